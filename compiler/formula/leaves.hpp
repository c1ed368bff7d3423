// One table of the leaves from Kind::Pack to Kind::Copy: how each is written, checked and typed.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "compiler/formula/diagonals.hpp"
#include "compiler/formula/formula.hpp"

namespace spl {

struct Shape {
  Size rows;
  Size cols;
};

struct LeafSpec {
  // What it does to the type of the data.
  enum class Typing : std::uint8_t {
    Passes,        // a real matrix
    NeedsComplex,  // a complex matrix
    Conjugates,    // passes either type, but is not linear over the complex numbers
    PartsComplex,  // from complex data to complex data, and likewise not linear
    RealToComplex,
    ComplexToReal,
  };
  enum class Structure : std::uint8_t { General, Permutation, Identity };
  // What it is written with besides integers.
  enum class Numbers : std::uint8_t {
    None,
    Taps,     // a list h, before them
    Contour,  // w and a, after them
  };

  Kind kind;
  std::string_view name;
  // One letter for each integer that is written: N, m, n and p are sizes, and the others any.
  // Where `takes_axes`, the only argument may also be a list.
  std::string_view letters;
  // Throws Error for bad arguments, and brings the good ones into their normal form.
  Shape (*settle)(std::vector<Size>& args);
  Typing typing = Typing::Passes;
  Structure structure = Structure::General;
  std::optional<Size> implied = std::nullopt;  // a last argument, which the name stands for
  // A diagonal has one of these, and nothing else makes it a diagonal.
  RootEntries (*roots)(const Formula& leaf) = nullptr;
  ComputedEntries (*computed)(const Formula& leaf) = nullptr;
  Numbers numbers = Numbers::None;

  [[nodiscard]] bool describes_entries() const { return roots != nullptr || computed != nullptr; }
  [[nodiscard]] bool takes_axes() const {
    return kind == Kind::Rdft || kind == Kind::Irdft || kind == Kind::RealGrid;
  }
};

std::span<const LeafSpec> leaf_specs();
// Null for a kind that the table does not have.
const LeafSpec* spec_of(Kind kind, std::span<const Size> args);
inline const LeafSpec* spec_of(const Formula& a) { return spec_of(a.kind(), a.args()); }

// The arguments as they are written, without the one that is implied.
std::span<const Size> written_args(const Formula& leaf);

// The shape of a leaf whose `settle` gave this one. Throws Error for numbers that do not suit it.
Shape with_numbers(const LeafSpec& spec, Shape shape, std::span<const Scalar> numbers);

// Whether this is Powers, Residues or Frames, whose last argument says if it is transposed.
bool has_transposed_flag(Kind kind);
// Whether this is the transpose of Frames, which adds up what overlaps.
bool is_overlap_add(const Formula& formula);
// The entries that T and Twiddles share, in rows of `row_length`.
RootEntries twiddle_entries(Size order, Size row_length);

// Throws Error unless 1 ≤ n ≤ kMaxSize.
Size checked_size(__int128 n);
// The k nearest to zero that gives the same roots. Where 1 and -1 both do, k's sign decides.
Size least_exponent(Size k, Size n);

}  // namespace spl
