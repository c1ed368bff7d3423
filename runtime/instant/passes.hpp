// What the two forms of the Cooley-Tukey DFT share. Both decimate in time. With radices 4, 2 the
// first pass reads x[j], x[j+2], x[j+4], x[j+6] for j = 0, 1, and writes their DFTs one after the
// other. The second pass then combines these two in place, after weighing one by twiddles:
//
//     DFT(8) = (DFT(2) ⊗ I(4)) * T(8, 4)  *  (I(2) ⊗ DFT(4)) * R([2, 4])
//
// Only forward kernels exist. A backward DFT is a forward one of the inputs 0, r-1, …, 1, so a
// backward pass gives the kernel its rows in that order, and lists the twiddles to match.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "runtime/instant/kit.hpp"

namespace spl::instant {

// The input rows of a DFT kernel, `pitch` bytes apart in the order of their index.
constexpr prebuilt::Spacing input_rows(Sign sign, int radix, Size pitch, Size jump = 0) {
  return sign == Sign::Forward ? prebuilt::Spacing{pitch, pitch, jump}
                               : prebuilt::Spacing{-pitch, (radix - 1) * pitch, jump};
}

// Twiddles for a kernel's rows 1 … radix-1, tile by tile. Item i of input q gets the root of
// `order` with the exponent q·⌊i/copies⌋. A kernel's last tiles are narrower, and so are these.
struct TwiddleList {
  Sign sign = Sign::Forward;
  int radix = 2;
  Size order = 2;
  Size items = 1;
  Size lanes = 1;
  Size copies = 1;
};

const std::byte* twiddle_table(Kit& kit, const TwiddleList& list);

// The first pass's transform j goes to the place whose digits are those of j, reversed. The last
// pass's radix is the base of j's lowest digit.
const std::uint32_t* places_table(Kit& kit, std::span<const int> later_radices);

// The pass that reads the input, and puts the shortest transforms where the others expect them.
class FirstPass {
 public:
  // `columns` is the most that a call will have.
  FirstPass(Kit& kit, std::span<const int> radices, Sign sign, Size columns);

  // The transforms, n / radix of them, of `rows` vectors. Only for one column.
  void run_on_vectors(Output y, Input x, Size rows, Size first, Size end, Lookahead* ahead) const;
  // The same for each of `columns` columns, of which y and x give the rows.
  void run_on_columns(Output y, Input x, Size columns, Lookahead* ahead) const;

  [[nodiscard]] Size transforms() const { return transforms_; }

 private:
  Kernel kernel_;
  Sign sign_;
  int radix_;
  int last_radix_;  // 1 if this is the only pass
  Size transforms_;
  Size last_span_;  // the length of the transforms that the last pass combines
  Size element_bytes_;
  const std::uint32_t* places_;  // of each transform in the output
};

std::string pass_formula(int radix, Size span, Sign sign);
std::string cooley_tukey_formula(std::span<const int> radices, Sign sign, Size columns);

Size product_of(std::span<const int> radices);

}  // namespace spl::instant
