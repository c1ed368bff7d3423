// Walks a syntax tree: looks up names, calls functions, applies operators, and counts the work.
#include "compiler/parse/elaborate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <ranges>
#include <tuple>
#include <utility>

#include "compiler/formula/series.hpp"
#include "compiler/parse/computed_call.hpp"
#include "compiler/parse/number_tables.hpp"
#include "compiler/parse/splice.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl::parse {
namespace {

constexpr Size kProductsPerReciprocal = 2;
constexpr Size kProductsPerFunction = 2;
constexpr Size kStepsForADefinedNumber = 8;  // enough to use it in a matrix or two
constexpr Size kMaxLevels = 2048;
constexpr std::size_t kMaxNotes = 3;

[[noreturn]] void fail_with_note(const Error& error, const Span& span, const std::string& note) {
  if (!span.source) {
    throw error;
  }
  throw Error(fmt::format("{}\n{}: note: {}", error.what(), position(span), note), error.fault(),
              true);
}

[[noreturn]] void fail_unknown(const Syntax& syntax, const Environment& scope) {
  const std::string& name = syntax.name;
  const bool called = syntax.kind == SyntaxKind::Call;
  const Span span = syntax.bracketed || name.front() == '.' || syntax.span.text().starts_with('(')
                        ? syntax.span
                        : syntax.span.part(0, name.size());
  if (const Value* value = scope.variable(name)) {
    fail_at(span, fmt::format("`{}` is {}, and takes no arguments\na product needs its `*`", name,
                              describe(*value)));
  }
  if (const auto* callable = scope.function(name)) {
    const auto* function = std::get_if<Function>(callable);
    fail_at(span,
            fmt::format("`{}` needs arguments, as in {}", name,
                        function != nullptr ? function->usage
                                            : std::get<Definition>(*callable).head.span.text()));
  }
  if (const std::string* refusal = scope.refusal(name)) {
    fail_at(span, *refusal);
  }
  std::vector<std::string> names = scope.names();
  std::erase_if(
      names, [&](const std::string& other) { return called && scope.function(other) == nullptr; });
  std::string cure = did_you_mean(name, names);
  if (!called && (name == "i" || name == "j")) {
    cure = "the imaginary unit is written `1i`";
  }
  fail_at(span,
          fmt::format("unknown name `{}`{}{}", name.substr(0, 80), cure.empty() ? "" : "; ", cure));
}

void require_count(const Syntax& call, std::string_view usage, std::size_t least,
                   std::size_t most) {
  const std::size_t count = call.children.size();
  if (count >= least && count <= most) {
    return;
  }
  std::string wanted = std::to_string(count < least ? least : most);
  const bool one = wanted == "1";
  if (least != most) {
    wanted = (count < least ? "at least " : "at most ") + wanted;
  }
  fail_at(call.span, fmt::format("`{}` takes {} argument{}, but has {} here\nit is written {}",
                                 call.name, wanted, one ? "" : "s", count, usage));
}

void require_free(const Syntax& name, const Environment& scope) {
  if (name.name == "x" && scope.refusal(name.name) != nullptr) {
    fail_at(name.span, *scope.refusal(name.name));
  }
}

std::string call_text(const std::string& name, const std::vector<Value>& arguments) {
  std::string text = name + "(";
  for (const Value& argument : arguments) {
    text += &argument == arguments.data() ? "" : ", ";
    text += argument.number() != nullptr ? to_string(*argument.number()) : "…";
  }
  return text + ")";
}

// The operands of a product so far. Its numbers scale all of it, but for a complex one that is
// written between two matrices: unless all are complex-linear, it scales the one that follows.
struct Factors {
  std::optional<Scalar> number;
  std::optional<Expression>
      varying;  // in place of `number`, from the first that depends on an index
  std::map<std::size_t, std::optional<Scalar>> before_matrix;
  std::vector<Formula> matrices;
  const Syntax* last_place = nullptr;
};

class Elaborator {
 public:
  Elaborator(Budget& budget, bool records_places)
      : records_places_(records_places), budget_(budget) {}

