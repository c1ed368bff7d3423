#include "driver/gpu.hpp"

#include "compiler/gpu/lower.hpp"
#include "driver/stages.hpp"
#include "driver/target.hpp"
#include "rules/strategy/groups.hpp"
#include "support/work.hpp"

namespace spl::driver {
namespace {

// What one work-item is: scalar, with a fused multiply-add.
Machine work_item_machine(const Problem& problem) {
  return {.precision = problem.options().precision, .registers = 32, .fused_multiply_add = true};
}

}  // namespace

Formula find_gpu_terminal(const Problem& problem, const gpu::Limits& limits,
                          std::vector<rewrite::Step>* steps) {
  const WorkBudget budget(work_allowed(problem.formula()));
  const cost::GpuTarget target{work_item_machine(problem), limits, problem.format().complex_input};
  rewrite::Rewriter rewriter(problem.rules(), steps);
  const Formula asked_for =
      rewrite_as_asked(rewriter, problem, {.machine = target.machine, .complex = target.complex});
  return strategy::make_gpu_terminal(rewriter, asked_for, target);
}

gpu::GpuProgram compile_for_gpu(const Problem& problem, const gpu::Limits& limits) {
  const WorkBudget budget(work_allowed(problem.formula()));
  return gpu::lower(find_gpu_terminal(problem, limits, nullptr), problem.format(),
                    work_item_machine(problem), limits);
}

}  // namespace spl::driver
