// What is known of all the values of an expression, without computing any.
#pragma once

#include <cstdint>
#include <limits>

#include "compiler/formula/expression.hpp"

namespace spl {

// Below this, a floating divisor, or the distance to an integer, may be rounding noise.
inline constexpr long double kDoubtfulMagnitude = 1e-15L;

struct Estimate {
  enum class Form : std::uint8_t {
    Fraction,  // a 64-bit integer over `denominator`, times π and i where the flags say so
    Real,
    Complex,
  };

  Form form = Form::Real;
  // Bounds on a fraction's numerator, on a real value, or on both parts of a complex one.
  long double lowest = -std::numeric_limits<long double>::infinity();
  long double highest = std::numeric_limits<long double>::infinity();
  Size denominator = 1;
  bool times_pi = false;
  bool times_i = false;
  // Whether it has a value of this form everywhere, which machine arithmetic finds but for
  // rounding.
  bool is_certain = false;

  [[nodiscard]] bool is_fraction() const { return form == Form::Fraction; }
  [[nodiscard]] bool is_rational() const { return is_fraction() && !times_pi && !times_i; }
  [[nodiscard]] bool is_integer() const { return is_rational() && denominator == 1; }
  [[nodiscard]] bool is_complex() const { return form == Form::Complex || times_i; }
  // Whether it is certainly an integer in 0 … length - 1.
  [[nodiscard]] bool is_index(Size length) const {
    return is_certain && is_integer() && lowest >= 0 && highest < static_cast<long double>(length);
  }
};

// From the estimates of its operands.
Estimate derive_estimate(const Expression& e);

// Whether this is a cosine, sine or exponential of a rational angle, and so made of a root of
// unity.
bool has_rational_angle(const Expression& e);

}  // namespace spl
