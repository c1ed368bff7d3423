// Matching has two phases: first the shape, and then the integers.
//
// The shape is matched by backtracking, since a matrix variable may take a run of several operands.
// Each size in the pattern is not compared then, but noted as an equation. Afterwards the variables
// get their values one at a time: from the strategy's choices, by solving an equation that has a
// single unknown, or else by trying the divisors of a size. The guard is tested as soon as its
// variables are known.
//
// For example, `(I(n) ⊗ B) * L(m*n, n)` against `(I(4) ⊗ DFT(3)) * L(12, 4)` binds B to DFT(3), and
// leaves n = 4, m·n = 12 and n = 4. The first gives n, after which the second gives m = 3. In
// `DFT(k*m)` against `DFT(12)`, nothing can be solved, so k tries 2, 3, 4 and 6 in turn.
#include "compiler/rewrite/match.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>
#include <utility>

#include "compiler/formula/leaves.hpp"
#include "compiler/formula/primes.hpp"
#include "compiler/parse/elaborate.hpp"
#include "compiler/rewrite/rule.hpp"
#include "support/error.hpp"

namespace spl::rewrite {
namespace {

using Number = std::optional<Rational>;  // nothing where arithmetic is undefined or overflows

constexpr Rational kZero{0, 1};
constexpr Rational kOne{1, 1};
constexpr Size kMaxExponent = 62;
constexpr Size kMaxTries = 200'000;

Number plus(Number a, Number b) { return a && b ? add(*a, *b) : std::nullopt; }
Number times(Number a, Number b) { return a && b ? multiply(*a, *b) : std::nullopt; }
Number minus(Number a) { return times(a, Rational{-1, 1}); }

Number one_over(Number a) {
  return a && a->numerator != 0 ? make_rational(a->denominator, a->numerator) : std::nullopt;
}

std::optional<Size> whole(Number a) {
  return a && a->denominator == 1 ? std::optional(a->numerator) : std::nullopt;
}

Number power(Number base, Number exponent) {
  const std::optional<Size> count = whole(exponent);
  if (!count || *count > kMaxExponent || *count < -kMaxExponent) {
    return std::nullopt;
  }
  Number result = kOne;
  for (Size i = 0; i < std::abs(*count); ++i) {
    result = times(result, base);
  }
  return *count < 0 ? one_over(result) : result;
}

Number logarithm(Number base, Rational value) {
  Number reached = kOne;
  for (Size exponent = 0; reached && exponent <= kMaxExponent; ++exponent) {
    if (*reached == value) {
      return Rational{exponent, 1};
    }
    reached = times(reached, base);
  }
  return std::nullopt;
}

bool passes(Condition::Test test, Rational left, Rational right) {
  const __int128 scaled_left = static_cast<__int128>(left.numerator) * right.denominator;
  const __int128 scaled_right = static_cast<__int128>(right.numerator) * left.denominator;
  switch (test) {
    case Condition::Test::Nonzero:
      return scaled_left != 0;
    case Condition::Test::Equal:
      return scaled_left == scaled_right;
    case Condition::Test::Less:
      return scaled_left < scaled_right;
    case Condition::Test::Greater:
      return scaled_left > scaled_right;
    case Condition::Test::Divides:
      return scaled_left != 0 && scaled_right % scaled_left == 0;
    case Condition::Test::Chosen:
      return true;
  }
  return false;
}

bool same(Operands a, Operands b) {
  if (a.formulas.size() == 1 && b.formulas.size() == 1) {
    return a.formulas[0] == b.formulas[0];
  }
  return a.joined() == b.joined();
}

// The value of a variable; its sort says which member holds it.
struct Slot {
  Size integer = 0;
  std::span<const Scalar> numbers;
  std::span<const Size> list;
  Operands matrix;
};

struct Equation {
  const Term* term;
  Rational value;
  Size modulus = 0;  // unless it is zero, the two need only be congruent

