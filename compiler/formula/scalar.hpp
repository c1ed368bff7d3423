// A constant in a formula.
#pragma once

#include "compiler/formula/roots.hpp"

namespace spl {

class Scalar {
 public:
  static Scalar integer(Size value);
  static Scalar rational(Size numerator, Size denominator);
  static Scalar root(Size n, Size k);  // W(n, k)
  static Scalar floating(Complex value);

  [[nodiscard]] Complex value() const { return value_; }

 private:
  Complex value_;
};

}  // namespace spl
