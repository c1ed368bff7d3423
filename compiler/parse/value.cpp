// Converts values to the type that their place asks for, and says why where they do not fit.
#include "compiler/parse/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "support/error.hpp"

namespace spl::parse {
namespace {

[[noreturn]] void fail_type(std::string_view wanted, const Value& value, const Syntax& place,
                            std::string_view cure = "") {
  fail_at(place.span, fmt::format("expected {}, but this is {}{}", wanted, describe(value), cure));
}

[[noreturn]] void fail_integer(std::string_view wanted, const Value& value, const Syntax& place) {
  const Scalar* number = value.number();
  if (number == nullptr || number->is_complex()) {
    fail_type(wanted, value, place);
  }
  const long double real = number->value().real();
  if (std::abs(real) >= 0x1p63L) {
    fail_at(place.span, fmt::format("this is about {:.3g}, far above the limit of 2^40 on sizes",
                                    static_cast<double>(real)));
  }
  if (real == std::floor(real)) {
    fail_at(place.span, fmt::format("expected {}, but this is not computed in exact rationals\n"
                                    "write {}, or use floor",
                                    wanted, static_cast<Size>(real)));
  }
  const auto ratio = number->to_rational();
  fail_type(
      wanted, value, place,
      ratio ? fmt::format("\n{} does not divide {}", ratio->denominator, ratio->numerator) : "");
}

template <typename Item, typename Get>
std::vector<Item> collect(const Arguments& items, Get get) {
  items.budget().spend(static_cast<Size>(items.count()) / 2);
  std::vector<Item> result;
  result.reserve(items.count());
  for (std::size_t i = 0; i < items.count(); ++i) {
    result.push_back((items.*get)(i));
  }
  return result;
}

}  // namespace

Value::Value(List items) : held_(std::make_shared<const List>(std::move(items))), list_depth_(1) {
  // Destroying a list recurses.
  constexpr int kMaxListDepth = 32;
  for (const Value& item : *list()) {
    list_depth_ = std::max(list_depth_, item.list_depth_ + 1);
  }
  if (list_depth_ > kMaxListDepth) {
    throw Error(fmt::format("lists nest deeper than the limit of {}", kMaxListDepth));
  }
}

Value::Value(const Expression& number) : held_(number) {
  if (number.is(Operation::Constant)) {
    held_ = number.constant();
  }
}

std::string describe(const Value& value) {
  if (value.is_empty()) {
    return "I(0)";
  }
  if (value.expression() != nullptr) {
    return "a number that depends on an index";
  }
  if (const Value::List* items = value.list()) {
    return fmt::format("a list of {} item{}", items->size(), items->size() == 1 ? "" : "s");
  }
  return value.matrix() != nullptr ? describe(*value.matrix())
                                   : "the number " + to_string(*value.number());
}

const Scalar& expect_number(const Value& value, const Syntax& place) {
  if (value.number() == nullptr) {
    fail_type("a number", value, place);
  }
  return *value.number();
}

Expression expect_expression(const Value& value, const Syntax& place) {
  return value.expression() != nullptr ? *value.expression() : expect_number(value, place);
}

Size expect_integer(const Value& value, const Syntax& place) {
  const auto integer = value.number() != nullptr ? value.number()->to_integer() : std::nullopt;
  if (!integer) {
    fail_integer("an integer", value, place);
  }
  return *integer;
}

Size expect_size(const Value& value, const Syntax& place) {
  const auto size = value.number() != nullptr ? value.number()->to_integer() : std::nullopt;
  if (!size) {
    fail_integer("a size", value, place);
  }
  if (*size < 1) {
    fail_at(place.span, fmt::format("a size must be positive, but this is {}", *size));
  }
  return *size;
}

Size expect_index(const Value& value, const Syntax& place, Size length) {
  const Size index = expect_integer(value, place);
  try {
    return checked_index(Scalar::integer(index), length);
  } catch (const Error& error) {
    fail_at(place.span, length == 0 ? "this list is empty" : error.what());
  }
}

const Formula& expect_matrix(const Value& value, const Syntax& place) {
  if (value.is_empty()) {
    const bool written_here = place.kind == SyntaxKind::Call && place.name == "I";
    fail_at((written_here ? place.children.front() : place).span,
            "a size must be positive, but this is 0\nI(0) may stand only in a direct sum");
  }
  if (value.matrix() == nullptr) {
    fail_type("a matrix", value, place,
              value.list() != nullptr ? "\na list becomes a matrix in Mat, Diag or Perm" : "");
  }
  return *value.matrix();
}

const Value::List& expect_list(const Value& value, const Syntax& place) {
  if (value.list() == nullptr) {
    fail_type("a list in square brackets", value, place);
  }
  return *value.list();
}

const Scalar& Arguments::number(std::size_t i) const { return expect_number(values_[i], place(i)); }
Size Arguments::integer(std::size_t i) const { return expect_integer(values_[i], place(i)); }
Size Arguments::size(std::size_t i) const { return expect_size(values_[i], place(i)); }
const Formula& Arguments::matrix(std::size_t i) const {
  return expect_matrix(values_[i], place(i));
}

Arguments Arguments::items(std::size_t i) const {
  const Syntax& list = place(i);
  const Value::List& values = expect_list(values_[i], list);
  const bool written_out = list.kind == SyntaxKind::List || list.kind == SyntaxKind::Cycles;
  return {values, written_out ? std::span(list.children) : std::span(&list, 1), *budget_};
}

std::vector<Scalar> Arguments::numbers(std::size_t i) const {
  return collect<Scalar>(items(i), &Arguments::number);
}

std::vector<Size> Arguments::integers(std::size_t i) const {
  return collect<Size>(items(i), &Arguments::integer);
}

std::vector<Size> Arguments::sizes(std::size_t i) const {
  return collect<Size>(items(i), &Arguments::size);
}

std::vector<Formula> Arguments::matrices() const {
  const bool listed = count() == 1 && values_.front().list() != nullptr;
  return collect<Formula>(listed ? items(0) : *this, &Arguments::matrix);
}

std::vector<Formula> Arguments::blocks() const {
  const Arguments all = count() == 1 && values_.front().list() != nullptr ? items(0) : *this;
  budget_->spend(static_cast<Size>(all.count()) / 2);
  std::vector<Formula> found;
  for (std::size_t i = 0; i < all.count(); ++i) {
    if (!all[i].is_empty() || (found.empty() && i + 1 == all.count())) {
      found.push_back(all.matrix(i));
    }
  }
  return found;
}

Value calculate(Operation operation, const Arguments& operands) {
  const std::size_t last = operands.count() - 1;
  if (operands[0].expression() == nullptr && operands[last].expression() == nullptr) {
    const std::array numbers = {operands.number(0), operands.number(last)};
    return operate(operation, std::span(numbers).first(last + 1));
  }
  std::vector<Expression> symbolic;
  for (std::size_t i = 0; i <= last; ++i) {
    symbolic.push_back(expect_expression(operands[i], operands.place(i)));
  }
  operands.budget().spend_on_entries(2);
  return Expression::of(operation, std::move(symbolic));
}

std::size_t count_indices(const Function& function, const Syntax& call) {
  if (function.binder == Binder::None || call.children.size() != function.most) {
    return 0;
  }
  return function.binder == Binder::Mat ? 2 : 1;
}

}  // namespace spl::parse
