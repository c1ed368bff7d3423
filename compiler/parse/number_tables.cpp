#include "compiler/parse/number_tables.hpp"

#include <span>
#include <utility>

#include "support/error.hpp"

namespace spl::parse {
namespace {

[[noreturn]] void fail_table() {
  throw Error("expected a list of numbers, or of equally long lists with an index for each level");
}

void collect_numbers(const Value& value, std::span<const Size> shape, std::vector<Scalar>& numbers,
                     Budget& budget) {
  budget.spend(1);
  if (shape.empty() && value.number() != nullptr) {
    numbers.push_back(*value.number());
    return;
  }
  if (shape.empty() || value.list() == nullptr || std::ssize(*value.list()) != shape.front()) {
    fail_table();
  }
  for (const Value& inner : *value.list()) {
    collect_numbers(inner, shape.subspan(1), numbers, budget);
  }
}

std::shared_ptr<const NumberTable> table_of(const Value& list, Budget& budget) {
  std::vector<Size> shape;
  for (const Value* first = &list; first->list() != nullptr; first = first->list()->data()) {
    if (first->list()->empty()) {
      fail_table();
    }
    shape.push_back(std::ssize(*first->list()));
  }
  std::vector<Scalar> numbers;
  collect_numbers(list, shape, numbers, budget);
  return std::make_shared<const NumberTable>(std::move(shape), std::move(numbers));
}

}  // namespace

Expression NumberTables::item(const Value& list, std::vector<Expression> indices, Budget& budget) {
  auto found = known_.find(list.list());
  if (found == known_.end()) {
    found = known_.emplace(list.list(), Converted{list, table_of(list, budget)}).first;
  }
  if (found->second.table->shape.size() != indices.size()) {
    fail_table();
  }
  return Expression::item(found->second.table, std::move(indices));
}

}  // namespace spl::parse
