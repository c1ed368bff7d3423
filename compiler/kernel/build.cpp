// A kernel is built by running its pass once on symbolic values, which are nodes of a graph
// (dag.hpp).
//
// For a pass of (DFT(2) ⊗ I(4)) * T(8, 4), `gather` adds the loads of two points, `Effects`
// multiplies the second by its twiddles, `Arithmetic` adds a sum and a difference, and `scatter`
// adds the stores. The scheduler then puts the graph in order.
#include "compiler/kernel/build.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "compiler/kernel/effects.hpp"
#include "compiler/kernel/offsets.hpp"
#include "compiler/kernel/prefetch.hpp"
#include "compiler/kernel/schedule.hpp"

namespace spl::kernel {
namespace {

class KernelBuilder {
 public:
  KernelBuilder(const loops::Pass& pass, const loops::ScratchLayout& scratch,
                program::LowProgram& program)
      : pass_(pass),
        program_(program),
        registers_(pass, program.machine),
        dag_(program.machine, registers_.width()),
        memory_(dag_, pass, scratch, program),
        arithmetic_(dag_, registers_.interleaved()),
        effects_(dag_, memory_, registers_, arithmetic_) {
    registers_.choose_lane_order(pass, memory_.block_order());
  }

  program::Kernel run() {
    std::vector<Element> elements;
    for (const loops::KernelStage& stage : pass_.stages) {
      dag_.set_timing(Timing::Late);
      elements = inputs_of(stage, elements);
      dag_.set_timing(Timing::InOrder);
      elements = arithmetic_.apply(stage.kernel, std::move(elements));
    }
    dag_.set_timing(Timing::Early);
    for (const loops::Branch& branch : pass_.scatter.branches) {
      store(branch, points_of(branch, elements));
    }
    std::vector<program::Op> ops = schedule(dag_);
    std::vector<program::Base> bases(memory_.bases().begin(), memory_.bases().end());
    add_prefetches(ops, bases, pass_, program_);
    tabulate_offsets(bases, pass_.all_loops());
    return {shape(), dag_.width(), registers_.useful_lanes(), std::move(bases), std::move(ops)};
  }

 private:
  [[nodiscard]] std::string shape() const {
    std::vector<std::string> sizes;
    sizes.reserve(pass_.stages.size());
    for (const loops::KernelStage& stage : pass_.stages) {
      sizes.push_back(fmt::format("{} by {}", stage.kernel.rows(), stage.kernel.cols()));
    }
    const char* const complex = registers_.interleaved() ? "interleaved" : "split";
    return fmt::format("{} in {} {} {}", fmt::join(sizes, ", then "), pass_.lanes,
                       pass_.gather().complex || pass_.scatter.complex ? complex : "real",
                       pass_.lanes == 1 ? "lane" : "lanes");
  }

  static std::vector<Element> points_of(const loops::Branch& branch,
                                        const std::vector<Element>& all) {
    return {all.begin() + branch.first_point, all.begin() + branch.first_point + branch.points};
  }

  std::vector<Element> inputs_of(const loops::KernelStage& stage,
                                 const std::vector<Element>& previous) {
    const bool is_first = previous.empty();
    std::vector<Element> inputs(stage.kernel.cols());
    for (const loops::Branch& branch : stage.input.branches) {
      std::vector<Element> values = is_first ? load(branch) : points_of(branch, previous);
      if (!is_first) {
        effects_.keep(branch.guards, values);
      }
      effects_.apply(branch, values);
      for (Size i = 0; i < branch.points; ++i) {
        inputs[branch.first_point + i] = arithmetic_.add(inputs[branch.first_point + i], values[i]);
      }
    }
    return inputs;
  }

  std::vector<Placement> place(const loops::Port& port, const loops::Branch& branch) {
    return registers_.place(branch, port.complex ? 2 : 1, [&](const Real& real) {
      return memory_.data(port, real.in(branch.index));
    });
  }

  std::vector<Element> load(const loops::Branch& branch) {
    std::vector<int> loaded = gather(dag_, memory_, place(pass_.gather(), branch));
    loaded.resize(2 * branch.points, program::kNone);
    std::vector<Element> elements;
    for (std::size_t i = 0; i < loaded.size(); i += 2) {
      elements.push_back({{loaded[i]}, {loaded[i + 1]}});
    }
    return elements;
  }

  void store(const loops::Branch& branch, std::vector<Element> elements) {
    effects_.apply(branch, elements);
    std::vector<int> results;
    for (const Element& element : elements) {
      results.push_back(dag_.materialise(element.real));
      results.push_back(dag_.materialise(element.imaginary));
    }
    scatter(dag_, memory_, place(pass_.scatter, branch), results, pass_.scatter.is_ordered);
  }

  const loops::Pass& pass_;
  program::LowProgram& program_;
  Registers registers_;
  Dag dag_;
  Memory memory_;
  Arithmetic arithmetic_;
  Effects effects_;
};

}  // namespace

program::Kernel build_kernel(const loops::Pass& pass, const loops::ScratchLayout& scratch,
                             program::LowProgram& program) {
  return KernelBuilder(pass, scratch, program).run();
}

}  // namespace spl::kernel