  [[nodiscard]] bool is_met_by(Number found) const {
    const std::optional<Size> integer = whole(found);
    return found == value ||
           (modulus != 0 && integer && (*integer % modulus - value.numerator) % modulus == 0);
  }
};

// A formula holds its exponent reduced by this, the order of its root of unity; 0 if it has none.
Size exponent_modulus(const Formula& formula) {
  if (formula.is(Kind::MultiDft)) {
    const auto axes = formula.args().first(formula.args().size() - 1);
    return std::accumulate(axes.begin(), axes.end(), Size{1}, std::lcm<Size, Size>);
  }
  return formula.is(Kind::Dft) ? formula.rows() : root_order(formula);
}

// What remains to be matched: these patterns against these operands, and then `next`.
struct Goal {
  std::span<const Pattern> patterns;
  Operands operands;
  const Goal* next;
};

class Matcher {
 public:
  Matcher(const Rule& rule, const MatchRequest& request, const std::function<bool(Match&)>& accept)
      : rule_(rule), request_(request), accept_(accept), slots_(rule.variables.size()) {}

  bool run(const Pattern& pattern, Operands subject) {
    VariableSet known = 0;
    if (request_.choices != nullptr) {
      for (const auto& [name, value] : *request_.choices) {
        const auto variable = std::ranges::find(rule_.variables, name, &Variable::name);
        if (variable != rule_.variables.end() && variable->sort == Sort::Integer) {
          const auto index = static_cast<std::size_t>(variable - rule_.variables.begin());
          slots_[index].integer = value;
          known |= only(index);
        }
      }
    }
    return match(pattern, subject, nullptr, known);
  }

 private:
  // Backtracking is exponential in the number of runs and of open variables.
  void count_try() {
    if (++tries_ > kMaxTries) {
      fail_at(rule_.place, fmt::format("rule `{}` was stopped after {} attempts at one match\n"
                                       "give its pattern fewer matrix variables or open sizes",
                                       rule_.name, kMaxTries));
    }
  }

  bool pursue(const Goal* goal, VariableSet known) {
    count_try();
    if (goal == nullptr) {
      return settle(known, std::nullopt);
    }
    const auto [formulas, kind] = goal->operands;
    if (goal->patterns.empty() || formulas.size() < goal->patterns.size()) {
      return goal->patterns.empty() && formulas.empty() && pursue(goal->next, known);
    }
    const Pattern& first = goal->patterns[0];
    const bool takes_run = is_associative(kind) && first.form != Pattern::Form::Node;
    const std::size_t longest = takes_run ? formulas.size() - goal->patterns.size() + 1 : 1;
    const std::size_t share = formulas.size() / goal->patterns.size();
    const std::size_t shortest = request_.evenly || goal->patterns.size() == 1 ? share : 1;
    for (std::size_t n = std::min(shortest, longest); n <= longest; ++n) {
      const Goal rest{goal->patterns.subspan(1), {formulas.subspan(n), kind}, goal->next};
      if (match(first, {formulas.first(n), kind}, &rest, known)) {
        return true;
      }
    }
    return false;
  }

  bool match(const Pattern& pattern, Operands subject, const Goal* next, VariableSet known) {
    if (pattern.form == Pattern::Form::Computed) {
      computed_.emplace_back(&pattern, subject);
      const bool found = pursue(next, known);
      computed_.pop_back();
      return found;
    }
    if (pattern.form == Pattern::Form::Variable) {
      Operands& held = slots_[pattern.variable].matrix;
      if (within(pattern.binds, known)) {
        return same(held, subject) && pursue(next, known);
      }
      // The tester vouches for a user's rule only on matrices, which commute with complex numbers.
      if (rule_.from_user && !std::ranges::all_of(subject.formulas, is_complex_linear)) {
        return false;
      }
      held = subject;
      return pursue(next, known | pattern.binds);
    }
    if (subject.formulas.size() > 1) {
      const Goal inside{pattern.children, subject, next};
      return pattern.kind == subject.kind && pursue(&inside, known);
    }
    const Formula& formula = subject.formulas[0];
    const Goal inside{pattern.children, {formula.children(), formula.kind()}, next};
    const std::size_t earlier_equations = equations_.size();
    const bool found = formula.is(pattern.kind) && match_numbers(pattern, formula, known) &&
                       match_args(pattern, formula, known) && pursue(&inside, known);
    equations_.resize(earlier_equations);
    return found;
  }

