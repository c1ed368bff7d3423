// What the operators do to numbers and matrices, once their operands have been evaluated.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <vector>

#include "compiler/parse/value.hpp"

namespace spl::parse {

// The operands of a product so far. Its numbers scale all of it, except for a complex one between
// two matrices. Unless all are complex-linear, that one scales only the matrix on its right.
struct Factors {
  std::optional<Scalar> number;
  std::optional<Expression> varying;  // replaces `number` once a factor depends on an index
  std::map<std::size_t, std::optional<Scalar>> before_matrix;
  std::vector<Formula> matrices;
  const Syntax* last_place = nullptr;
};

// Each function pays the budget for its work. None is inlined, so that its temporaries take no room
// in the recursion that evaluates the operands.
class Operators {
 public:
  Operators(Budget& budget, bool records_places)
      : budget_(budget), records_places_(records_places) {}

  // Pays for a formula that was just made, and records where it was written.
  Value made(Formula formula, const Syntax& place);

  // For any operator but a product, which takes its operands one by one.
  [[gnu::noinline]] Value apply(const Syntax& syntax, const std::vector<Value>& values);
  [[gnu::noinline]] void append(Factors& factors, const Value& value, const Syntax& place);
  [[gnu::noinline]] Value finish(Factors& factors, const Syntax& place);

  // The sum of the numbers from `first` to before `end`.
  Value total_of(const Arguments& terms, std::size_t first, std::size_t end);

 private:
  Value raised(const Syntax& syntax, const Arguments& operands);
  Value added(const Syntax& syntax, const Arguments& terms);
  void multiply_into(std::optional<Scalar>& total, const Scalar& number);

  Budget& budget_;
  bool records_places_;
};

// Throws a located Error unless the terms are all numbers, or all matrices of one shape.
void require_addable(const Arguments& terms);

}  // namespace spl::parse
