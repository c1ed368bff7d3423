// Arithmetic on constants, which falls back from exact to floating.
#include "compiler/formula/scalar.hpp"

#include <bit>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <utility>

#include "support/error.hpp"

namespace spl {
namespace {

constexpr long double kPi = std::numbers::pi_v<long double>;

bool is_rational(const Cyclotomic& terms) {
  return terms.empty() || (terms.size() == 1 && terms.front().turn.numerator == 0);
}

Scalar imaginary_unit() { return Scalar::root(4, -1); }

}  // namespace

Scalar Scalar::of_rational(Rational value) {
  Scalar result;
  result.rational_ = value;
  result.value_ = value_of(value);
  return result;
}

Scalar Scalar::of_terms(Cyclotomic terms, Form form) {
  if (terms.empty()) {
    return {};
  }
  if (form == Form::Exact && is_rational(terms)) {
    return of_rational(terms.front().coefficient);
  }
  Scalar result;
  result.form_ = form;
  result.value_ = value_of(terms) * (form == Form::TimesPi ? kPi : 1);
  result.terms_ = std::make_shared<const Cyclotomic>(std::move(terms));
  return result;
}

Scalar Scalar::combine(const std::optional<Cyclotomic>& terms, Form form, Complex fallback) {
  return terms ? of_terms(*terms, form) : floating(fallback);
}

Scalar Scalar::integer(Size value) { return rational(value, 1); }

Scalar Scalar::rational(Size numerator, Size denominator) {
  if (denominator == 0) {
    throw Error("division by zero");
  }
  const auto value = make_rational(numerator, denominator);
  return value ? of_rational(*value) : floating(value_of(Rational{numerator, denominator}));
}

Scalar Scalar::root(Size n, Size k) {
  if (n < 1) {
    throw Error("the order of a root of unity must be positive, but is " + std::to_string(n));
  }
  return combine(make_cyclotomic({{{1, 1}, {k, n}}}), Form::Exact, root_of_unity(n, k))
      .as_complex();
}

Scalar Scalar::floating(Complex value) {
  constexpr long double kLargest = std::numeric_limits<double>::max();
  const bool in_range = std::abs(value.real()) <= kLargest && std::abs(value.imag()) <= kLargest;
  if (!in_range) {
    throw Error("this number is too large: the limit is about 1.8e308");
  }
  Scalar result;
  result.form_ = Form::Floating;
  result.value_ = value + Complex(0, 0);  // which turns a negative zero positive
  result.complex_ = value.imag() != 0;
  return result;
}

Scalar Scalar::pi() { return of_terms({{{1, 1}, {}}}, Form::TimesPi); }

Scalar Scalar::as_complex() const {
  Scalar result = *this;
  result.complex_ = true;
  return result;
}

// This value, as the result of arithmetic on a and b.
Scalar Scalar::typed_like(const Scalar& a, const Scalar& b) const {
  Scalar result = *this;
  result.complex_ = a.complex_ || b.complex_;
  result.analytic_ = a.analytic_ || b.analytic_;
  if (!result.complex_) {
    result.value_.imag(0);
  }
  return result;
}

Scalar Scalar::analytic() const {
  Scalar result = *this;
  result.analytic_ = true;
  return result;
}

Cyclotomic Scalar::terms() const {
  if (terms_) {
    return *terms_;
  }
  return rational_.numerator == 0 ? Cyclotomic{} : Cyclotomic{{rational_, {}}};
}

std::optional<Rational> Scalar::to_rational() const {
  return is_plain() ? std::optional(rational_) : std::nullopt;
}

std::optional<Size> Scalar::to_integer() const {
  const bool whole = is_plain() && rational_.denominator == 1 && !complex_ && !analytic_;
  return whole ? std::optional(rational_.numerator) : std::nullopt;
}

std::optional<Rational> Scalar::to_root() const {
  const Cyclotomic all = is_exact() ? terms() : Cyclotomic{};
  if (all.size() != 1 || std::abs(all[0].coefficient.numerator) != 1 ||
      all[0].coefficient.denominator != 1) {
    return std::nullopt;
  }
  return add(all[0].turn, all[0].coefficient.numerator < 0 ? Rational{1, 2} : Rational{});
}

std::optional<Scalar> Scalar::over_pi() const {
  if (form_ != Form::TimesPi) {
    return std::nullopt;
  }
  return of_terms(*terms_, Form::Exact).typed_like(*this, *this);
}

// As an angle, in whole turns, where that is rational.
std::optional<Rational> Scalar::turns() const {
  if (is_plain() && is_zero()) {
    return Rational{};
  }
  if (form_ != Form::TimesPi || !is_rational(*terms_)) {
    return std::nullopt;
  }
  return multiply(terms_->front().coefficient, {1, 2});
}

Scalar Scalar::conj() const {
  if (!complex_) {
    return *this;
  }
  const Scalar result =
      form_ == Form::Floating ? floating(std::conj(value_)) : of_terms(conjugated(terms()), form_);
  return result.typed_like(*this, *this);
}

Scalar Scalar::real() const {
  if (!complex_) {
    return *this;
  }
  const Scalar part = is_exact() ? (*this + conj()) / integer(2) : floating(value_.real());
  return part.typed_like({}, {});
}

Scalar Scalar::imag() const { return complex_ ? (*this * root(4, 1)).real() : Scalar(); }

Scalar Scalar::reciprocal() const { return integer(1) / *this; }

Scalar Scalar::pow(const Scalar& exponent) const {
  const auto ratio = exponent.to_rational();
  if (!ratio || ratio->denominator > 2) {
    const bool stays_real = !complex_ && !exponent.complex_ &&
                            (value_.real() >= 0 || exponent.floor().value_ == exponent.value_);
    if (is_zero() && exponent.value_.real() < 0) {
      throw Error("division by zero");
    }
    return stays_real ? floating(std::pow(value_.real(), exponent.value_.real()))
                      : floating(std::pow(value_, exponent.value_)).as_complex();
  }
  Scalar square = ratio->denominator == 2 ? sqrt() : *this;
  if (ratio->numerator < 0) {
    square = square.reciprocal();
  }
  Scalar result = integer(1).typed_like(square, exponent);
  for (Size rest = std::abs(ratio->numerator); rest > 0; rest /= 2) {
    if (rest % 2 == 1) {
      result = result * square;
    }
    if (rest > 1) {
      square = square * square;
    }
  }
  return result;
}

Scalar Scalar::floor() const {
  if (complex_) {
    throw Error("floor needs a real number, but this is " + to_string(*this));
  }
  if (is_plain()) {
    const bool rounds_up = rational_.numerator % rational_.denominator < 0;
    return integer(rational_.numerator / rational_.denominator - (rounds_up ? 1 : 0));
  }
  const long double whole = std::floor(value_.real());
  return std::abs(whole) < 0x1p62L ? integer(static_cast<Size>(whole)) : floating(whole);
}

Scalar Scalar::sqrt() const {
  if (is_zero()) {
    return analytic();
  }
  const auto exact = is_plain() ? square_root(rational_) : std::nullopt;
  const Scalar result = combine(exact, Form::Exact, std::sqrt(value_));
  return result.typed_like(*this, value_.real() < 0 ? as_complex() : *this).analytic();
}

Scalar Scalar::cos() const {
  const auto angle = turns();
  const Scalar result =
      angle ? root(angle->denominator, -angle->numerator).real() : floating(std::cos(value_));
  return result.typed_like(*this, *this).analytic();
}

Scalar Scalar::sin() const {
  const auto angle = turns();
  const Scalar result =
      angle ? root(angle->denominator, -angle->numerator).imag() : floating(std::sin(value_));
  return result.typed_like(*this, *this).analytic();
}

Scalar Scalar::exp() const {
  const auto angle = (*this * imaginary_unit()).turns();
  const Scalar result =
      angle ? root(angle->denominator, angle->numerator) : floating(std::exp(value_));
  return result.typed_like(*this, *this).analytic();
}

Scalar Scalar::log() const {
  if (is_zero()) {
    throw Error("zero has no logarithm");
  }
  if (to_rational() == Rational{1, 1}) {
    return Scalar().typed_like(*this, *this).analytic();
  }
  const bool stays_real = !complex_ && value_.real() > 0;
  return stays_real ? floating(std::log(value_.real())) : floating(std::log(value_)).as_complex();
}

Scalar Scalar::log2() const {
  if (complex_ || value_.real() <= 0) {
    return log() / floating(std::numbers::ln2_v<long double>);
  }
  const auto is_power = [](Size n) { return std::has_single_bit(static_cast<std::uint64_t>(n)); };
  if (is_plain() && is_power(rational_.numerator) && is_power(rational_.denominator)) {
    return integer(std::ilogb(value_.real())).typed_like(*this, *this);
  }
  return floating(std::log2(value_.real()));
}

Scalar Scalar::abs() const {
  if (!complex_) {
    return value_.real() < 0 ? -*this : *this;
  }
  return is_exact() ? (*this * conj()).real().sqrt() : floating(std::abs(value_));
}

// The sum of (x²/4)^k / k!², whose terms are all positive.
long double bessel_i0(long double x) {
  constexpr long double kOverflow = 720;
  if (!(std::abs(x) < kOverflow)) {
    return std::numeric_limits<long double>::infinity();
  }
  long double total = 1;
  long double term = 1;
  for (int k = 1; term > 1e-21L * total; ++k) {
    term *= x * x / (4 * k * k);
    total += term;
  }
  return total;
}

Scalar operator-(const Scalar& a) {
  Scalar result = a;
  result.value_ = Complex(0, 0) - a.value_;
  result.rational_.numerator = -a.rational_.numerator;
  if (a.terms_) {
    result.terms_ = std::make_shared<const Cyclotomic>(negated(*a.terms_));
  }
  return result;
}

Scalar operator+(const Scalar& a, const Scalar& b) {
  if (a.is_plain() && b.is_plain()) {
    if (const auto total = add(a.rational_, b.rational_)) {
      return Scalar::of_rational(*total).typed_like(a, b);
    }
  }
  if (a.is_plain() && a.is_zero()) {
    return b.typed_like(a, b);
  }
  if (b.is_plain() && b.is_zero()) {
    return a.typed_like(a, b);
  }
  const bool exact = a.form_ == b.form_ && a.form_ != Scalar::Form::Floating;
  const auto terms = exact ? add(a.terms(), b.terms()) : std::nullopt;
  return Scalar::combine(terms, a.form_, a.value_ + b.value_).typed_like(a, b);
}

Scalar operator-(const Scalar& a, const Scalar& b) { return a + -b; }

Scalar operator*(const Scalar& a, const Scalar& b) {
  if (a.is_plain() && b.is_plain()) {
    if (const auto total = multiply(a.rational_, b.rational_)) {
      return Scalar::of_rational(*total).typed_like(a, b);
    }
  }
  const Scalar::Form form = a.is_exact() ? b.form_ : a.form_;
  const bool exact = (a.is_exact() || b.is_exact()) && form != Scalar::Form::Floating;
  const auto terms = exact ? multiply(a.terms(), b.terms()) : std::nullopt;
  return Scalar::combine(terms, form, a.value_ * b.value_).typed_like(a, b);
}

Scalar operator/(const Scalar& a, const Scalar& b) {
  if (b.is_zero()) {
    throw Error("division by zero");
  }
  if (a.is_plain() && b.is_plain()) {
    if (const auto ratio =
            multiply(a.rational_, {b.rational_.denominator, b.rational_.numerator})) {
      return Scalar::of_rational(*ratio).typed_like(a, b);
    }
  }
  const bool exact = b.is_exact() && a.form_ != Scalar::Form::Floating;
  const auto factor = exact ? reciprocal(b.terms()) : std::nullopt;
  const auto terms = factor ? multiply(a.terms(), *factor) : std::nullopt;
  const Complex quotient = b.complex_ ? a.value_ / b.value_ : a.value_ / b.value_.real();
  return Scalar::combine(terms, a.form_, quotient).typed_like(a, b);
}

bool operator==(const Scalar& a, const Scalar& b) {
  if (a.complex_ != b.complex_ || a.is_exact() != b.is_exact()) {
    return false;
  }
  if (!a.is_exact()) {
    return a.value_ == b.value_;
  }
  if (!a.terms_ || !b.terms_) {
    return a.terms_ == b.terms_ && a.rational_ == b.rational_;
  }
  return *a.terms_ == *b.terms_ || add(*a.terms_, negated(*b.terms_)) == Cyclotomic{};
}

std::size_t Scalar::hash() const {
  // Equal sums of roots may differ in their terms, and in the last bit of their values.
  if (is_exact() && terms_) {
    return 1;
  }
  const std::hash<double> hash_part;
  return hash_part(static_cast<double>(value_.real())) * 31 +
         hash_part(static_cast<double>(value_.imag()));
}

}  // namespace spl
