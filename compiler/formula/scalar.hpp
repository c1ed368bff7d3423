// A constant in a formula: exact where it can be, else floating.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compiler/formula/cyclotomic.hpp"
#include "compiler/formula/roots.hpp"

namespace spl {

// Arithmetic stays exact until a numerator, a denominator or the number of terms outgrows its
// limit. It throws Error on division by zero, and on a value that no double can hold.
class Scalar {
 public:
  Scalar() = default;  // zero
  static Scalar integer(Size value);
  static Scalar rational(Size numerator, Size denominator);
  static Scalar root(Size n, Size k);     // W(n, k), which is complex even where it is ±1
  static Scalar floating(Complex value);  // complex if it has an imaginary part
  static Scalar pi();

  [[nodiscard]] Complex value() const { return value_; }
  [[nodiscard]] bool is_zero() const { return value_ == Complex(0); }

  // Whether it was written with i or W, or has an imaginary part, and so needs complex data.
  [[nodiscard]] bool is_complex() const { return complex_; }
  [[nodiscard]] Scalar as_complex() const;

  // Whether it is known as a sum of rationals times roots of unity, which `terms` then gives.
  [[nodiscard]] bool is_exact() const { return form_ == Form::Exact; }
  [[nodiscard]] Cyclotomic terms() const;
  [[nodiscard]] std::optional<Rational> to_rational() const;
  // Only for what rational arithmetic alone has made: 4.0, sqrt(16) and W(1) give nothing.
  [[nodiscard]] std::optional<Size> to_integer() const;
  // k/n, if it is exactly W(n, k).
  [[nodiscard]] std::optional<Rational> to_root() const;
  // The exact number that gives this one when multiplied by π, if it was made so.
  [[nodiscard]] std::optional<Scalar> over_pi() const;

  [[nodiscard]] Scalar conj() const;
  [[nodiscard]] Scalar real() const;
  [[nodiscard]] Scalar imag() const;
  [[nodiscard]] Scalar reciprocal() const;
  [[nodiscard]] Scalar pow(const Scalar& exponent) const;
  [[nodiscard]] Scalar floor() const;
  [[nodiscard]] Scalar sqrt() const;
  [[nodiscard]] Scalar cos() const;
  [[nodiscard]] Scalar sin() const;
  [[nodiscard]] Scalar exp() const;
  [[nodiscard]] Scalar log() const;
  [[nodiscard]] Scalar log2() const;  // an integer, and so a size, for a power of two
  [[nodiscard]] Scalar abs() const;

  friend Scalar operator-(const Scalar& a);
  friend Scalar operator+(const Scalar& a, const Scalar& b);
  friend Scalar operator-(const Scalar& a, const Scalar& b);
  friend Scalar operator*(const Scalar& a, const Scalar& b);
  friend Scalar operator/(const Scalar& a, const Scalar& b);

  // Equal in value, in exactness, and in being complex.
  friend bool operator==(const Scalar& a, const Scalar& b);
  [[nodiscard]] std::size_t hash() const;

 private:
  // A multiple of π counts as floating, but its cosine, sine and exponential may be exact.
  enum class Form : std::uint8_t { Exact, TimesPi, Floating };

  static Scalar of_rational(Rational value);
  static Scalar of_terms(Cyclotomic terms, Form form);
  static Scalar combine(const std::optional<Cyclotomic>& terms, Form form, Complex fallback);
  [[nodiscard]] bool is_plain() const { return is_exact() && !terms_; }
  [[nodiscard]] std::optional<Rational> turns() const;
  [[nodiscard]] Scalar typed_like(const Scalar& a, const Scalar& b) const;
  [[nodiscard]] Scalar analytic() const;

  Complex value_;
  Rational rational_;  // stands for the terms where there are none, which keeps sizes cheap
  std::shared_ptr<const Cyclotomic> terms_;
  Form form_ = Form::Exact;
  bool complex_ = false;
  bool analytic_ = false;  // made with sqrt, cos, sin or exp
};

// The modified Bessel function I₀, which shapes a Kaiser window. Infinite beyond any double.
long double bessel_i0(long double x);

// Native notation that parses back to an equal scalar.
std::string to_string(const Scalar& scalar);

}  // namespace spl