  bool match_numbers(const Pattern& pattern, const Formula& formula, VariableSet& known) {
    for (std::size_t i = 0; i < pattern.numbers.size(); ++i) {
      const std::size_t variable = pattern.numbers[i];
      const std::span<const Scalar> numbers = rule_.variables[variable].sort == Sort::Taps
                                                  ? formula.scalars()
                                                  : formula.scalars().subspan(i, 1);
      if (within(only(variable), known) && !std::ranges::equal(slots_[variable].numbers, numbers)) {
        return false;
      }
      slots_[variable].numbers = numbers;
      known |= only(variable);
    }
    return true;
  }

  bool match_args(const Pattern& pattern, const Formula& formula, VariableSet& known) {
    std::span<const Size> args = formula.args();
    if (args.size() < pattern.args.size()) {
      return false;
    }
    const std::size_t list_length = args.size() - pattern.args.size() + 1;
    for (std::size_t i = 0; i < pattern.args.size(); ++i) {
      const Term& term = pattern.args[i];
      if (i != pattern.list_arg) {
        if (term.form == Term::Form::Constant && term.constant != Rational{args[0], 1}) {
          return false;
        }
        equations_.push_back(
            {&term, {args[0], 1}, args.size() == 1 ? exponent_modulus(formula) : 0});
        args = args.subspan(1);
        continue;
      }
      std::span<const Size>& held = slots_[term.variable].list;
      if (within(term.binds, known) && !std::ranges::equal(held, args.first(list_length))) {
        return false;
      }
      held = args.first(list_length);
      known |= term.binds;
      args = args.subspan(list_length);
    }
    return args.empty();
  }

  // Gives the remaining variables their values, one at a time. All that depends only on `checked`
  // is known to hold.
  bool settle(VariableSet known, std::optional<VariableSet> checked) {
    if (!consistent(known, checked)) {
      return false;
    }
    if (static_cast<std::size_t>(std::popcount(known)) == slots_.size()) {
      return finish();
    }
    const std::vector<Equation> open = open_equations(known);
    for (const auto& [term, value, modulus] : open) {
      if (is_invertible(*term, known)) {
        return solve(*term, value, known) && settle(known | term->uses, known);
      }
    }
    for (const auto& [term, value, modulus] : open) {
      if (!within(term->binds, known)) {
        return enumerate(term->binds & ~known, value, known);
      }
    }
    for (const Condition& condition : rule_.guard) {
      if (condition.test == Condition::Test::Divides && !condition.negated &&
          within(condition.right.uses, known) && !within(condition.left.binds, known)) {
        return enumerate(condition.left.binds & ~known, value_of(condition.right), known);
      }
    }
    return false;
  }

  bool consistent(VariableSet known, std::optional<VariableSet> checked) {
    const auto is_due = [&](VariableSet uses) {
      return within(uses, known) && !(checked && within(uses, *checked));
    };
    for (const Equation& equation : equations_) {
      if (is_due(equation.term->uses) && !equation.is_met_by(value_of(*equation.term))) {
        return false;
      }
    }
    for (const Condition& condition : rule_.guard) {
      if (is_due(condition.left.uses | condition.right.uses)) {
        const Number left = value_of(condition.left);
        const Number right = value_of(condition.right);
        if (!left || !right || passes(condition.test, *left, *right) == condition.negated) {
          return false;
        }
      }
    }
    return true;
  }