  Value evaluate(const Syntax& syntax, const Environment& scope) {
    try {
      require_stack();
      budget_.spend(1);
      if (++level_ > kMaxLevels) {
        throw Error(
            fmt::format("calls and operators nest deeper than the limit of {}", kMaxLevels));
      }
      Value value = dispatch(syntax, scope);
      --level_;
      return value;
    } catch (const Error& error) {
      if (error.located()) {
        throw;
      }
      fail_at(syntax.span, error.what());
    }
  }

 private:
  // Pays for a formula that was just made.
  Value made(Formula formula, const Syntax& place) {
    budget_.spend_on_node(formula);
    return records_places_ ? std::move(formula).at(place.span) : std::move(formula);
  }

  Value dispatch(const Syntax& syntax, const Environment& scope) {
    switch (syntax.kind) {
      case SyntaxKind::Number:
        return *syntax.number;
      case SyntaxKind::Name:
        return variable(syntax, scope);
      case SyntaxKind::Call:
        return call(syntax, scope);
      case SyntaxKind::List:
      case SyntaxKind::Cycles:
        budget_.spend_on_entries(std::ssize(syntax.children));
        return operands(syntax, scope);
      case SyntaxKind::Item:
        return item(syntax, scope);
      case SyntaxKind::Product:
        return multiplied(syntax, scope);
      default:
        return apply_operator(syntax, operands(syntax, scope));
    }
  }

  static Value variable(const Syntax& name, const Environment& scope) {
    const Value* value = scope.variable(name.name);
    if (value == nullptr) {
      fail_unknown(name, scope);
    }
    return *value;
  }

  std::vector<Value> operands(const Syntax& syntax, const Environment& scope,
                              std::size_t quoted = 0) {
    std::vector<Value> values(quoted, 0);
    values.reserve(syntax.children.size());
    for (const Syntax& child : std::span(syntax.children).subspan(quoted)) {
      values.push_back(evaluate(child, scope));
    }
    return values;
  }

  // Not inlined, so that its temporaries take no room in the recursion.
  [[gnu::noinline]] Value apply_operator(const Syntax& syntax, const std::vector<Value>& values) {
    const Arguments operands(values, syntax.children, budget_);
    switch (syntax.kind) {
      case SyntaxKind::Negation:
        if (values[0].is_numeric()) {
          return calculate(Operation::Negate, operands);
        }
        return made(scale(Scalar::integer(-1), operands.matrix(0)), syntax);
      case SyntaxKind::Reciprocal:
        if (values[0].matrix() != nullptr) {
          fail_at(operands.place(0).span,
                  "cannot divide by a matrix\nmultiply by its inverse, `A^-1`");
        }
        if (const Scalar* number = values[0].number()) {
          budget_.spend_on_arithmetic(*number, *number, kProductsPerReciprocal);
        }
        return calculate(Operation::Reciprocal, operands);
      case SyntaxKind::Power:
        return raised(syntax, operands);
      case SyntaxKind::Transpose:
        return made(transpose(operands.matrix(0)), syntax);
      case SyntaxKind::Adjoint:
        return made(adjoint(operands.matrix(0)), syntax);
      case SyntaxKind::Tensor:
        return made(tensor(operands.matrices()), syntax);
      case SyntaxKind::DirectSum:
        return made(direct_sum(operands.blocks()), syntax);
      default:
        return added(syntax, operands);
    }
  }

