// Walks a syntax tree: looks up names, binds indices, and calls functions and operators.
#include "compiler/parse/elaborate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <ranges>
#include <tuple>
#include <utility>

#include "compiler/formula/series.hpp"
#include "compiler/parse/computed_call.hpp"
#include "compiler/parse/mistakes.hpp"
#include "compiler/parse/number_tables.hpp"
#include "compiler/parse/operators.hpp"
#include "compiler/parse/splice.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl::parse {
namespace {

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

std::string call_text(const std::string& name, const std::vector<Value>& arguments) {
  std::string text = name + "(";
  for (const Value& argument : arguments) {
    text += &argument == arguments.data() ? "" : ", ";
    text += argument.number() != nullptr ? to_string(*argument.number()) : "…";
  }
  return text + ")";
}

class Elaborator {
 public:
  Elaborator(Budget& budget, bool records_places)
      : budget_(budget), operators_(budget, records_places) {}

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
        return operators_.apply(syntax, operands(syntax, scope));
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

  Value multiplied(const Syntax& syntax, const Environment& scope) {
    Factors factors;
    for (const Syntax& operand : syntax.children) {
      operators_.append(factors, evaluate(operand, scope), operand);
    }
    return operators_.finish(factors, syntax);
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
    return operators_.made(
        build_computed(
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
        return operators_.append(factors, value, body);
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
      return operators_.finish(factors, syntax);
    }
    const Arguments all(terms, {&body, 1}, budget_);
    if (terms[0].matrix() == nullptr) {
      return operators_.total_of(all, 0, terms.size());
    }
    return operators_.made(series(all.matrices(), [this](Size steps) { budget_.spend(steps); }),
                           syntax);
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
      return operators_.made(std::move(formula), syntax);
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

  Budget& budget_;
  Operators operators_;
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