  std::vector<Equation> open_equations(VariableSet known) {
    std::vector<Equation> open;
    std::ranges::copy_if(equations_, std::back_inserter(open), [&](const Equation& equation) {
      return !within(equation.term->uses, known);
    });
    const auto add_from_guard = [&](const Term& unknown, const Term& given) {
      if (!within(unknown.uses, known) && within(given.uses, known)) {
        if (const Number value = value_of(given)) {
          open.push_back({&unknown, *value});
        }
      }
    };
    for (const Condition& condition : rule_.guard) {
      if (condition.test == Condition::Test::Equal && !condition.negated) {
        add_from_guard(condition.left, condition.right);
        add_from_guard(condition.right, condition.left);
      }
    }
    return open;
  }

  // Whether the term has a single unknown, in a single place that arithmetic can isolate.
  static bool is_invertible(const Term& term, VariableSet known) {
    if (term.form == Term::Form::Variable) {
      return true;
    }
    const auto is_open = [&](const Term& operand) { return !within(operand.uses, known); };
    if (std::ranges::count_if(term.operands, is_open) != 1 ||
        (term.form == Term::Form::Power && is_open(term.operands[0]))) {
      return false;
    }
    return is_invertible(*std::ranges::find_if(term.operands, is_open), known);
  }

  bool solve(const Term& term, Number value, VariableSet known) {
    if (!value) {
      return false;
    }
    if (term.form == Term::Form::Variable) {
      slots_[term.variable].integer = value->numerator;
      return value->denominator == 1;
    }
    const Term* open = nullptr;
    for (const Term& operand : term.operands) {
      if (!within(operand.uses, known)) {
        open = &operand;
      } else if (term.form == Term::Form::Sum) {
        value = plus(value, minus(value_of(operand)));
      } else if (term.form == Term::Form::Product) {
        value = times(value, one_over(value_of(operand)));
      } else {
        value = logarithm(value_of(operand), *value);
      }
    }
    if (term.form == Term::Form::Negation) {
      value = minus(value);
    } else if (term.form == Term::Form::Reciprocal) {
      value = one_over(value);
    }
    return solve(*open, value, known);
  }

  // Tries the first of the `open` variables at each proper divisor of `multiple`.
  bool enumerate(VariableSet open, Number multiple, VariableSet known) {
    const auto variable = static_cast<std::size_t>(std::countr_zero(open));
    const Size n = whole(multiple).value_or(0);
    for (const Size divisor : proper_divisors(n <= kMaxSize ? n : 0)) {
      count_try();
      slots_[variable].integer = divisor;
      made_choices_.emplace_back(rule_.variables[variable].name, divisor);
      const bool found = settle(known | only(variable), known);
      made_choices_.pop_back();
      if (found) {
        return true;
      }
    }
    return false;
  }

  Number value_of(const Term& term) {
    switch (term.form) {
      case Term::Form::Constant:
        return term.constant;
      case Term::Form::Variable:
        return Rational{slots_[term.variable].integer, 1};
      case Term::Form::Sum:
        return fold(term.operands, kZero, plus);
      case Term::Form::Product:
        return fold(term.operands, kOne, times);
      case Term::Form::Negation:
        return minus(value_of(term.operands[0]));
      case Term::Form::Reciprocal:
        return one_over(value_of(term.operands[0]));
      case Term::Form::Power:
        return power(value_of(term.operands[0]), value_of(term.operands[1]));
      case Term::Form::Computed:
        break;
    }
    const std::optional<parse::Value> value = compute(*term.syntax, term.uses);
    return value && value->number() != nullptr ? value->number()->to_rational() : std::nullopt;
  }

  Number fold(const std::vector<Term>& operands, Number total, Number (*combine)(Number, Number)) {
    for (const Term& operand : operands) {
      total = combine(total, value_of(operand));
    }
    return total;
  }