  Value raised(const Syntax& syntax, const Arguments& operands) {
    if (operands[0].is_numeric()) {
      if (operands.place(0).kind == SyntaxKind::Power && !operands.place(0).bracketed) {
        throw Error("a chain of powers needs brackets\nwrite `(a^b)^c` or `a^(b^c)`");
      }
      const Scalar* base = operands[0].number();
      if (const Scalar* exponent = operands[1].number(); base != nullptr && exponent != nullptr) {
        // One or two products for each bit of the exponent.
        const Size bits = std::clamp(std::ilogb(std::abs(exponent->value()) + 1), 1, 64);
        budget_.spend_on_arithmetic(*base, *base, bits);
      }
      return calculate(Operation::Power, operands);
    }
    const Formula& base = operands.matrix(0);
    if (const Formula* by = operands[1].matrix()) {
      return made(conjugate(base, *by), syntax);
    }
    if (operands.number(1).to_integer() != -1) {
      fail_at(operands.place(1).span,
              "a matrix takes only `^T`, `^H`, `^-1` or a permutation as its exponent\n"
              "the n-th power of A is written `Prod(i, 1, n, A)`");
    }
    if (!is_permutation(base)) {
      budget_.spend_on_inverting(base);
    }
    return made(inverse(base), syntax);
  }

  static void require_addable(const Arguments& terms) {
    const Formula* first = terms[0].matrix();
    for (std::size_t i = 1; i < terms.count(); ++i) {
      const Formula* term = terms[i].matrix();
      const bool fits = first == nullptr ? term == nullptr
                                         : term != nullptr && term->rows() == first->rows() &&
                                               term->cols() == first->cols();
      if (!fits) {
        const bool mixed = first == nullptr || term == nullptr;
        fail_at(terms.place(i).span,
                fmt::format("cannot add {} and {}{}", describe(terms[0]), describe(terms[i]),
                            mixed ? "\na number s on the diagonal is written `s * I(n)`" : ""),
                terms.place(i - 1).span);
      }
    }
  }

  Value added(const Syntax& syntax, const Arguments& terms) {
    require_addable(terms);
    return terms[0].matrix() != nullptr ? made(sum(terms.matrices()), syntax)
                                        : total_of(terms, 0, terms.count());
  }

  // From the left, but a long sum that depends on an index by halves, so that it stays shallow.
  Value total_of(const Arguments& terms, std::size_t first, std::size_t end) {
    constexpr std::size_t kMostTermsInTurn = 256;
    const auto varies = [&](std::size_t i) { return terms[i].expression() != nullptr; };
    if (std::ranges::none_of(std::views::iota(first, end), varies)) {
      Scalar total = terms.number(first);
      for (std::size_t i = first + 1; i < end; ++i) {
        budget_.spend_on_arithmetic(total, terms.number(i));
        total = total + terms.number(i);
      }
      return total;
    }
    if (end - first > kMostTermsInTurn) {
      const std::size_t middle = std::midpoint(first, end);
      return expect_expression(total_of(terms, first, middle), terms.place(first)) +
             expect_expression(total_of(terms, middle, end), terms.place(middle));
    }
    Expression total = expect_expression(terms[first], terms.place(first));
    for (std::size_t i = first + 1; i < end; ++i) {
      budget_.spend_on_entries(2);
      total = total + expect_expression(terms[i], terms.place(i));
    }
    return total;
  }

  void multiply_into(std::optional<Scalar>& total, const Scalar& number) {
    if (total) {
      budget_.spend_on_arithmetic(*total, number);
    }
    total = total ? *total * number : number;
  }

  [[gnu::noinline]] void append(Factors& factors, const Value& value, const Syntax& place) {
    if (value.expression() != nullptr || (factors.varying && value.number() != nullptr)) {
      budget_.spend_on_entries(2);
      const Expression factor = expect_expression(value, place);
      if (factors.varying) {
        factors.varying = *factors.varying * factor;
      } else {
        factors.varying = factors.number ? *factors.number * factor : factor;
      }
      return;
    }
    if (const Scalar* number = value.number()) {
      const bool stays =
          number->is_complex() && !factors.matrices.empty() && place.kind != SyntaxKind::Reciprocal;
      multiply_into(stays ? factors.before_matrix[factors.matrices.size()] : factors.number,
                    *number);
      return;
    }
    const Formula& right = expect_matrix(value, place);
    if (!factors.matrices.empty() && factors.matrices.back().cols() != right.rows()) {
      fail_at(place.span,
              fmt::format("cannot multiply {} by {}", describe(factors.matrices.back()),
                          describe(right)),
              factors.last_place->span);
    }
    factors.matrices.push_back(right);
    factors.last_place = &place;
  }

