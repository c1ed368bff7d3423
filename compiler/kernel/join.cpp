// The kernels' instructions are replayed into one graph. A store to an intermediate array adds no
// instruction: it only notes which lane of which node each address would hold. A load from there
// then becomes a shuffle of those nodes.
//
// DFT(16) in four lanes is two kernels. The first stores four registers transposed, and the second
// loads four. Once joined, what is left between them is a 4 × 4 transposition in registers.
#include "compiler/kernel/join.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "compiler/kernel/schedule.hpp"
#include "compiler/kernel/shuffle.hpp"
#include "compiler/kernel/transfer.hpp"

namespace spl::kernel {
namespace {

bool is_intermediate(program::Pointer pointer) {
  return pointer == program::Pointer::Work || pointer == program::Pointer::WorkImaginary ||
         pointer == program::Pointer::Scratch;
}

// What an intermediate array would hold, by offset.
using Contents = std::map<Size, LaneSource>;

class Joiner {
 public:
  Joiner(const Machine& machine, int width) : dag_(machine, width) {
    dag_.set_timing(Timing::InOrder);
  }

  void add(const program::Kernel& kernel) {
    std::vector<int> nodes;
    for (program::Op op : kernel.ops) {
      for (int& operand : op.operands) {
        operand = operand == program::kNone ? program::kNone : nodes[operand];
      }
      const bool touches_memory = op.count > 0;
      if (touches_memory) {
        nodes.push_back(add_access(op, kernel.bases[op.base]));
      } else {
        nodes.push_back(add_computation(std::move(op), kernel.width));
      }
    }
  }

  // Stores come last, when all the loads that they must wait for are known.
  std::pair<std::vector<program::Base>, std::vector<program::Op>> finish() {
    dag_.set_timing(Timing::Early);
    for (const program::Op& op : outputs_) {
      add_store(dag_, bases_, op.operands[0], {op.base, op.offset}, op.count,
                static_cast<int>(dag_.nodes().size()));
    }
    return {bases_, schedule(dag_)};
  }

 private:
  // A kernel of narrower registers uses the low lanes, so the masks of its shuffles are widened.
  int add_computation(program::Op op, int width) {
    if (op.code != program::Opcode::Shuffle) {
      return dag_.intern(std::move(op));
    }
    for (int& lane : op.mask) {
      lane += lane >= width ? dag_.width() - width : 0;
    }
    op.mask.resize(dag_.width(), program::kNone);
    return dag_.shuffle(op.operands[0], op.operands[1], std::move(op.mask));
  }

  int add_access(program::Op op, const program::Base& base) {
    if (is_intermediate(base.pointer)) {
      return bypass_memory(op, held_[{base.pointer, base.offset}]);
    }
    // A kernel that adds to the output reads it back, long before it is stored.
    if (base.pointer == program::Pointer::Output ||
        base.pointer == program::Pointer::OutputImaginary) {
      const int value = bypass_memory(op, held_[{base.pointer, base.offset}]);
      if (op.code != program::Opcode::Store) {
        return value;
      }
    }
    op.base = static_cast<int>(std::ranges::find(bases_, base) - bases_.begin());
    if (op.base == std::ssize(bases_)) {
      bases_.push_back(base);
    }
    if (op.code != program::Opcode::Store) {
      return dag_.intern(std::move(op));
    }
    outputs_.push_back(std::move(op));
    return program::kNone;
  }

  // A real that nothing has stored reads as zero.
  int bypass_memory(const program::Op& op, Contents& held) {
    if (op.code == program::Opcode::Store) {
      for (int lane = 0; lane < op.count; ++lane) {
        held[op.offset + lane] = {op.operands[0], lane};
      }
      return program::kNone;
    }
    std::vector<LaneSource> lanes(dag_.width());
    for (int lane = 0; lane < op.count; ++lane) {
      lanes[lane] = held.try_emplace(op.offset + lane, dag_.zero(), lane).first->second;
    }
    return assemble(dag_, lanes);
  }

  Dag dag_;
  std::vector<program::Base> bases_;
  std::vector<program::Op> outputs_;
  std::map<std::pair<program::Pointer, loops::Index>, Contents> held_;  // by base
};

}  // namespace

program::Kernel join_kernels(std::span<const program::Kernel> kernels, const Machine& machine) {
  const int width = std::ranges::max(kernels, {}, &program::Kernel::width).width;
  Joiner joiner(machine, width);
  std::vector<std::string> shapes;
  int useful_lanes = 1;
  for (const program::Kernel& kernel : kernels) {
    joiner.add(kernel);
    useful_lanes = std::max(useful_lanes, kernel.useful_lanes);
    if (shapes.empty() || shapes.back() != kernel.shape) {
      shapes.push_back(kernel.shape);
    }
  }
  auto [bases, ops] = joiner.finish();
  return {fmt::format("{}; all unrolled", fmt::join(shapes, "; ")), width, useful_lanes,
          std::move(bases), std::move(ops)};
}

}  // namespace spl::kernel
