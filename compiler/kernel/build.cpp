// A kernel is built by running its pass once on symbolic values, which are nodes of a graph
// (dag.hpp).
//
// For a pass of (DFT(2) ⊗ I(4)) * T(8, 4), `gather` adds the loads of two points, `Effects`
// multiplies the second by its twiddles, `Arithmetic` adds a sum and a difference, and `scatter`
// adds the stores. The scheduler then puts the graph in order.
#include "compiler/kernel/build.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "compiler/kernel/effects.hpp"
#include "compiler/kernel/offsets.hpp"
#include "compiler/kernel/prefetch.hpp"
#include "compiler/kernel/rotations.hpp"
#include "compiler/kernel/schedule.hpp"
#include "compiler/kernel/sums.hpp"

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
      elements = registers_.interleaved() ? apply_to_pairs(dag_, stage.kernel, elements)
                                          : arithmetic_.apply(stage.kernel, std::move(elements));
    }
    program::Kernel kernel{shape(), dag_.width(), registers_.useful_lanes(), {}, {}};
    if (pass_.terms) {
      const Sums sums(dag_, elements);
      dag_ = Dag(program_.machine, dag_.width());
      kernel.ops = sums.followed_by(store_all(sums.totals(dag_)));
      kernel.terms = sums.empty() ? std::nullopt : pass_.terms;
    } else {
      kernel.ops = store_all(elements);
      add_prefetches(kernel.ops, memory_.bases(), pass_, program_);
    }
    kernel.bases.assign(memory_.bases().begin(), memory_.bases().end());
    tabulate_offsets(kernel.bases, pass_);
    return kernel;
  }

 private:
  // Finishes the graph, and returns its instructions in order.
  std::vector<program::Op> store_all(const std::vector<Element>& results) {
    dag_.set_timing(Timing::Early);
    for (const loops::Branch& branch : pass_.scatter.branches) {
      store(branch, points_of(branch, results));
    }
    return schedule(dag_);
  }

  [[nodiscard]] std::string shape() const {
    std::vector<std::string> sizes;
    sizes.reserve(pass_.stages.size());
    for (const loops::KernelStage& stage : pass_.stages) {
      const Size rows = stage.kernel.rows();
      sizes.push_back(pass_.terms ? fmt::format("{} {}", rows, rows == 1 ? "sum" : "sums")
                                  : fmt::format("{} by {}", rows, stage.kernel.cols()));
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
      std::vector<Element> values =
          is_first ? load(stage.input, branch) : points_of(branch, previous);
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

  // A term that all lanes share takes no shuffle.
  [[nodiscard]] bool is_broadcast(const loops::Port& port, const loops::Branch& branch) const {
    return pass_.terms && pass_.lanes > 1 && !port.complex && branch.guards.empty() &&
           !branch.index.uses(loops::kLane);
  }

  std::vector<Element> load(const loops::Port& port, const loops::Branch& branch) {
    if (is_broadcast(port, branch)) {
      const Cell cell = memory_.data(port, Real{}.in(branch.index));
      return {{{dag_.broadcast(cell.base, cell.offset)}, {}}};
    }
    std::vector<int> loaded = gather(dag_, memory_, place(port, branch));
    loaded.resize(2 * branch.points, program::kNone);
    std::vector<Element> elements;
    for (std::size_t i = 0; i < loaded.size(); i += 2) {
      elements.push_back({{loaded[i]}, {loaded[i + 1]}});
    }
    return elements;
  }

  void store(const loops::Branch& branch, std::vector<Element> elements) {
    effects_.apply(branch, elements);
    if (pass_.scatter.adds) {
      std::ranges::transform(
          load(pass_.scatter, branch), elements, elements.begin(),
          [&](const Element& a, const Element& b) { return arithmetic_.add(a, b); });
    }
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