  [[gnu::noinline]] Value finish(Factors& factors, const Syntax& place) {
    if (factors.matrices.empty()) {
      return factors.varying ? Value(*factors.varying)
                             : factors.number.value_or(Scalar::integer(1));
    }
    if (factors.varying) {
      throw Error("expected a number, but this is a matrix");
    }
    const bool linear = std::ranges::all_of(factors.matrices, is_complex_linear);
    for (const auto& [index, held] : factors.before_matrix) {
      const Scalar number = held.value_or(Scalar::integer(1));
      if (linear || index == factors.matrices.size()) {
        multiply_into(factors.number, number);
      } else {
        factors.matrices[index] = *made(scale(number, factors.matrices[index]), place).matrix();
      }
    }
    Value whole = made(product(std::move(factors.matrices)), place);
    return factors.number ? made(scale(*factors.number, *whole.matrix()), place) : whole;
  }

  Value multiplied(const Syntax& syntax, const Environment& scope) {
    Factors factors;
    for (const Syntax& operand : syntax.children) {
      append(factors, evaluate(operand, scope), operand);
    }
    return finish(factors, syntax);
  }

  // In h[r][c], the indices that are known choose a list. If others are left, that becomes a table.
  [[gnu::noinline]] Value item(const Syntax& syntax, const Environment& scope) {
    std::vector<const Syntax*> items = {&syntax};  // the first index is last
    while (items.back()->children[0].kind == SyntaxKind::Item) {
      items.push_back(items.back()->children.data());
    }
    Value list = evaluate(items.back()->children[0], scope);
    std::vector<Expression> varying;
    for (const Syntax* step : items | std::views::reverse) {
      const Syntax& place = step->children[1];
      const Value index = evaluate(place, scope);
      const Value::List& choices = expect_list(list, step->children[0]);
      if (index.expression() != nullptr || !varying.empty()) {
        varying.push_back(expect_expression(index, place));
      } else {
        list = Value(choices[expect_index(index, place, std::ssize(choices))]);
      }
    }
    return varying.empty() ? list : tables_.item(list, std::move(varying), budget_);
  }

  [[gnu::noinline]] Value call_binder(const Function& function, const Syntax& syntax,
                                      const Environment& scope) {
    const std::span<const Syntax> indices =
        std::span(syntax.children).first(count_indices(function, syntax));
    for (const Syntax& index : indices) {
      if (index.kind != SyntaxKind::Name) {
        fail_at(index.span, "expected the name of the index, as in " + function.usage);
      }
      require_free(index, scope);
    }
    if (function.binder == Binder::Prod || function.binder == Binder::Sum) {
      return iterated(syntax, scope, function.binder);
    }
    if (indices.size() == 2 && indices[0].name == indices[1].name) {
      fail_at(indices[1].span, "the row and the column need different names");
    }
    if (has_symbolic_index_) {
      throw Error("expected a number, but this is a matrix");
    }
    std::vector<Size> sizes;
    for (std::size_t i = indices.size(); i + 1 < syntax.children.size(); ++i) {
      sizes.push_back(expect_size(evaluate(syntax.children[i], scope), syntax.children[i]));
    }
    const ComputedCall call{function.binder, syntax, std::move(sizes)};
    return made(build_computed(
                    call, budget_,
                    [&](std::span<const Expression> variables) {
                      return symbolic_entry(call, scope, variables);
                    },
                    [&](const IndexValues& place) { return entry_at(call, scope, place); }),
                syntax);
  }

