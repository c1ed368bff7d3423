// The nodes of an expression, and its exact meaning.
#include "compiler/formula/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "compiler/formula/estimate.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl {

struct Expression::Node {
  Operation operation = Operation::Constant;
  std::vector<Expression> operands = {};
  Scalar constant = {};
  std::size_t number = 0;
  Size count = 0;
  std::shared_ptr<const NumberTable> table = nullptr;

  // These follow from the rest.
  std::size_t hash = 0;
  Size depth = 1;
  Size nodes = 1;
  Size weight = 1;
  Estimate estimate = {};
};

namespace {

std::size_t fold_into_hash(std::size_t hash, std::size_t value) {
  return (std::rotl(hash, 23) ^ value) * 0x9E3779B97F4A7C15U;
}

void require_real(Operation operation, std::span<const Scalar> operands) {
  if (std::ranges::any_of(operands, &Scalar::is_complex)) {
    throw Error(fmt::format("{} needs real numbers", function_name(operation)));
  }
}

Size integer_of(const Scalar& number, std::string_view what) {
  const std::optional<Size> integer = number.to_integer();
  if (!integer) {
    throw Error(fmt::format("{} must be an integer, but this is {}", what, to_string(number)));
  }
  return *integer;
}

// A Scalar remembers that sqrt(4) is no size. An expression does not, since it prints that as 2.
Scalar as_printed(Scalar constant) {
  const std::optional<Rational> ratio = constant.to_rational();
  return ratio && !constant.is_complex() ? Scalar::rational(ratio->numerator, ratio->denominator)
                                         : std::move(constant);
}

// W(n, k)^e as W(n, k·e), whose angle stays exact however large e is.
std::optional<Expression> as_root(const Expression& base, const Expression& exponent) {
  const bool may_be_one = base.is(Operation::Constant) && base.constant().is_complex() &&
                          exponent.estimate().is_integer();
  const std::optional<Rational> turn = may_be_one ? base.constant().to_root() : std::nullopt;
  if (!turn) {
    return std::nullopt;
  }
  const Size n = turn->denominator;
  const Size k = 2 * turn->numerator > n ? turn->numerator - n : turn->numerator;
  // A product that might overflow is no integer.
  for (const Expression& power :
       {k * exponent, k * Expression::of(Operation::Mod, {exponent, n})}) {
    if (power.estimate().is_integer()) {
      return Expression::of(Operation::Root, {n, power});
    }
  }
  return std::nullopt;
}

}  // namespace

std::string_view function_name(Operation operation) {
  constexpr std::array kNames = {"floor", "mod", "min",  "max", "abs", "conj", "sqrt",
                                 "exp",   "log", "log2", "cos", "sin", "W",    "besseli0"};
  constexpr auto kFirst = static_cast<std::size_t>(Operation::Floor);
  static_assert(kFirst + kNames.size() == static_cast<std::size_t>(Operation::Bessel) + 1);
  return kNames.at(static_cast<std::size_t>(operation) - kFirst);
}

Scalar operate(Operation operation, std::span<const Scalar> operands) {
  const Scalar& a = operands.front();
  const Scalar& b = operands.back();
  switch (operation) {
    case Operation::Add:
      return a + b;
    case Operation::Multiply:
      return a * b;
    case Operation::Power:
      return a.pow(b);
    case Operation::Negate:
      return -a;
    case Operation::Reciprocal:
      return a.reciprocal();
    case Operation::Floor:
      return a.floor();
    case Operation::Mod:
      require_real(operation, operands);
      return a - b * (a / b).floor();
    case Operation::Min:
    case Operation::Max:
      require_real(operation, operands);
      return (a.value().real() <= b.value().real()) == (operation == Operation::Min) ? a : b;
    case Operation::Abs:
      return a.abs();
    case Operation::Conj:
      return a.conj();
    case Operation::Sqrt:
      return a.sqrt();
    case Operation::Exp:
      return a.exp();
    case Operation::Log:
      return a.log();
    case Operation::Log2:
      return a.log2();
    case Operation::Cos:
      return a.cos();
    case Operation::Sin:
      return a.sin();
    case Operation::Root:
      return Scalar::root(integer_of(a, "the order of W"), integer_of(b, "the exponent of W"));
    case Operation::Bessel:
      require_real(operation, operands);
      return Scalar::floating(bessel_i0(a.value().real()));
    default:
      throw internal_error("a constant, a variable or an item was taken for an operation");
  }
}

NumberTable::NumberTable(std::vector<Size> shape, std::vector<Scalar> entries)
    : shape(std::move(shape)), entries(std::move(entries)) {
  lowest = highest = this->entries.at(0).value().real();
  for (const Scalar& entry : this->entries) {
    const Complex value = entry.value();
    hash = fold_into_hash(hash, entry.hash());
    is_whole = is_whole && entry.to_integer().has_value();
    is_complex = is_complex || entry.is_complex();
    lowest = std::min(lowest, value.real());
    highest = std::max(highest, value.real());
    largest = std::max(largest, std::abs(value.real()) + std::abs(value.imag()));
  }
}

