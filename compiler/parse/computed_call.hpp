// Makes the matrix of a call of Diag(j, n, e), Mat(r, c, m, n, e) or Gather(j, m, n, e).
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "compiler/parse/value.hpp"

namespace spl::parse {

struct ComputedCall {
  Binder binder;
  const Syntax& syntax;
  std::vector<Size> sizes;  // n, or m and n

  [[nodiscard]] std::size_t indices() const { return binder == Binder::Mat ? 2 : 1; }
  [[nodiscard]] const Syntax& body() const { return syntax.children.back(); }
};

// Throws a located Error unless the value of e can be an entry of this matrix, or an index.
Scalar checked_entry(const ComputedCall& call, const Value& value);

// `symbolic` evaluates e once, for indices that are variables. `at` gives one checked entry.
Formula build_computed(const ComputedCall& call, Budget& budget,
                       const std::function<Value(std::span<const Expression>)>& symbolic,
                       const std::function<Scalar(const IndexValues&)>& at);

}  // namespace spl::parse