  // After an error with symbolic indices, the caller tries again with numbers. So that error must
  // leave no trace here.
  Value symbolic_entry(const ComputedCall& call, const Environment& scope,
                       std::span<const Expression> variables) {
    Environment inner(&scope);
    for (std::size_t i = 0; i < variables.size(); ++i) {
      inner.bind(call.syntax.children[i].name, variables[i]);
    }
    const auto before = std::tuple(level_, notes_, active_, false);
    auto state = std::tie(level_, notes_, active_, has_symbolic_index_);
    try {
      has_symbolic_index_ = true;
      Value entry = evaluate(call.body(), inner);
      state = before;
      return entry;
    } catch (const Error&) {
      state = before;
      throw;
    }
  }

  Scalar entry_at(const ComputedCall& call, const Environment& scope, const IndexValues& place) {
    const std::span<const Syntax> names = call.syntax.children;
    Environment inner(&scope);
    for (std::size_t i = 0; i < call.indices(); ++i) {
      inner.bind(names[i].name, place[i]);
    }
    Scalar entry;
    with_note(
        names[0].span, [&] { entry = checked_entry(call, evaluate(call.body(), inner)); },
        [&] {
          return fmt::format(
              "where {} = {}{}", names[0].name, place[0],
              call.indices() > 1 ? fmt::format(" and {} = {}", names[1].name, place[1]) : "");
        });
    return entry;
  }

  [[gnu::noinline]] Value iterated(const Syntax& syntax, const Environment& scope, Binder binder) {
    const Syntax& index = syntax.children[0];
    const Syntax& body = syntax.children[3];
    const Size first = expect_integer(evaluate(syntax.children[1], scope), syntax.children[1]);
    const Size last = expect_integer(evaluate(syntax.children[2], scope), syntax.children[2]);
    const __int128 count = __int128{last} - first + 1;
    const bool adds = binder == Binder::Sum;
    if (count < 1) {
      throw Error(fmt::format("this {} is empty: it runs from {} to {}", syntax.name, first, last));
    }
    if (count > kMaxWeight) {
      throw Error(fmt::format("this {} has {} {}, above the limit of {}", syntax.name, count,
                              adds ? "terms" : "factors", kMaxWeight));
    }
    Environment inner(&scope);
    Factors factors;
    std::vector<Value> terms;
    const auto take = [&](Value value) {
      if (!adds) {
        return append(factors, value, body);
      }
      require_addable(
          Arguments(std::array{terms.empty() ? value : terms[0], value}, {&body, 1}, budget_));
      terms.push_back(std::move(value));
    };
    for (Size step = 0; step < count; ++step) {
      inner.bind(index.name, first + step);
      with_note(
          index.span, [&] { take(evaluate(body, inner)); },
          [&] { return fmt::format("where {} = {}", index.name, first + step); });
    }
    if (!adds) {
      return finish(factors, syntax);
    }
    const Arguments all(terms, {&body, 1}, budget_);
    if (terms[0].matrix() == nullptr) {
      return total_of(all, 0, terms.size());
    }
    return made(series(all.matrices(), [this](Size steps) { budget_.spend(steps); }), syntax);
  }

  // Adds a note to an error that `work` throws, unless it already has several.
  template <typename Work, typename Note>
  void with_note(const Span& span, const Work& work, const Note& note) {
    try {
      work();
    } catch (const Error& error) {
      if (!error.located() || ++notes_ > kMaxNotes) {
        throw;
      }
      fail_with_note(error, span, note());
    }
  }

