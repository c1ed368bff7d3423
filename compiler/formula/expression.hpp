// A number that depends on an index or two, such as the e of Diag(j, n, e).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/formula/scalar.hpp"

namespace spl {

// No expression exceeds these, so a pass may recurse over one without minding shared operands.
inline constexpr Size kMaxExpressionNodes = Size{1} << 16;  // written out
inline constexpr Size kMaxExpressionDepth = 400;

enum class Operation : std::uint8_t {
  Constant,
  Variable,
  Item,  // of a NumberTable; an operand for each of its axes
  Add,
  Multiply,
  Power,
  Negate,
  Reciprocal,
  // The rest are written as calls.
  Floor,
  Mod,
  Min,
  Max,
  Abs,
  Conj,
  Sqrt,
  Exp,
  Log,
  Log2,
  Cos,
  Sin,
  Root,  // W(n, k)
  Bessel,
};

// Of an operation that is written as a call.
std::string_view function_name(Operation operation);
// What an operation from Add onwards means. Throws Error where it has no value.
Scalar operate(Operation operation, std::span<const Scalar> operands);

// A list of numbers, or a list of equally long lists, and so on.
struct NumberTable {
  NumberTable(std::vector<Size> shape, std::vector<Scalar> entries);

  std::vector<Size> shape;
  std::vector<Scalar> entries;  // row-major
  // These follow from the entries.
  std::size_t hash = 0;
  bool is_whole = true;
  bool is_complex = false;
  long double lowest = 0;  // of the real parts
  long double highest = 0;
  long double largest = 0;  // magnitude
};

// Throws Error unless `index` is one of 0 … length - 1.
Size checked_index(const Scalar& index, Size length);

// The values of the variables: an entry's number, or its row and column.
using IndexValues = std::array<Size, 2>;

struct Estimate;

// Immutable, and cheap to copy.
class Expression {
 public:
  Expression(Scalar constant);  // NOLINT(google-explicit-constructor)
  Expression(Size integer);     // NOLINT(google-explicit-constructor)
  // Variable number 0 or 1, which runs from 0 to count - 1.
  static Expression variable(std::size_t number, Size count);
  static Expression item(std::shared_ptr<const NumberTable> table, std::vector<Expression> indices);
  // Gives a constant if all operands are, and drops no operand, not even a factor of 0 or 1.
  static Expression of(Operation operation, std::vector<Expression> operands);
  // The same operation on other operands.
  [[nodiscard]] Expression with_operands(std::vector<Expression> operands) const;

  [[nodiscard]] Operation operation() const;
  [[nodiscard]] bool is(Operation operation) const { return this->operation() == operation; }
  [[nodiscard]] std::span<const Expression> operands() const;
  [[nodiscard]] const Expression& operand(std::size_t i = 0) const { return operands()[i]; }
  [[nodiscard]] const Scalar& constant() const;
  [[nodiscard]] std::size_t variable_number() const;
  [[nodiscard]] Size variable_count() const;
  [[nodiscard]] const NumberTable& table() const;

  [[nodiscard]] const Estimate& estimate() const;
  [[nodiscard]] Size nodes() const;   // counting each use
  [[nodiscard]] Size weight() const;  // those, and the entries of their tables

  // Exact where Scalar is, and slow. This is the meaning that tabulate.hpp must agree with.
  // `computed` hears of the result of each operation.
  [[nodiscard]] Scalar at(const IndexValues& place,
                          const std::function<void(const Scalar&)>& computed = {}) const;

  [[nodiscard]] std::size_t hash() const;
  friend bool operator==(const Expression& a, const Expression& b);

 private:
  struct Node;
  explicit Expression(Node node);

  std::shared_ptr<const Node> node_;
};

Expression operator+(const Expression& a, const Expression& b);
Expression operator*(const Expression& a, const Expression& b);
// mod(floor(index/divisor), count), for an index from 0 up, less any part that does nothing.
Expression digit_of(const Expression& index, Size divisor, Size count);

// Native notation that parses back, with these names for the variables. If `for_reader`, the middle
// of a long list is "…".
std::string to_string(const Expression& expression, std::span<const std::string_view> variables,
                      bool for_reader = false);

}  // namespace spl
