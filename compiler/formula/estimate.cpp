// Interval arithmetic, which accepts a diagonal of a million entries without computing any.
//
// For j < 400, the expression 1/2 - cos(2*pi*j/400)/2 has these estimates:
//
//     2*pi*j/400    a fraction: a numerator in 0 … 399, over 200, times π
//     cos(…)        real, in -1 … 1
//     1/2 - …/2     real, in 0 … 1
//
// So its square root is certain to be real, but its reciprocal is not certain to exist. Whatever is
// not certain is settled entry by entry, in tabulate.cpp.
//
// Fractions keep indices exact, and angles too: their numerators are reduced modulo a whole turn
// before anything is rounded. One whose numerator might overflow counts as real.
#include "compiler/formula/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

namespace spl {
namespace {

using Form = Estimate::Form;

// Leaves room to double a denominator, and to multiply that by 4.
constexpr long double kLargestWhole = 0x1p59L;

Estimate between_bounds(Form form, std::initializer_list<long double> bounds, bool is_certain) {
  Estimate result{.form = form};
  if (std::ranges::none_of(bounds, [](long double bound) { return std::isnan(bound); })) {
    result.lowest = std::min(bounds);
    result.highest = std::max(bounds);
  }
  constexpr long double kLargest = std::numeric_limits<double>::max();
  result.is_certain = is_certain && -result.lowest <= kLargest && result.highest <= kLargest;
  return result;
}

long double largest_of(const Estimate& a) { return std::max(-a.lowest, a.highest); }

Estimate complex_up_to(long double part, bool is_certain = true) {
  return between_bounds(Form::Complex, {-part, part}, is_certain);
}

// The same number in floating point.
Estimate as_floating(const Estimate& a) {
  if (!a.is_fraction()) {
    return a;
  }
  const auto value = [&](long double numerator) {
    return numerator / a.denominator * (a.times_pi ? std::numbers::pi_v<long double> : 1);
  };
  return a.times_i ? complex_up_to(value(largest_of(a)))
                   : between_bounds(Form::Real, {value(a.lowest), value(a.highest)}, true);
}

std::optional<Estimate> fraction_between(std::initializer_list<long double> numerators,
                                         long double denominator, const Estimate& units = {}) {
  Estimate result = between_bounds(Form::Fraction, numerators, true);
  if (largest_of(result) > kLargestWhole || denominator > kLargestWhole) {
    return std::nullopt;
  }
  result.denominator = static_cast<Size>(denominator);
  result.times_pi = units.times_pi;
  result.times_i = units.times_i;
  return result;
}

Estimate estimate_of_constant(const Scalar& constant) {
  const std::optional<Scalar> over_pi = constant.over_pi();
  const Scalar factor = over_pi.value_or(constant);
  const Estimate units{.times_pi = over_pi.has_value(), .times_i = constant.is_complex()};
  const bool on_axis = !units.times_i || (factor.is_exact() && factor.real().is_zero());
  const std::optional<Rational> ratio = (units.times_i ? factor.imag() : factor).to_rational();
  if (on_axis && ratio) {
    if (const auto exact = fraction_between({static_cast<long double>(ratio->numerator)},
                                            ratio->denominator, units)) {
      return *exact;
    }
  }
  return constant.is_complex() ? complex_up_to(std::abs(constant.value()))
                               : between_bounds(Form::Real, {constant.value().real()}, true);
}

Estimate estimate_of_item(const Expression& e) {
  const NumberTable& table = e.table();
  Estimate result = table.is_complex
                        ? complex_up_to(table.largest)
                        : between_bounds(Form::Real, {table.lowest, table.highest}, true);
  if (table.is_whole) {
    result = fraction_between({table.lowest, table.highest}, 1).value_or(result);
  }
  for (std::size_t axis = 0; axis < table.shape.size(); ++axis) {
    result.is_certain = result.is_certain && e.operand(axis).estimate().is_index(table.shape[axis]);
  }
  return result;
}

// For the operations that first bring two fractions to one denominator.
std::optional<Estimate> over_one_denominator(Operation operation, const Estimate& a,
                                             const Estimate& b) {
  const Size shared = std::gcd(a.denominator, b.denominator);
  const Size more_a = b.denominator / shared;
  const Size more_b = a.denominator / shared;
  const long double denominator = static_cast<long double>(a.denominator) * more_a;
  const auto x = fraction_between({a.lowest * more_a, a.highest * more_a}, denominator);
  const auto y = fraction_between({b.lowest * more_b, b.highest * more_b}, denominator);
  if (!x || !y || a.times_pi != b.times_pi || a.times_i != b.times_i ||
      (a.times_i && operation != Operation::Add)) {
    return std::nullopt;
  }
  switch (operation) {
    case Operation::Add:
      return fraction_between({x->lowest + y->lowest, x->highest + y->highest}, denominator, a);
    case Operation::Min:
      return fraction_between({std::min(x->lowest, y->lowest), std::min(x->highest, y->highest)},
                              denominator, a);
    case Operation::Max:
      return fraction_between({std::max(x->lowest, y->lowest), std::max(x->highest, y->highest)},
                              denominator, a);
    default:
      if (y->lowest <= 0 || a.times_pi) {
        return std::nullopt;
      }
      return fraction_between(
          {0, std::min(y->highest - 1, x->lowest < 0 ? y->highest : x->highest)}, denominator);
  }
}

long double smallest_of(const Estimate& a) { return std::max({a.lowest, -a.highest, 0.0L}); }

// The result as a fraction, where it is one for all values of two fractions.
std::optional<Estimate> estimate_of_fractions(Operation operation, const Estimate& a,
                                              const Estimate& b) {
  const long double denominator = a.denominator;
  switch (operation) {
    case Operation::Add:
    case Operation::Min:
    case Operation::Max:
    case Operation::Mod:
      return over_one_denominator(operation, a, b);
    case Operation::Multiply:
      if ((a.times_pi && b.times_pi) || (a.times_i && b.times_i)) {
        return std::nullopt;
      }
      return fraction_between(
          {a.lowest * b.lowest, a.lowest * b.highest, a.highest * b.lowest, a.highest * b.highest},
          denominator * b.denominator,
          {.times_pi = a.times_pi || b.times_pi, .times_i = a.times_i || b.times_i});
    case Operation::Power:
      if (!a.is_rational() || !b.is_integer() || b.lowest != b.highest || b.lowest < 0 ||
          b.lowest > 64) {
        return std::nullopt;
      }
      return fraction_between({std::pow(a.lowest, b.lowest), std::pow(a.highest, b.lowest),
                               std::pow(std::clamp(0.0L, a.lowest, a.highest), b.lowest)},
                              std::pow(denominator, b.lowest));
    case Operation::Negate:
      return fraction_between({-a.lowest, -a.highest}, denominator, a);
    case Operation::Abs:
      return fraction_between({smallest_of(a), largest_of(a)}, denominator,
                              {.times_pi = a.times_pi});
    case Operation::Floor:
      return a.is_rational()
                 ? fraction_between(
                       {std::floor(a.lowest / denominator), std::floor(a.highest / denominator)}, 1)
                 : std::nullopt;
    default:
      return std::nullopt;
  }
}

Estimate real_between(std::initializer_list<long double> bounds, bool is_certain = true) {
  return between_bounds(Form::Real, bounds, is_certain);
}

// A power is extreme at the corners, or where the base is zero.
Estimate estimate_of_real_power(const Estimate& a, const Estimate& b, bool whole_exponent) {
  if ((a.lowest < 0 && !whole_exponent) || (smallest_of(a) < kDoubtfulMagnitude && b.lowest < 0)) {
    return {};
  }
  const Estimate magnitude =
      real_between({std::pow(smallest_of(a), b.lowest), std::pow(smallest_of(a), b.highest),
                    std::pow(largest_of(a), b.lowest), std::pow(largest_of(a), b.highest)});
  const bool is_even = b.lowest == b.highest && std::fmod(b.lowest, 2) == 0;
  return a.lowest >= 0 || is_even ? magnitude
                                  : real_between({-magnitude.highest, magnitude.highest});
}

Estimate estimate_of_reals(const Expression& e, const Estimate& a, const Estimate& b) {
  switch (e.operation()) {
    case Operation::Add:
      return real_between({a.lowest + b.lowest, a.highest + b.highest});
    case Operation::Multiply:
      return real_between(
          {a.lowest * b.lowest, a.lowest * b.highest, a.highest * b.lowest, a.highest * b.highest});
    case Operation::Power:
      return estimate_of_real_power(a, b, e.operand(1).estimate().is_integer());
    case Operation::Negate:
      return real_between({-a.lowest, -a.highest});
    case Operation::Reciprocal:
      return smallest_of(a) > kDoubtfulMagnitude ? real_between({1 / a.lowest, 1 / a.highest})
                                                 : Estimate{};
    case Operation::Floor: {
      Estimate whole = fraction_between({std::floor(a.lowest) - 1, std::floor(a.highest) + 1}, 1)
                           .value_or(Estimate{});
      whole.is_certain = false;
      return whole;
    }
    case Operation::Mod:
      return real_between({0, b.lowest, b.highest}, false);
    case Operation::Min:
      return real_between({std::min(a.lowest, b.lowest), std::min(a.highest, b.highest)});
    case Operation::Max:
      return real_between({std::max(a.lowest, b.lowest), std::max(a.highest, b.highest)});
    case Operation::Abs:
      return real_between({smallest_of(a), largest_of(a)});
    case Operation::Sqrt:
      return real_between({std::sqrt(std::max(a.lowest, 0.0L)), std::sqrt(largest_of(a))},
                          a.lowest >= 0);
    case Operation::Exp:
      return real_between({std::exp(a.lowest), std::exp(a.highest)});
    case Operation::Log:
    case Operation::Log2: {
      const long double base = e.is(Operation::Log) ? 1 : std::numbers::ln2_v<long double>;
      return real_between({std::log(a.lowest) / base, std::log(a.highest) / base},
                          a.lowest > kDoubtfulMagnitude);
    }
    case Operation::Cos:
    case Operation::Sin:
      return real_between({-1, 1});
    case Operation::Bessel:
      return real_between({1, bessel_i0(largest_of(a))});
    default:
      return a;
  }
}

// Bounds on the real part. They tell that exp(2i*pi*0.1*j) cannot overflow, however large j is.
Estimate real_part_of(const Expression& e) {
  const Estimate& whole = e.estimate();
  if (whole.times_i) {
    return real_between({0});
  }
  if (!whole.is_complex()) {
    return as_floating(whole);
  }
  if (e.is(Operation::Constant)) {
    return real_between({e.constant().value().real()});
  }
  const bool has_real_factor =
      e.is(Operation::Multiply) &&
      !(e.operand(0).estimate().is_complex() && e.operand(1).estimate().is_complex());
  if (!has_real_factor && !e.is(Operation::Add) && !e.is(Operation::Negate)) {
    return real_between({whole.lowest, whole.highest});
  }
  const Estimate first = real_part_of(e.operand());
  return estimate_of_reals(e, first, e.is(Operation::Negate) ? first : real_part_of(e.operand(1)));
}

// Where an operand is complex. The bounds are coarse, and only rule out an overflow or a pole.
Estimate estimate_of_complex(const Expression& e, const Estimate& a, const Estimate& b) {
  switch (e.operation()) {
    case Operation::Add:
      return complex_up_to(largest_of(a) + largest_of(b));
    case Operation::Multiply:
      return complex_up_to(2 * largest_of(a) * largest_of(b));
    case Operation::Negate:
    case Operation::Conj:
      return a;
    case Operation::Abs:
      return real_between({0, 2 * largest_of(a)});
    case Operation::Reciprocal: {
      const long double least = smallest_of(real_part_of(e.operand()));
      return least > 2 * kDoubtfulMagnitude ? complex_up_to(1 / least)
                                            : Estimate{.form = Form::Complex};
    }
    case Operation::Sqrt:
      return complex_up_to(std::sqrt(2 * largest_of(a)), false);
    case Operation::Exp:
      return complex_up_to(std::exp(real_part_of(e.operand()).highest));
    case Operation::Cos:
    case Operation::Sin:
      return complex_up_to(std::exp(largest_of(a)));
    default:
      return {.form = Form::Complex};
  }
}

Estimate estimate_of_operation(const Expression& e) {
  const Estimate& a = e.operands().front().estimate();
  const Estimate& b = e.operands().back().estimate();
  if (e.is(Operation::Root)) {
    return complex_up_to(1, a.is_integer() && b.is_integer() && a.lowest >= 1);
  }
  if (e.is(Operation::Exp) && has_rational_angle(e)) {
    return complex_up_to(1);
  }
  if (a.is_fraction() && b.is_fraction()) {
    if (const std::optional<Estimate> exact = estimate_of_fractions(e.operation(), a, b)) {
      return *exact;
    }
  }
  return a.is_complex() || b.is_complex() ? estimate_of_complex(e, as_floating(a), as_floating(b))
                                          : estimate_of_reals(e, as_floating(a), as_floating(b));
}

}  // namespace

Estimate derive_estimate(const Expression& e) {
  switch (e.operation()) {
    case Operation::Constant:
      return estimate_of_constant(e.constant());
    case Operation::Variable:
      return between_bounds(Form::Fraction, {0, static_cast<long double>(e.variable_count() - 1)},
                            true);
    case Operation::Item:
      return estimate_of_item(e);
    default:
      break;
  }
  Estimate result = estimate_of_operation(e);
  for (const Expression& operand : e.operands()) {
    result.is_certain = result.is_certain && operand.estimate().is_certain;
  }
  return result;
}

bool has_rational_angle(const Expression& e) {
  if (!e.is(Operation::Cos) && !e.is(Operation::Sin) && !e.is(Operation::Exp)) {
    return false;
  }
  const Estimate& angle = e.operand().estimate();
  return angle.is_fraction() && angle.times_pi && angle.times_i == e.is(Operation::Exp);
}

}  // namespace spl