  Value call(const Syntax& syntax, const Environment& scope) {
    const Environment* home = nullptr;
    const Environment::Callable* callable = scope.function(syntax.name, &home);
    if (callable == nullptr) {
      fail_unknown(syntax, scope);
    }
    if (const auto* function = std::get_if<Function>(callable)) {
      require_count(syntax, function->usage, function->least, function->most);
      if (count_indices(*function, syntax) > 0) {
        return call_binder(*function, syntax, scope);
      }
      if (function->binder != Binder::None && syntax.children.size() > function->least) {
        require_count(syntax, function->usage, function->most, function->most);
      }
      return call_function(*function, syntax,
                           operands(syntax, scope, function->quotes_first ? 1 : 0));
    }
    const auto& definition = std::get<Definition>(*callable);
    const std::size_t count = definition.head.children.size();
    require_count(syntax, definition.head.span.text(), count, count);
    return call_definition(definition, *home, syntax, operands(syntax, scope));
  }

  [[gnu::noinline]] Value call_function(const Function& function, const Syntax& syntax,
                                        const std::vector<Value>& arguments) {
    Value result = function.body(Arguments(arguments, syntax.children, budget_));
    if (const Scalar* number = result.number()) {
      budget_.spend_on_arithmetic(*number, *number, kProductsPerFunction);
    } else if (const Value::List* items = result.list()) {
      budget_.spend_on_entries(std::ssize(*items));
    } else if (result.matrix() != nullptr) {
      Formula formula = *result.matrix();
      result = 0;  // leaves one owner, who may then record the place
      return made(std::move(formula), syntax);
    }
    return result;
  }

  // The language has no conditions, so a definition that reaches itself always does.
  [[gnu::noinline]] Value call_definition(const Definition& definition, const Environment& home,
                                          const Syntax& syntax,
                                          const std::vector<Value>& arguments) {
    if (std::find(active_.begin(), active_.end(), &definition) != active_.end()) {
      throw Error(
          fmt::format("`{}` calls itself, and so would never end\n"
                      "to repeat a factor, use Prod(i, first, last, A)",
                      syntax.name));
    }
    budget_.spend(std::ssize(arguments) + std::ssize(active_) / 64);
    Environment inner(&home);
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      inner.bind(definition.head.children[i].name, arguments[i]);
    }
    active_.push_back(&definition);
    Value result = 0;
    with_note(
        syntax.span, [&] { result = evaluate(definition.body, inner); },
        [&] { return "in the call " + call_text(syntax.name, arguments); });
    active_.pop_back();
    return result;
  }

  bool records_places_;
  Budget& budget_;
  Size level_ = 0;
  std::size_t notes_ = 0;
  std::vector<const Definition*> active_;
  bool has_symbolic_index_ = false;
  NumberTables tables_;
};

}  // namespace

Value elaborate(const Syntax& expression, const Environment& environment) {
  Budget budget;
  return elaborate(expression, environment, budget);
}

Value elaborate(const Syntax& expression, const Environment& environment, Budget& budget) {
  return Elaborator(budget, false).evaluate(expression, environment);
}

Formula elaborate_formula(const Syntax& expression, const Environment& environment) {
  return expect_matrix(elaborate(expression, environment), expression);
}

Formula elaborate_program(Program program, const Environment& environment,
                          std::span<const DefinedList> defined) {
  splice_chains(program);
  Budget budget;
  Elaborator elaborator(budget, true);
  Environment scope(&environment);
  for (const DefinedList& list : defined) {
    bind_list(list, scope);
    budget.allow(kStepsForADefinedNumber * std::ssize(list.values));
  }
  for (Definition& definition : program.definitions) {
    require_free(definition.head, scope);
    for (const Syntax& parameter : definition.head.children) {
      require_free(parameter, scope);
    }
    if (definition.head.kind == SyntaxKind::Name) {
      scope.bind(definition.head.name, elaborator.evaluate(definition.body, scope));
    } else {
      scope.define(std::move(definition));
    }
  }
  return expect_matrix(elaborator.evaluate(program.formula, scope), program.formula);
}

}  // namespace spl::parse
