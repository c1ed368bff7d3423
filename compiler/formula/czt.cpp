// Repeated squaring would multiply the rounding error of a number by its exponent. So a root of
// unity is raised exactly, and any other number through its magnitude and its angle.
#include "compiler/formula/czt.hpp"

#include <cmath>
#include <limits>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/estimate.hpp"

namespace spl {
namespace {

// An exact number that is no root of unity soon outgrows the exact form.
constexpr Size kLargestExactExponent = 64;

Scalar power(const Scalar& base, __int128 exponent) {
  if (const std::optional<Rational> turn = base.to_root()) {
    const auto [turns, order] = *turn;
    return Scalar::root(order, static_cast<Size>(exponent % order * turns % order));
  }
  if (base.is_exact() && exponent <= kLargestExactExponent) {
    return base.pow(Scalar::integer(static_cast<Size>(exponent)));
  }
  const auto times = static_cast<long double>(exponent);
  return Scalar::floating(
      std::polar(std::exp(times * log_magnitude(base)), times * std::arg(base.value())));
}

// The same, for a whole exponent that depends on an index.
Expression power(const Scalar& base, const Expression& exponent) {
  if (base.to_root()) {
    return Expression::of(Operation::Power, {base.as_complex(), exponent});
  }
  const Scalar logarithm = Scalar::floating({log_magnitude(base), std::arg(base.value())});
  return Expression::of(Operation::Exp, {logarithm.as_complex() * exponent});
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

Formula chirp_as_diagonal(const Formula& chirp) {
  const Expression j = Expression::variable(0, chirp.rows());
  const Expression triangular =
      Expression::of(Operation::Floor, {j * (j + Size{-1}) * Scalar::rational(1, 2)});
  const Expression entry = power(chirp.scalars()[0], triangular) * power(chirp.scalars()[1], j);
  return entry.estimate().is_certain ? computed_diagonal(chirp.rows(), entry) : chirp;
}

Scalar row_ratio(const Formula& czt, Size r) {
  return power(czt.scalars()[0], r) / czt.scalars()[1];
}

Scalar czt_entry(const Formula& czt, Size r, Size c) {
  const auto numbers = czt.scalars();
  return (power(numbers[0], __int128{r} * c) * power(numbers[1].reciprocal(), c)).as_complex();
}

}  // namespace spl
