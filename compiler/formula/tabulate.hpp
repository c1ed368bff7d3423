// Computes many values of an expression, in machine arithmetic.
#pragma once

#include <optional>
#include <vector>

#include "compiler/formula/estimate.hpp"
#include "compiler/formula/expression.hpp"

namespace spl {

// One operation of an expression. Its operands are earlier steps.
struct ExpressionStep {
  Expression expression;
  std::vector<std::size_t> operands;
};

// Each distinct part of the expression once, and the whole last.
std::vector<ExpressionStep> steps_of(const Expression& expression);

// The numerator of a constant whose estimate is a fraction.
inline Size numerator_of(const Expression& constant) {
  return static_cast<Size>(constant.estimate().lowest);
}

// Fractions are computed exactly, and all else in extended precision. That is about a hundred times
// as fast as Expression::at. It gives up on a value that rounding might decide, or that may not
// exist: the floor of what is nearly an integer, the reciprocal of what is nearly zero, the root of
// a negative number. Expression::at then has the last word.
class Tabulator {
 public:
  // About `count` values will be asked for.
  Tabulator(const Expression& expression, Size count);

  // Returns false where it gives up, which it never does if the estimate is certain.
  bool compute(const IndexValues& place);

  // The result of a `compute` that succeeded.
  [[nodiscard]] Complex value() const { return slots_.back().number(); }
  [[nodiscard]] std::optional<Size> integer() const { return slots_.back().integer(); }
  // Exact if it is rational by its form.
  [[nodiscard]] Scalar scalar() const;

 private:
  struct Slot {
    Operation operation = Operation::Constant;
    Estimate estimate;
    std::size_t first = 0;  // operand
    std::size_t last = 0;
    std::optional<ExtendedRoots> roots = std::nullopt;
    Size numerator = 0;  // if it is a fraction
    Complex value = 0;   // if not

    [[nodiscard]] Complex number() const;
    [[nodiscard]] long double real() const;  // of an imaginary fraction, the factor of i
    [[nodiscard]] std::optional<Size> integer() const;
  };

  bool compute_item(const ExpressionStep& step, Slot& slot) const;
  bool compute_operation(Slot& slot) const;
  static bool compute_root(Slot& slot, const Slot& order, const Slot& exponent);

  std::vector<ExpressionStep> steps_;
  std::vector<Slot> slots_;
};

}  // namespace spl
