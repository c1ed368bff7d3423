// Prints an expression with the brackets that make it read back as the same tree.
#include <fmt/format.h>

#include <cstdint>

#include "compiler/formula/expression.hpp"
#include "compiler/formula/print.hpp"
#include "support/stack.hpp"

namespace spl {
namespace {

// How tightly a piece of text binds.
enum class Tightness : std::uint8_t { Sum, Product, Negation, Power, Atom };

struct Phrase {
  std::string text;
  Tightness tightness = Tightness::Atom;

  [[nodiscard]] std::string within(Tightness least) const {
    return tightness < least ? "(" + text + ")" : text;
  }
};

// Reads off the loosest operator that stands outside all brackets.
Phrase phrase_of(std::string text) {
  Tightness tightness = text.starts_with('-') ? Tightness::Negation : Tightness::Atom;
  int depth = 0;
  for (const char mark : text) {
    depth += (mark == '(' ? 1 : 0) - (mark == ')' ? 1 : 0);
    if (depth == 0 && (mark == ' ' || mark == '*' || mark == '/')) {
      tightness = std::min(tightness, mark == ' ' ? Tightness::Sum : Tightness::Product);
    }
  }
  return {std::move(text), tightness};
}

// A multiple of π keeps its `pi`, so that its cosine stays exact.
Phrase constant_phrase(const Scalar& constant) {
  const std::optional<Scalar> factor = constant.over_pi();
  if (!factor) {
    return phrase_of(to_string(constant));
  }
  const std::string text = phrase_of(to_string(*factor)).within(Tightness::Product);
  return phrase_of(text == "1" ? "pi" : text + "*pi");
}

class ExpressionPrinter {
 public:
  ExpressionPrinter(std::span<const std::string_view> variables, bool for_reader)
      : variables_(variables), for_reader_(for_reader) {}

  [[nodiscard]] Phrase phrase(const Expression& e) const {
    require_stack();
    switch (e.operation()) {
      case Operation::Constant:
        return constant_phrase(e.constant());
      case Operation::Variable:
        return {std::string(variables_[e.variable_number()])};
      case Operation::Item:
        return {item(e)};
      case Operation::Add:
        return {phrase(e.operand(0)).text + added(e.operand(1)), Tightness::Sum};
      case Operation::Multiply:
        return {text(e.operand(0), Tightness::Product) + multiplied(e.operand(1)),
                Tightness::Product};
      case Operation::Power:
        return {text(e.operand(0), Tightness::Atom) + "^" + text(e.operand(1), Tightness::Atom),
                Tightness::Power};
      case Operation::Negate:
        return {"-" + text(e.operand(), Tightness::Negation), Tightness::Negation};
      case Operation::Reciprocal:
        return {"1" + multiplied(e), Tightness::Product};
      default:
        return {fmt::format("{}({}{})", function_name(e.operation()), phrase(e.operand()).text,
                            e.operands().size() > 1 ? ", " + phrase(e.operand(1)).text : "")};
    }
  }

 private:
  [[nodiscard]] std::string text(const Expression& e, Tightness least) const {
    return phrase(e).within(least);
  }

  [[nodiscard]] std::string added(const Expression& term) const {
    if (term.is(Operation::Negate)) {
      return " - " + text(term.operand(), Tightness::Product);
    }
    const std::string own = text(term, Tightness::Product);
    return term.is(Operation::Constant) && own.starts_with('-') ? " - " + own.substr(1)
                                                                : " + " + own;
  }

  [[nodiscard]] std::string multiplied(const Expression& factor) const {
    if (factor.is(Operation::Reciprocal)) {
      return "/" + text(factor.operand(), Tightness::Negation);
    }
    if (factor.is(Operation::Constant) && !factor.constant().is_complex()) {
      const std::optional<Rational> ratio = factor.constant().to_rational();
      if (ratio && ratio->numerator == 1 && ratio->denominator > 1) {
        return fmt::format("/{}", ratio->denominator);
      }
    }
    return "*" + text(factor, Tightness::Negation);
  }

  [[nodiscard]] std::string list(std::span<const Size> shape,
                                 std::span<const Scalar> entries) const {
    if (shape.empty()) {
      return constant_phrase(entries.front()).text;
    }
    const std::size_t each = entries.size() / shape.front();
    std::string items = "[";
    print_list(items, shape.front(), for_reader_,
               [&](Size i) { items += list(shape.subspan(1), entries.subspan(i * each, each)); });
    return items + "]";
  }

  [[nodiscard]] std::string item(const Expression& e) const {
    std::string whole = list(e.table().shape, e.table().entries);
    for (const Expression& index : e.operands()) {
      whole += "[" + phrase(index).text + "]";
    }
    return whole;
  }

  std::span<const std::string_view> variables_;
  bool for_reader_;
};

}  // namespace

std::string to_string(const Expression& expression, std::span<const std::string_view> variables,
                      bool for_reader) {
  return ExpressionPrinter(variables, for_reader).phrase(expression).text;
}

}  // namespace spl
