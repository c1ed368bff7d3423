#include "compiler/kernel/rotations.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace spl::kernel {
namespace {

struct Attempt {
  Dag dag;
  std::vector<Element> results;

  // The instructions that the results need, if they are stored as they are.
  [[nodiscard]] Size instructions() const {
    const std::vector<Dag::Node>& nodes = dag.nodes();
    std::vector<bool> is_live(nodes.size());
    Size count = 0;
    for (const Element& result : results) {
      if (!result.real.is_zero()) {
        is_live[result.real.node] = true;
        count += result.real.alternating || std::abs(static_cast<double>(result.real.scale)) != 1
                     ? 1
                     : 0;
      }
    }
    for (std::size_t id = nodes.size(); id-- > 0;) {
      if (!is_live[id] || nodes[id].op.code == program::Opcode::Constant) {
        continue;
      }
      ++count;
      for (const int operand : nodes[id].op.operands) {
        if (operand != program::kNone) {
          is_live[operand] = true;
        }
      }
    }
    return count;
  }
};

Attempt with_rotations_last(Dag dag, const Formula& formula, const std::vector<Element>& x) {
  std::vector<Element> y = Arithmetic(dag, false).apply(formula, x);
  dag.set_timing(Timing::Early);
  for (Element& element : y) {
    element = {dag.add(element.real, dag.rotate(element.imaginary)), {}};
  }
  dag.set_timing(Timing::InOrder);
  return {std::move(dag), std::move(y)};
}

}  // namespace

std::vector<Element> apply_to_pairs(Dag& dag, const Formula& formula,
                                    const std::vector<Element>& x) {
  Attempt best{dag, {}};
  best.results = Arithmetic(best.dag, true).apply(formula, x);
  const auto rotations = std::ranges::count_if(
      std::span(best.dag.nodes()).subspan(dag.nodes().size()),
      [](const Dag::Node& node) { return node.op.code == program::Opcode::Shuffle; });
  if (2 * rotations > formula.rows()) {
    Attempt other = with_rotations_last(dag, formula, x);
    if (other.instructions() < best.instructions()) {
      best = std::move(other);
    }
  }
  dag = std::move(best.dag);
  return std::move(best.results);
}

}  // namespace spl::kernel
