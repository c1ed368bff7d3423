// What an FFTW planner is asked for. Each of its interfaces comes down to the guru's.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <vector>

namespace spl::fftw {

using Size = std::int64_t;

// Why a planner returns NULL.
struct Refusal : std::runtime_error {
  using std::runtime_error::runtime_error;
};

enum class Transform { Forward, Backward, RealToComplex, ComplexToReal, RealToReal };

// Strides count elements: pairs where complex data is interleaved, and otherwise reals.
struct Dimension {
  Size n;
  Size in_stride;
  Size out_stride;
};

// The imaginary pointers serve split data alone.
struct Arrays {
  void* in = nullptr;
  void* out = nullptr;
  void* in_imag = nullptr;
  void* out_imag = nullptr;

  bool operator==(const Arrays&) const = default;
};

struct Problem {
  Transform transform;
  Arrays arrays;
  bool split = false;
  bool single = false;
  std::vector<Dimension> dimensions{};
  std::vector<int> kinds{};  // for RealToReal, an fftw_r2r_kind for each dimension
  std::vector<Dimension> batch{};

  [[nodiscard]] bool in_place() const { return arrays.in == arrays.out; }
  [[nodiscard]] bool complex_input() const {
    return transform != Transform::RealToComplex && transform != Transform::RealToReal;
  }
  [[nodiscard]] bool complex_output() const {
    return transform != Transform::ComplexToReal && transform != Transform::RealToReal;
  }
  [[nodiscard]] bool is_half_spectrum() const { return complex_input() != complex_output(); }
  [[nodiscard]] int real_bytes() const { return single ? 4 : 8; }
};

// The axes, as each interface gives them. `add_to` puts them in the problem, with the kinds of an
// r2r transform, and throws Refusal for a list that cannot be read.

// The advanced interface. The defaults are those of the basic one.
struct RowMajorAxes {
  struct Embedding {
    const int* shape = nullptr;
    int stride = 1;
    int distance = 0;
  };

  int rank;
  const int* n;
  int count = 1;
  Embedding in{};
  Embedding out{};

  void add_to(Problem& problem, const int* kinds) const;
};

// The same in Fortran.
struct ColumnMajorAxes {
  RowMajorAxes reversed;

  void add_to(Problem& problem, const int* kinds) const;
};

template <class Iodim>
struct GuruAxes {
  int rank;
  const Iodim* dimensions;
  int batch_rank;
  const Iodim* batch;

  void add_to(Problem& problem, const int* kinds) const;
};

template <class Iodim>
GuruAxes(int, const Iodim*, int, const Iodim*) -> GuruAxes<Iodim>;

struct FortranGuruAxes {
  struct Lists {
    int rank;
    const int* n;
    const int* in_strides;
    const int* out_strides;
  };

  Lists dimensions;
  Lists batch;

  void add_to(Problem& problem, const int* kinds) const;
};

// Throws Refusal for a problem that means nothing, or that no memory could hold.
void require_valid(const Problem& problem);

// Five operations for each point and level of a radix-2 FFT, and half that for real data.
double nominal_flops(const Problem& problem);

}  // namespace spl::fftw
