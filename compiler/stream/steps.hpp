// A terminal formula for streams, read as steps on the bits of an index.
//
// Such a formula is a product of factors I(a) ⊗ K ⊗ I(b), where K is a diagonal, a small matrix, or
// a permutation of the index's bits. Call bit i of the input's index *digit* i. A permutation then
// computes nothing, and only says where each digit stands from there on. So
//
//     DFT(4) = (DFT(2) ⊗ I(2)) * T(4, 2) * (I(2) ⊗ DFT(2)) * L(4, 2)
//
// is two steps: butterflies along digit 1, and then a diagonal and butterflies along digit 0. The
// output's index has digit 1 as its low bit.
//
// A permutation that inverts a digit is moved back to the last kernel along that digit, whose rows
// it exchanges. For a butterfly that is a change of sign, J(2) * DFT(2) = DFT(2) * Diag([1, -1]),
// so an FFTShift after a DFT needs no memory. With no such kernel, the input is read inverted.
#pragma once

#include <complex>
#include <span>
#include <vector>

#include "compiler/formula/types.hpp"
#include "compiler/stream/bits.hpp"

namespace spl::stream {

using Number = std::complex<double>;

// Entries are rounded to so many bits, which makes exact those that should be 0, 1 or i.
inline constexpr int kEntryBits = 48;

// A diagonal, and then a kernel. Both are scaled so that their largest entry is in (1/2, 1].
struct Step {
  std::vector<Number> diagonal;      // by the digits' values; empty for the identity
  BitOrder digits;                   // of the kernel's own index; empty for no kernel
  std::vector<Number> kernel = {1};  // by rows

  [[nodiscard]] Size radix() const { return Size{1} << digits.size(); }
  [[nodiscard]] bool is_butterfly() const { return kernel == std::vector<Number>{1, 1, 1, -1}; }
};

struct Steps {
  std::vector<Step> steps;  // in the order in which they act
  Size inverted = 0;        // the first step takes x[i ^ inverted] at i
  BitOrder output;          // the digits of the output's index
  int exponent = 0;         // the formula is 2^exponent times the steps
  bool complex_input = false;
  bool complex_steps = false;
  bool complex_output = false;  // if not, it is the real part of what the steps give

  [[nodiscard]] int digits() const { return static_cast<int>(output.size()); }
  [[nodiscard]] Size size() const { return Size{1} << digits(); }
};

// Throws an internal error for a factor of any other form.
Steps read_steps(const Formula& terminal, const Types& types);

// In place. `values` is indexed by the digits' values, before and after.
void apply_steps(std::span<const Step> steps, std::vector<Number>& values);

// The least e with 2^e ≥ magnitude, forgiving an error of rounding. 0 for a magnitude of 0.
int exponent_above(long double magnitude);

}  // namespace spl::stream