Size checked_index(const Scalar& index, Size length) {
  const Size integer = integer_of(index, "an index");
  if (integer < 0 || integer >= length) {
    throw Error(fmt::format("the index {} is outside 0 … {}{}", integer, length - 1,
                            integer == length ? "\nindices count from 0" : ""));
  }
  return integer;
}

Expression::Expression(Node node) {
  node.hash = fold_into_hash(static_cast<std::size_t>(node.operation) + node.number,
                             node.table ? node.table->hash : node.constant.hash());
  node.weight += node.table ? std::ssize(node.table->entries) : 0;
  for (const Expression& operand : node.operands) {
    node.hash = fold_into_hash(node.hash, operand.hash());
    node.depth = std::max(node.depth, operand.node_->depth + 1);
    node.nodes += operand.nodes();
    node.weight += operand.weight();
  }
  if (node.nodes > kMaxExpressionNodes || node.depth > kMaxExpressionDepth) {
    throw Error(
        fmt::format("this number takes more than the limit of {} operations, or {} in depth",
                    kMaxExpressionNodes, kMaxExpressionDepth));
  }
  require_stack(node.depth);
  const auto made = std::make_shared<Node>(std::move(node));
  node_ = made;
  made->estimate = derive_estimate(*this);
}

Expression::Expression(Scalar constant)
    : Expression(Node{.constant = as_printed(std::move(constant))}) {}

Expression::Expression(Size integer) : Expression(Scalar::integer(integer)) {}

Expression Expression::variable(std::size_t number, Size count) {
  return Expression(Node{.operation = Operation::Variable, .number = number, .count = count});
}

Expression Expression::item(std::shared_ptr<const NumberTable> table,
                            std::vector<Expression> indices) {
  return Expression(Node{
      .operation = Operation::Item, .operands = std::move(indices), .table = std::move(table)});
}

Expression Expression::of(Operation operation, std::vector<Expression> operands) {
  std::vector<Scalar> constants;
  for (const Expression& operand : operands) {
    if (operand.is(Operation::Constant)) {
      constants.push_back(operand.constant());
    }
  }
  if (constants.size() == operands.size()) {
    return operate(operation, constants);
  }
  if (operation == Operation::Power) {
    if (std::optional<Expression> root = as_root(operands[0], operands[1])) {
      return std::move(*root);
    }
  }
  return Expression(Node{.operation = operation, .operands = std::move(operands)});
}

Expression Expression::with_operands(std::vector<Expression> operands) const {
  if (operands.empty()) {
    return *this;
  }
  return is(Operation::Item) ? item(node_->table, std::move(operands))
                             : of(operation(), std::move(operands));
}

Operation Expression::operation() const { return node_->operation; }
std::span<const Expression> Expression::operands() const { return node_->operands; }
const Scalar& Expression::constant() const { return node_->constant; }
std::size_t Expression::variable_number() const { return node_->number; }
Size Expression::variable_count() const { return node_->count; }
const NumberTable& Expression::table() const { return *node_->table; }
const Estimate& Expression::estimate() const { return node_->estimate; }
Size Expression::nodes() const { return node_->nodes; }
Size Expression::weight() const { return node_->weight; }
std::size_t Expression::hash() const { return node_->hash; }

Scalar Expression::at(const IndexValues& place,
                      const std::function<void(const Scalar&)>& computed) const {
  require_stack();
  switch (operation()) {
    case Operation::Constant:
      return constant();
    case Operation::Variable:
      return Scalar::integer(place[variable_number()]);
    case Operation::Item: {
      Size offset = 0;
      for (std::size_t axis = 0; axis < operands().size(); ++axis) {
        const Size length = table().shape[axis];
        offset = offset * length + checked_index(operand(axis).at(place, computed), length);
      }
      return table().entries[offset];
    }
    default:
      break;
  }
  std::array<Scalar, 2> values;
  for (std::size_t i = 0; i < operands().size(); ++i) {
    values.at(i) = operand(i).at(place, computed);
  }
  Scalar result = operate(operation(), std::span(values).first(operands().size()));
  if (computed) {
    computed(result);
  }
  return result;
}

bool operator==(const Expression& a, const Expression& b) {
  const Expression::Node& left = *a.node_;
  const Expression::Node& right = *b.node_;
  if (&left == &right) {
    return true;
  }
  // A multiple of π equals its floating value as a Scalar, but has another cosine.
  return left.hash == right.hash && left.operation == right.operation &&
         left.number == right.number && left.count == right.count &&
         left.constant == right.constant && left.estimate.form == right.estimate.form &&
         left.operands == right.operands &&
         (left.table == right.table ||
          (left.table->shape == right.table->shape && left.table->entries == right.table->entries));
}

Expression operator+(const Expression& a, const Expression& b) {
  return Expression::of(Operation::Add, {a, b});
}

Expression operator*(const Expression& a, const Expression& b) {
  return Expression::of(Operation::Multiply, {a, b});
}

Expression digit_of(const Expression& index, Size divisor, Size count) {
  const Expression quotient =
      divisor == 1 ? index
                   : Expression::of(Operation::Floor, {index * Scalar::rational(1, divisor)});
  return quotient.estimate().is_index(count) ? quotient
                                             : Expression::of(Operation::Mod, {quotient, count});
}

}  // namespace spl
