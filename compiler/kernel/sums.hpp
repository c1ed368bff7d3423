// Builds the loop of a kernel that sums.
#pragma once

#include <vector>

#include "compiler/kernel/arithmetic.hpp"

namespace spl::kernel {

// The loop's body and what follows the loop are separate graphs. Both refer to the accumulators by
// number.
class Sums {
 public:
  // `body` has the nodes of one term of each sum. This adds those up, and schedules the graph.
  Sums(Dag& body, const std::vector<Element>& terms);

  [[nodiscard]] bool empty() const { return accumulators_ == 0; }
  // The finished sums, as nodes of the graph that follows the loop.
  std::vector<Element> totals(Dag& after) const;
  // All instructions of the kernel, given those that follow the loop.
  [[nodiscard]] std::vector<program::Op> followed_by(const std::vector<program::Op>& after) const;

 private:
  int accumulators_ = 0;
  std::vector<Element> numbers_;  // each part has its accumulator's number in place of a node
  std::vector<program::Op> body_;
};

}  // namespace spl::kernel
