// Roots of unity, accurate to the last bit of a double.
#pragma once

#include <complex>
#include <cstdint>

namespace spl {

using Size = std::int64_t;
using Complex = std::complex<long double>;

// a·b mod n, in 0 … n-1, for any signs and without overflow.
Size multiply_mod(Size a, Size b, Size n);

// W(n, k) = exp(-2πi·k/n). Roots that mirror each other in an axis or a diagonal have parts of
// identical magnitude, and 0 and ±1 are exact, which lets kernels share and drop constants.
Complex root_of_unity(Size n, Size k);

}  // namespace spl
