// Each part of the expression is a fraction with a fixed denominator
// (compiler/formula/estimate.hpp), and its numerator becomes an Index. In floor(j/4) + 3*mod(j, 4),
// the part j/4 has the numerator j, so its floor is the digit j / 4, and the whole is the plain
// address that L(12, 3) has too.
#include "compiler/loops/gather.hpp"

#include <algorithm>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/tabulate.hpp"
#include "compiler/loops/fold.hpp"
#include "compiler/loops/inverse.hpp"
#include "support/work.hpp"

namespace spl::loops {
namespace {

// A longer expression would cost more at run time than a table.
constexpr Size kMostFoldedNodes = 512;
constexpr Size kWorkOfAnIndex = 4;

Index at_least_zero(const Index& value) {
  return Index::clamped(value, std::max<Size>(value.highest(), 0) + 1);
}

std::optional<Index> numerator_at(const Expression& e, const Index& j);

std::optional<Index> item_at(const Expression& e, const Index& j) {
  const NumberTable& table = e.table();
  Index offset;
  for (std::size_t axis = 0; axis < table.shape.size(); ++axis) {
    const std::optional<Index> index = numerator_at(e.operand(axis), j);
    if (!index) {
      return std::nullopt;
    }
    const Size length = table.shape[axis];
    offset =
        offset * length + Index::clamped(*index / e.operand(axis).estimate().denominator, length);
  }
  spend_work(kWorkOfAnIndex * std::ssize(table.entries));
  const auto lowest = static_cast<Size>(table.lowest);
  std::vector<Size> entries;
  entries.reserve(table.entries.size());
  for (const Scalar& entry : table.entries) {
    entries.push_back(static_cast<Size>(entry.value().real()) - lowest);
  }
  return Index::lookup(make_table(std::move(entries)), offset) + lowest;
}

std::optional<Index> operation_on(const Expression& e, const Index& a, const Index& b) {
  const Size below_a = e.operands().front().estimate().denominator;
  const Size below_b = e.operands().back().estimate().denominator;
  // With the denominator of the result, for the operations that expand their operands to it.
  const auto x = [&] { return a * (e.estimate().denominator / below_a); };
  const auto y = [&] { return b * (e.estimate().denominator / below_b); };
  switch (e.operation()) {
    case Operation::Add:
      return x() + y();
    case Operation::Negate:
      return a * -1;
    case Operation::Multiply:
      if (!a.is_constant() && !b.is_constant()) {
        return std::nullopt;
      }
      return a.is_constant() ? b * a.constant() : a * b.constant();
    case Operation::Floor:
      return a / below_a;
    case Operation::Mod:
      return b.is_constant() ? std::optional(x() % y().constant()) : std::nullopt;
    case Operation::Min:
      return y() - at_least_zero(y() - x());
    case Operation::Max:
      return y() + at_least_zero(x() - y());
    case Operation::Abs:
      return at_least_zero(a) + at_least_zero(a * -1);
    default:
      return std::nullopt;
  }
}

std::optional<Index> numerator_at(const Expression& e, const Index& j) {
  if (!e.estimate().is_rational()) {
    return std::nullopt;
  }
  switch (e.operation()) {
    case Operation::Constant:
      return numerator_of(e);
    case Operation::Variable:
      return Index::clamped(j, e.variable_count());
    case Operation::Item:
      return item_at(e, j);
    default:
      break;
  }
  const std::optional<Index> a = numerator_at(e.operand(), j);
  const std::optional<Index> b = a && e.operands().size() > 1 ? numerator_at(e.operand(1), j) : a;
  return a && b ? operation_on(e, *a, *b) : std::nullopt;
}

Size count_variables(const Expression& e) {
  Size count = e.is(Operation::Variable) ? 1 : 0;
  for (const Expression& operand : e.operands()) {
    count += count_variables(operand);
  }
  return count;
}

}  // namespace

std::optional<Index> symbolic_index(const Formula& gather, const Index& from) {
  const Expression& e = *gather.expression();
  const std::optional<Index> numerator =
      e.nodes() <= kMostFoldedNodes ? numerator_at(e, from) : std::nullopt;
  if (!numerator) {
    return std::nullopt;
  }
  // Every index is known to be in range, but the proof of bounds sees only those of an Index.
  return Index::clamped(*numerator / e.estimate().denominator, gather.arg(1));
}

Index gathered_index(const Formula& gather, const Index& from) {
  if (const std::optional<Index> index = symbolic_index(gather, from)) {
    return *index;
  }
  spend_work(kWorkOfAnIndex * gather.arg(0));
  return Index::lookup(
      make_table(gather_indices(gather), std::make_shared<const Expression>(*gather.expression())),
      from);
}

std::optional<Index> gathering_index(const Formula& gather, const Index& to) {
  const Size n = gather.rows();
  const Expression& e = *gather.expression();
  const bool has_lists = e.weight() > e.nodes();
  const std::optional<Index> address =
      n == gather.cols() && !has_lists ? symbolic_index(gather, position(n)) : std::nullopt;
  const std::optional<Inverse> inverse = address ? invert(*address, n) : std::nullopt;
  if (!inverse) {
    return std::nullopt;
  }
  return inverse->empty() ? Index(0) : inverse->front().second.with(kPosition, to);
}

Size copies_of_index(const Formula& gather) {
  const Expression& e = *gather.expression();
  return e.nodes() <= kMostFoldedNodes ? std::max<Size>(count_variables(e), 1) : 1;
}

}  // namespace spl::loops
