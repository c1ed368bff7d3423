// What a call of `scipy.fft` computes, and the formula for it.
//
// Take rfft(x, axis=1, norm="forward") on x of the shape (5, 64, 3). With all its axes, in the
// order of memory, the transform runs on a packed array as it lies:
//
//     (I(5) ⊗ RDFT(64) ⊗ I(3)) / 64
//
// Without its batch axes it is RDFT(64) / 64, which serves any shape and strides, one vector at a
// time. That is the formula to compile, and the one under which a tuned plan is stored.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "compiler/formula/formula.hpp"
#include "support/precision.hpp"

namespace spl::python {

// fft, rfft, hfft, dct and dst, with their inverses and their forms for several axes.
enum class Family : std::uint8_t { Complex, Real, Hermitian, Cosine, Sine };
enum class Norm : std::uint8_t { Backward, Ortho, Forward };

// The entries of a DCT or DST that `orthogonalize` weights.
enum class WeightedEnds : std::uint8_t { None, First, Last, Both };

struct TransformAxis {
  // The complex side of a real transform has only n/2 + 1 bins on its halved axis.
  enum class Role : std::uint8_t { Batch, Full, Halved };

  Role role = Role::Batch;
  Size n = 1;

  bool operator==(const TransformAxis&) const = default;
};

struct Transform {
  Family family = Family::Complex;
  bool inverse = false;
  Norm norm = Norm::Backward;
  int type = 0;  // of a DCT or DST, as the caller gives it
  WeightedEnds weighted_ends = WeightedEnds::None;
  bool complex_input = false;
  Precision precision = Precision::F64;
  int threads = 1;
  std::vector<TransformAxis> axes;
  Size input_pitch = 0;  // if not 0, the bytes between the rows of a matrix that has gaps

  bool operator==(const Transform&) const = default;

  [[nodiscard]] bool is_trigonometric() const {
    return family == Family::Cosine || family == Family::Sine;
  }
  // rfft and ihfft
  [[nodiscard]] bool gives_half_spectrum() const {
    return family == (inverse ? Family::Hermitian : Family::Real);
  }
  // irfft and hfft
  [[nodiscard]] bool takes_half_spectrum() const {
    return family == (inverse ? Family::Real : Family::Hermitian);
  }
  [[nodiscard]] bool complex_output() const {
    return is_trigonometric() ? complex_input : !takes_half_spectrum();
  }
};

struct TransformHash {
  std::size_t operator()(const Transform& transform) const;
};

// The square roots that `norm="ortho"` brings in. A stored plan is found by the exact formula, but
// exact roots take ten times as long to make as an instant plan does.
enum class SquareRoots { Exact, Rounded };

// Throws Error where it is too large.
Formula formula_of(const Transform& transform, SquareRoots roots);

}  // namespace spl::python