  [[nodiscard]] parse::Value variable_value(std::size_t variable) const {
    const Slot& slot = slots_[variable];
    switch (rule_.variables[variable].sort) {
      case Sort::Matrix:
        return slot.matrix.joined();
      case Sort::List:
        return parse::Value::List(slot.list.begin(), slot.list.end());
      case Sort::Factor:
        return slot.numbers[0];
      case Sort::Taps:
        return parse::Value::List(slot.numbers.begin(), slot.numbers.end());
      default:
        return slot.integer;
    }
  }

  std::optional<parse::Value> compute(const parse::Syntax& expression, VariableSet uses) {
    parse::Environment scope(rule_.environment.get());
    for (; uses != 0; uses &= uses - 1) {
      const auto variable = static_cast<std::size_t>(std::countr_zero(uses));
      scope.bind(rule_.variables[variable].name, variable_value(variable));
    }
    try {
      return parse::elaborate(expression, scope);
    } catch (const Error& error) {
      if (request_.obstacle != nullptr) {
        *request_.obstacle = error.what();
      }
      return std::nullopt;
    }
  }

  std::optional<Formula> build(const Pattern& pattern) {
    const std::optional<parse::Value> value = compute(*pattern.syntax, pattern.uses);
    return value && value->matrix() != nullptr ? std::optional(*value->matrix()) : std::nullopt;
  }

  bool finish() {
    for (const auto& [pattern, subject] : computed_) {
      const std::optional<Formula> expected = build(*pattern);
      if (!expected || !same(Operands::of(*expected), subject)) {
        return false;
      }
    }
    std::optional<Formula> result = build(request_.reversed ? rule_.left : rule_.right);
    if (!result) {
      return false;
    }
    Match found{std::move(*result), request_.choices != nullptr ? *request_.choices : Choices{}};
    found.choices.insert(found.choices.end(), made_choices_.begin(), made_choices_.end());
    return accept_(found);
  }

  const Rule& rule_;
  const MatchRequest& request_;
  const std::function<bool(Match&)>& accept_;
  std::vector<Slot> slots_;
  std::vector<Equation> equations_;
  std::vector<std::pair<const Pattern*, Operands>> computed_;
  Choices made_choices_;
  Size tries_ = 0;
};

}  // namespace

Formula Operands::joined() const {
  if (formulas.size() == 1) {
    return formulas[0];
  }
  std::vector<Formula> operands(formulas.begin(), formulas.end());
  switch (kind) {
    case Kind::Product:
      return product(std::move(operands));
    case Kind::Tensor:
      return tensor(std::move(operands));
    case Kind::DirectSum:
      return direct_sum(std::move(operands));
    default:
      return sum(std::move(operands));
  }
}

bool find_match(const Rule& rule, Operands subject, const MatchRequest& request,
                const std::function<bool(Match&)>& accept) {
  const Pattern& pattern = request.reversed ? rule.right : rule.left;
  const Kind kind = subject.formulas.size() == 1 ? subject.formulas[0].kind() : subject.kind;
  if (pattern.form == Pattern::Form::Node && pattern.kind != kind) {
    return false;
  }
  return Matcher(rule, request, accept).run(pattern, subject);
}

std::vector<Size> proper_divisors(Size n) {
  // From the prime factors, which for most sizes are found long before the square root.
  std::vector<Size> divisors = {1};
  for (const Size prime : prime_factors(n)) {
    const std::size_t coprime = divisors.size();
    for (Size rest = n; rest % prime == 0; rest /= prime) {
      for (std::size_t i = 0; i < coprime; ++i) {
        divisors.push_back(divisors[divisors.size() - coprime] * prime);
      }
    }
  }
  std::erase_if(divisors, [n](Size divisor) { return divisor == 1 || divisor == n; });
  std::ranges::sort(divisors);
  return divisors;
}

}  // namespace spl::rewrite
