#include "compiler/formula/tabulate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>

#include "support/stack.hpp"

namespace spl {
namespace {

struct HashOfExpression {
  std::size_t operator()(const Expression& e) const { return e.hash(); }
};

using StepNumbers = std::unordered_map<Expression, std::size_t, HashOfExpression>;

std::size_t add_steps(const Expression& e, std::vector<ExpressionStep>& steps, StepNumbers& known) {
  require_stack();
  if (const auto found = known.find(e); found != known.end()) {
    return found->second;
  }
  ExpressionStep step{e, {}};
  for (const Expression& operand : e.operands()) {
    step.operands.push_back(add_steps(operand, steps, known));
  }
  steps.push_back(std::move(step));
  return known[e] = steps.size() - 1;
}

// The numerator of the result, where that and both operands are fractions.
Size operate_on_fractions(Operation operation, Size denominator, Rational a, Rational b) {
  const auto expanded = [&](Rational x) {
    return x.denominator == denominator ? x.numerator : x.numerator * (denominator / x.denominator);
  };
  switch (operation) {
    case Operation::Add:
      return expanded(a) + expanded(b);
    case Operation::Multiply:
      return a.numerator * b.numerator;
    case Operation::Power: {
      Size power = 1;
      for (Size k = 0; k < b.numerator; ++k) {
        power *= a.numerator;
      }
      return power;
    }
    case Operation::Negate:
      return -a.numerator;
    case Operation::Abs:
      return std::abs(a.numerator);
    case Operation::Floor:
      return a.numerator / a.denominator - (a.numerator % a.denominator < 0 ? 1 : 0);
    case Operation::Mod:
      return multiply_mod(expanded(a), 1, expanded(b));
    case Operation::Min:
      return std::min(expanded(a), expanded(b));
    default:
      return std::max(expanded(a), expanded(b));
  }
}

// The functions below give this where they give up.
constexpr long double kGivenUp = std::numeric_limits<long double>::quiet_NaN();

long double sure_floor(long double x) {
  const bool is_near =
      std::abs(x - std::round(x)) <= kDoubtfulMagnitude * std::max(std::abs(x), 1.0L);
  return is_near ? kGivenUp : std::floor(x);
}

// The operands of a certain result are not in doubt, even if they stray by a rounding error.
long double operate_on_reals(Operation operation, long double a, long double b, bool is_certain) {
  const bool is_tiny = !is_certain && std::abs(a) < kDoubtfulMagnitude;
  switch (operation) {
    case Operation::Add:
      return a + b;
    case Operation::Multiply:
      return a * b;
    case Operation::Power:
      if (b == 2) {
        return a * a;
      }
      return is_tiny && b < 1 ? kGivenUp
                              : std::pow(is_certain && b != std::floor(b) ? std::abs(a) : a, b);
    case Operation::Negate:
      return -a;
    case Operation::Reciprocal:
      return is_tiny ? kGivenUp : 1 / a;
    case Operation::Floor:
      return sure_floor(a);
    case Operation::Mod:
      return a - b * sure_floor(a / b);
    case Operation::Min:
      return std::min(a, b);
    case Operation::Max:
      return std::max(a, b);
    case Operation::Abs:
      return std::abs(a);
    case Operation::Sqrt:
      return is_tiny && a != 0 ? kGivenUp : std::sqrt(is_certain ? std::abs(a) : a);
    case Operation::Exp:
      return std::exp(a);
    case Operation::Log:
      return is_tiny ? kGivenUp : std::log(a);
    case Operation::Log2:
      return is_tiny ? kGivenUp : std::log2(a);
    case Operation::Cos:
      return std::cos(a);
    case Operation::Sin:
      return std::sin(a);
    case Operation::Bessel:
      return bessel_i0(a);
    default:
      return a;
  }
}

Complex operate_on_complex(Operation operation, Complex a, Complex b) {
  // On the negative real axis, a rounding error would choose the branch.
  const auto is_near_cut = [&] {
    return a.real() < kDoubtfulMagnitude &&
           std::abs(a.imag()) < kDoubtfulMagnitude * std::max(-a.real(), 1.0L);
  };
  switch (operation) {
    case Operation::Add:
      return a + b;
    case Operation::Multiply:
      return a * b;
    case Operation::Power:
      if (b == 2.0L) {
        return a * a;
      }
      return is_near_cut() ? kGivenUp : std::pow(a, b);
    case Operation::Negate:
      return -a;
    case Operation::Reciprocal:
      return std::abs(a) < kDoubtfulMagnitude ? kGivenUp : 1.0L / a;
    case Operation::Abs:
      return std::abs(a);
    case Operation::Conj:
      return std::conj(a);
    case Operation::Sqrt:
      return is_near_cut() ? kGivenUp : std::sqrt(a);
    case Operation::Exp:
      return std::exp(a);
    case Operation::Log:
      return is_near_cut() ? kGivenUp : std::log(a);
    case Operation::Log2:
      return is_near_cut() ? kGivenUp : std::log(a) / std::numbers::ln2_v<long double>;
    case Operation::Cos:
      return std::cos(a);
    case Operation::Sin:
      return std::sin(a);
    default:
      return kGivenUp;
  }
}

}  // namespace

std::vector<ExpressionStep> steps_of(const Expression& expression) {
  std::vector<ExpressionStep> steps;
  StepNumbers known;
  add_steps(expression, steps, known);
  return steps;
}

long double Tabulator::Slot::real() const {
  if (!estimate.is_fraction() || (operation == Operation::Constant && !estimate.times_i)) {
    return value.real();
  }
  const long double whole = numerator;
  const long double ratio = estimate.denominator == 1 ? whole : whole / estimate.denominator;
  return estimate.times_pi ? ratio * std::numbers::pi_v<long double> : ratio;
}

Complex Tabulator::Slot::number() const {
  if (!estimate.is_fraction()) {
    return value;
  }
  return estimate.times_i ? Complex(0, real()) : real();
}

std::optional<Size> Tabulator::Slot::integer() const {
  if (estimate.is_integer()) {
    return numerator;
  }
  const bool divides = estimate.is_rational() && numerator % estimate.denominator == 0;
  return divides ? std::optional(numerator / estimate.denominator) : std::nullopt;
}

Tabulator::Tabulator(const Expression& expression, Size count) : steps_(steps_of(expression)) {
  for (const auto& [e, operands] : steps_) {
    Slot& slot = slots_.emplace_back(Slot{e.operation(), e.estimate()});
    if (!operands.empty()) {
      slot.first = operands.front();
      slot.last = operands.back();
    }
    if (e.is(Operation::Constant)) {
      slot.numerator = slot.estimate.is_fraction() ? numerator_of(e) : 0;
      slot.value = e.constant().value();
    } else if (has_rational_angle(e)) {
      slot.roots.emplace(2 * e.operand().estimate().denominator, count);
    } else if (e.is(Operation::Root) && e.operand().is(Operation::Constant) &&
               e.estimate().is_certain) {
      slot.roots.emplace(numerator_of(e.operand()), count);
    }
  }
}

bool Tabulator::compute_item(const ExpressionStep& step, Slot& slot) const {
  const NumberTable& table = step.expression.table();
  Size offset = 0;
  for (std::size_t axis = 0; axis < table.shape.size(); ++axis) {
    const Size index = slots_[step.operands[axis]].integer().value_or(-1);
    if (index < 0 || index >= table.shape[axis]) {
      return false;
    }
    offset = offset * table.shape[axis] + index;
  }
  slot.value = table.entries[offset].value();
  slot.numerator = slot.estimate.is_fraction() ? static_cast<Size>(slot.value.real()) : 0;
  return true;
}

bool Tabulator::compute_root(Slot& slot, const Slot& order, const Slot& exponent) {
  const Size n = order.integer().value_or(0);
  const std::optional<Size> k = exponent.integer();
  if (n < 1 || !k) {
    return false;
  }
  slot.value = slot.roots ? (*slot.roots)(multiply_mod(*k, 1, n)) : root_of_unity(n, *k);
  return true;
}

// A real result sets only the real part, since a whole Complex makes a slow trip through memory.
bool Tabulator::compute_operation(Slot& slot) const {
  const Slot& a = slots_[slot.first];
  const Slot& b = slots_[slot.last];
  if (slot.estimate.is_fraction() &&
      (slot.operation != Operation::Floor || a.estimate.is_rational())) {
    slot.numerator = operate_on_fractions(slot.operation, slot.estimate.denominator,
                                          {a.numerator, a.estimate.denominator},
                                          {b.numerator, b.estimate.denominator});
    return true;
  }
  if (slot.operation == Operation::Root) {
    return compute_root(slot, a, b);
  }
  if (slot.roots) {
    const Complex root = (*slot.roots)(multiply_mod(a.numerator, -1, 2 * a.estimate.denominator));
    slot.value.real(slot.operation == Operation::Sin ? root.imag() : root.real());
    slot.value.imag(slot.operation == Operation::Exp ? root.imag() : 0);
    return true;
  }
  if (a.estimate.is_complex() || b.estimate.is_complex()) {
    slot.value = operate_on_complex(slot.operation, a.number(), b.number());
  } else {
    slot.value.real(operate_on_reals(slot.operation, a.real(), b.real(), slot.estimate.is_certain));
  }
  constexpr long double kLargest = std::numeric_limits<double>::max();
  const bool is_sure = slot.estimate.is_certain || (std::abs(slot.value.real()) <= kLargest &&
                                                    std::abs(slot.value.imag()) <= kLargest);
  if (is_sure && slot.estimate.is_fraction()) {
    slot.numerator = static_cast<Size>(slot.value.real());
  }
  return is_sure;
}

bool Tabulator::compute(const IndexValues& place) {
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    Slot& slot = slots_[i];
    if (slot.operation == Operation::Constant) {
      continue;
    }
    if (slot.operation == Operation::Variable) {
      slot.numerator = place[steps_[i].expression.variable_number()];
    } else if (!(slot.operation == Operation::Item ? compute_item(steps_[i], slot)
                                                   : compute_operation(slot))) {
      return false;
    }
  }
  return true;
}

Scalar Tabulator::scalar() const {
  const Slot& result = slots_.back();
  if (result.estimate.is_rational()) {
    return Scalar::rational(result.numerator, result.estimate.denominator);
  }
  const Scalar number = Scalar::floating(result.number());
  return result.estimate.is_complex() ? number.as_complex() : number;
}

}  // namespace spl
