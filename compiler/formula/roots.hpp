// Roots of unity, accurate to the last bit of a double.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace spl {

using Size = std::int64_t;
using Complex = std::complex<long double>;

// a·b mod n, in 0 … n-1, for any signs and without overflow.
Size multiply_mod(Size a, Size b, Size n);

// W(n, k) = exp(-2πi·k/n). Roots that mirror each other in an axis or a diagonal have parts of
// identical magnitude, and 0 and ±1 are exact, which lets kernels share and drop constants.
Complex root_of_unity(Size n, Size k);

// Many roots of one order in extended precision, each as the product of two from short lists. That
// is ten times as fast as a sine and a cosine, and its error is far below the last bit of a double.
class ExtendedRoots {
 public:
  // About `wanted` of them will be asked for.
  ExtendedRoots(Size order, Size wanted);

  // W(order, k), for 0 ≤ k < order.
  [[nodiscard]] Complex operator()(Size k) const {
    // Roots on the axes have a part that must be exactly zero.
    if (fine_.empty() || 4 * k % order_ == 0) {
      return root_of_unity(order_, k);
    }
    // Spelt out, since the library's product checks for infinities.
    const Complex a = coarse_[k / step_];
    const Complex b = fine_[k % step_];
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  }

 private:
  Size order_;
  Size step_;
  std::vector<Complex> fine_;
  std::vector<Complex> coarse_;
};

}  // namespace spl
