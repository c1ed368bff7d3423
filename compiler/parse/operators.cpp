#include "compiler/parse/operators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>
#include <utility>

#include "support/error.hpp"

namespace spl::parse {
namespace {

constexpr Size kProductsPerReciprocal = 2;

}  // namespace

Value Operators::made(Formula formula, const Syntax& place) {
  budget_.spend_on_node(formula);
  return records_places_ ? std::move(formula).at(place.span) : std::move(formula);
}

Value Operators::apply(const Syntax& syntax, const std::vector<Value>& values) {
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

Value Operators::raised(const Syntax& syntax, const Arguments& operands) {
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

void require_addable(const Arguments& terms) {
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

Value Operators::added(const Syntax& syntax, const Arguments& terms) {
  require_addable(terms);
  return terms[0].matrix() != nullptr ? made(sum(terms.matrices()), syntax)
                                      : total_of(terms, 0, terms.count());
}

// From the left, but a long sum that depends on an index by halves, so that it stays shallow.
Value Operators::total_of(const Arguments& terms, std::size_t first, std::size_t end) {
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

void Operators::multiply_into(std::optional<Scalar>& total, const Scalar& number) {
  if (total) {
    budget_.spend_on_arithmetic(*total, number);
  }
  total = total ? *total * number : number;
}

void Operators::append(Factors& factors, const Value& value, const Syntax& place) {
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
    multiply_into(stays ? factors.before_matrix[factors.matrices.size()] : factors.number, *number);
    return;
  }
  const Formula& right = expect_matrix(value, place);
  if (!factors.matrices.empty() && factors.matrices.back().cols() != right.rows()) {
    fail_at(
        place.span,
        fmt::format("cannot multiply {} by {}", describe(factors.matrices.back()), describe(right)),
        factors.last_place->span);
  }
  factors.matrices.push_back(right);
  factors.last_place = &place;
}

Value Operators::finish(Factors& factors, const Syntax& place) {
  if (factors.matrices.empty()) {
    return factors.varying ? Value(*factors.varying) : factors.number.value_or(Scalar::integer(1));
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

}  // namespace spl::parse
