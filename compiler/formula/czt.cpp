// Repeated squaring would multiply the rounding error of a number by its exponent. So a root of
// unity is raised exactly, and any other number through its magnitude and its angle.
#include "compiler/formula/czt.hpp"

#include <cmath>
#include <limits>

namespace spl {
namespace {

// An exact number that is no root of unity soon outgrows the exact form.
constexpr Size kLargestExactExponent = 64;

Scalar power(const Scalar& base, __int128 exponent) {
  const Cyclotomic terms = base.is_exact() ? base.terms() : Cyclotomic{};
  if (terms.size() == 1 && std::abs(value_of(terms[0].coefficient)) == 1) {
    const auto [turns, order] = terms[0].turn;
    const Scalar root = Scalar::root(order, static_cast<Size>(exponent % order * turns % order));
    return terms[0].coefficient.numerator < 0 && exponent % 2 != 0 ? -root : root;
  }
  if (base.is_exact() && exponent <= kLargestExactExponent) {
    return base.pow(Scalar::integer(static_cast<Size>(exponent)));
  }
  const auto times = static_cast<long double>(exponent);
  return Scalar::floating(
      std::polar(std::exp(times * log_magnitude(base)), times * std::arg(base.value())));
}

}  // namespace

long double log_magnitude(const Scalar& z) {
  constexpr long double kRounding = 4 * std::numeric_limits<long double>::epsilon();
  const long double logarithm = std::log(std::abs(z.value()));
  return std::abs(logarithm) <= kRounding ? 0 : logarithm;
}

Scalar chirp_entry(const Formula& chirp, Size j) {
  const auto numbers = chirp.scalars();
  return (power(numbers[0], __int128{j} * (j - 1) / 2) * power(numbers[1], j)).as_complex();
}

Scalar row_ratio(const Formula& czt, Size r) {
  return power(czt.scalars()[0], r) / czt.scalars()[1];
}

Scalar czt_entry(const Formula& czt, Size r, Size c) {
  const auto numbers = czt.scalars();
  return (power(numbers[0], __int128{r} * c) * power(numbers[1].reciprocal(), c)).as_complex();
}

}  // namespace spl
