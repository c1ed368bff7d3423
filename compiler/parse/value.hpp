// What an expression evaluates to, and the arguments that a function receives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "compiler/formula/expression.hpp"
#include "compiler/formula/formula.hpp"
#include "compiler/parse/budget.hpp"
#include "compiler/parse/syntax.hpp"

namespace spl::parse {

// A number, a list or a matrix. Within Diag(j, n, e) and the like, a number that depends on the
// index is an Expression. Cheap to copy.
class Value {
 public:
  using List = std::vector<Value>;
  struct Empty {};  // I(0), which only a direct sum accepts

  Value(Size integer) : held_(Scalar::integer(integer)) {}
  Value(Scalar number) : held_(std::move(number)) {}
  Value(Formula matrix) : held_(std::move(matrix)) {}
  Value(const Expression& number);  // a constant one becomes a Scalar
  Value(Empty nothing) : held_(nothing) {}
  Value(List items);  // throws Error where lists nest absurdly deep

  // Each is null where the value is something else.
  [[nodiscard]] const Scalar* number() const { return std::get_if<Scalar>(&held_); }
  [[nodiscard]] const Formula* matrix() const { return std::get_if<Formula>(&held_); }
  [[nodiscard]] const Expression* expression() const { return std::get_if<Expression>(&held_); }
  [[nodiscard]] const List* list() const {
    const auto* items = std::get_if<std::shared_ptr<const List>>(&held_);
    return items != nullptr ? items->get() : nullptr;
  }

  [[nodiscard]] bool is_numeric() const { return number() != nullptr || expression() != nullptr; }
  [[nodiscard]] bool is_empty() const { return std::holds_alternative<Empty>(held_); }

 private:
  std::variant<Scalar, Formula, std::shared_ptr<const List>, Expression, Empty> held_;
  int list_depth_ = 0;
};

// For messages: "the number 3", "a list of 2 items", "an 8×8 matrix".
std::string describe(const Value& value);

// Each gives the value as the named type, or throws an Error located at `place`.
const Scalar& expect_number(const Value& value, const Syntax& place);
Expression expect_expression(const Value& value, const Syntax& place);  // either kind of number
Size expect_integer(const Value& value, const Syntax& place);
Size expect_size(const Value& value, const Syntax& place);                // a positive integer
Size expect_index(const Value& value, const Syntax& place, Size length);  // 0 … length - 1
const Formula& expect_matrix(const Value& value, const Syntax& place);
const Value::List& expect_list(const Value& value, const Syntax& place);

// The evaluated arguments of a call. The typed accessors throw an Error located at the argument.
class Arguments {
 public:
  Arguments(std::span<const Value> values, std::span<const Syntax> places, Budget& budget)
      : values_(values), places_(places), budget_(&budget) {}

  [[nodiscard]] std::size_t count() const { return values_.size(); }
  [[nodiscard]] const Value& operator[](std::size_t i) const { return values_[i]; }
  // The items of a list that was not written out all share the place of the list.
  [[nodiscard]] const Syntax& place(std::size_t i) const {
    return places_[i < places_.size() ? i : 0];
  }

  // The caller pays for the result, and a function for any larger work on the way to it.
  [[nodiscard]] Budget& budget() const { return *budget_; }

  [[nodiscard]] const Scalar& number(std::size_t i) const;
  [[nodiscard]] Size integer(std::size_t i) const;
  [[nodiscard]] Size integer_or(std::size_t i, Size absent) const {
    return i < count() ? integer(i) : absent;
  }
  [[nodiscard]] Size size(std::size_t i) const;
  [[nodiscard]] const Formula& matrix(std::size_t i) const;
  [[nodiscard]] std::vector<Scalar> numbers(std::size_t i) const;
  [[nodiscard]] std::vector<Size> integers(std::size_t i) const;
  [[nodiscard]] std::vector<Size> sizes(std::size_t i) const;
  // All the arguments, or the items of a list that is the only one.
  [[nodiscard]] std::vector<Formula> matrices() const;
  // The same, without any I(0).
  [[nodiscard]] std::vector<Formula> blocks() const;
  // The items of the list at `i`.
  [[nodiscard]] Arguments items(std::size_t i) const;

 private:
  std::span<const Value> values_;
  std::span<const Syntax> places_;
  Budget* budget_;
};

// The value of an operation on numbers of either kind. Its operands are all the arguments.
Value calculate(Operation operation, const Arguments& operands);

// The calls whose first arguments name indices, which the last may use. The elaborator knows them.
enum class Binder : std::uint8_t { None, Prod, Sum, Diag, Mat, Gather };

// A function written in C++. An Error that its body throws is located at the call.
struct Function {
  std::string usage;  // such as "L(N, m)", for the message about a wrong number of arguments
  std::size_t least = 0;
  std::size_t most = 0;
  std::function<Value(const Arguments&)> body;
  bool quotes_first = false;     // its first argument is not evaluated, and has only a place
  Binder binder = Binder::None;  // stands for the body in a call with `most` arguments
};

// How many of the first arguments of this call name indices.
std::size_t count_indices(const Function& function, const Syntax& call);

}  // namespace spl::parse
