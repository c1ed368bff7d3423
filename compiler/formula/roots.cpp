#include "compiler/formula/roots.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace spl {

Size multiply_mod(Size a, Size b, Size n) {
  // Dividing 128 bits is a slow library call, and tables need this for each entry.
  Size product = 0;
  if (__builtin_mul_overflow(a, b, &product)) {
    product = static_cast<Size>(static_cast<__int128>(a) * b % n);
  } else {
    product %= n;
  }
  return product < 0 ? product + n : product;
}

Complex root_of_unity(Size n, Size k) {
  // In units of 1/n of an octant, reflect the angle into the first octant.
  const __int128 octant = n;
  __int128 angle = 8 * static_cast<__int128>(multiply_mod(k, 1, n));
  const bool below = angle > 4 * octant;
  angle = below ? 8 * octant - angle : angle;
  const bool left = angle > 2 * octant;
  angle = left ? 4 * octant - angle : angle;
  const bool steep = angle > octant;
  angle = steep ? 2 * octant - angle : angle;

  const long double radians =
      std::numbers::pi_v<long double> / 4 * (static_cast<long double>(angle) / n);
  long double cosine = std::cos(radians);
  long double sine = angle == octant ? cosine : std::sin(radians);
  if (3 * angle == 2 * octant) {
    sine = 0.5L;
  }
  if (steep) {
    std::swap(cosine, sine);
  }
  // Adding zero turns a negative zero positive.
  return {(left ? -cosine : cosine) + 0.0L, (below ? sine : -sine) + 0.0L};
}

ExtendedRoots::ExtendedRoots(Size order, Size wanted)
    : order_(order), step_(std::llround(std::sqrt(order))) {
  for (Size k = 0; wanted > 4 * step_ && k <= order / step_ + 1; ++k) {
    fine_.push_back(root_of_unity(order, k));
    coarse_.push_back(root_of_unity(order, k * step_));
  }
}

}  // namespace spl
