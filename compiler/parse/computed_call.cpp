// The e is evaluated once, with a variable for each index. That gives an Expression, however many
// entries there are. It fails where e needs the value of an index, as the bounds of
// Diag(j, 8, Prod(k, 0, j, k + 1)) do, and then e is evaluated for each entry, and the results
// listed.
//
// An Expression does not know where its parts were written. So for an entry that it finds wrong, e
// is evaluated again, which gives the error its place in the text.
#include "compiler/parse/computed_call.hpp"

#include <memory>
#include <optional>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/parse/vocabulary.hpp"

namespace spl::parse {
namespace {

Formula with_expression(const ComputedCall& call, const Expression& e, Budget& budget) {
  const StepCounter count = [&](Size steps) { budget.spend(steps); };
  switch (call.binder) {
    case Binder::Diag:
      return computed_diagonal(call.sizes[0], e, count);
    case Binder::Mat:
      // The caller will charge for the entries as if they were written out. These cost far less.
      budget.allow(matrix_entries(call.sizes[0], call.sizes[1]));
      return computed_matrix(call.sizes[0], call.sizes[1], e, count);
    default:
      return computed_gather(call.sizes[0], call.sizes[1], e, count);
  }
}

Formula with_listed_entries(const ComputedCall& call,
                            const std::function<Scalar(const IndexValues&)>& at) {
  const Size rows = call.sizes[0];
  const Size cols = call.binder == Binder::Mat ? call.sizes[1] : 1;
  at({0, 0});  // its error says more than that of a long table
  std::vector<Scalar> entries =
      tabulate<Scalar>(__int128{rows} * cols, [&](Size i) { return at({i / cols, i % cols}); });
  switch (call.binder) {
    case Binder::Diag:
      return diagonal(std::move(entries));
    case Binder::Mat:
      return matrix(rows, cols, std::move(entries));
    default:
      return listed_gather(std::move(entries), call.sizes[1]);
  }
}

}  // namespace

Scalar checked_entry(const ComputedCall& call, const Value& value) {
  return call.binder == Binder::Gather
             ? Scalar::integer(expect_index(value, call.body(), call.sizes[1]))
             : expect_number(value, call.body());
}

Formula build_computed(const ComputedCall& call, Budget& budget,
                       const std::function<Value(std::span<const Expression>)>& symbolic,
                       const std::function<Scalar(const IndexValues&)>& at) {
  std::vector<Expression> variables;
  for (std::size_t i = 0; i < call.indices(); ++i) {
    variables.push_back(Expression::variable(i, checked_size(call.sizes[i])));
  }
  std::optional<Expression> e;
  try {
    e = expect_expression(symbolic(variables), call.body());
  } catch (const Error& error) {
    if (error.fault() != Fault::Input) {
      throw;
    }
    return with_listed_entries(call, at);
  }
  try {
    return with_expression(call, *e, budget);
  } catch (const BadEntry& bad) {
    at(bad.place());
    throw;
  }
}

}  // namespace spl::parse
