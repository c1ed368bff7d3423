#include "driver/stages.hpp"

#include <algorithm>
#include <optional>

#include "compiler/kernel/build.hpp"
#include "compiler/kernel/join.hpp"
#include "compiler/kernel/next_block.hpp"
#include "compiler/loops/aliasing.hpp"
#include "compiler/loops/arrange.hpp"
#include "compiler/loops/lower.hpp"
#include "compiler/loops/nest.hpp"
#include "compiler/loops/scratch.hpp"
#include "compiler/loops/spacing.hpp"
#include "compiler/loops/terminal.hpp"
#include "compiler/loops/unroll.hpp"
#include "compiler/program/bounds.hpp"
#include "compiler/program/verify.hpp"
#include "driver/target.hpp"
#include "rules/strategy/real.hpp"
#include "rules/strategy/terminate.hpp"
#include "support/verify.hpp"
#include "support/work.hpp"

namespace spl::driver {
namespace {

// Of building and scheduling it, and of what a back end will do with it.
constexpr Size kWorkOfAnInstruction = 400;

program::CallLayout call_layout(const program::LowProgram& program, program::CallNeeds needs) {
  const loops::DataFormat& format = program.format;
  needs.tolerates_aliasing = needs.tolerates_aliasing && loops::has_like_spacings(format);
  return program::lay_out_call(needs, {program.output_reals, format.split && format.complex_output},
                               {program.input_reals, format.split && format.complex_input},
                               program.machine);
}

bool writes_work_array(const loops::LoopProgram& loops) {
  return std::ranges::any_of(loops.passes, [](const loops::Pass& pass) {
    return pass.scatter.buffer == loops::kWorkBuffer;
  });
}

void build_kernels(const std::vector<loops::Pass>& passes, const loops::ScratchLayout& scratch,
                   program::LowProgram& program) {
  for (const loops::Pass& pass : passes) {
    program.kernels.push_back(kernel::build_kernel(
        loops::with_gaps(loops::released(pass), program.format), scratch, program));
    // A load may look its Param up in the list of all.
    const Size each = kWorkOfAnInstruction + std::ssize(program.format.parameters) / 2;
    spend_work(each * std::ssize(program.kernels.back().ops));
    verify_after("build_kernel", program::verify_kernel, program.kernels.back(), program.machine);
  }
}

Formula rewrite_to_terminal(const Problem& problem, const cost::Target& target,
                            std::vector<rewrite::Step>* steps) {
  rewrite::Rewriter rewriter(problem.rules(), steps);
  return strategy::make_terminal(rewriter, rewrite_as_asked(rewriter, problem, target), target);
}

Formula choose_terminal(const Problem& problem, cost::Target target, const loops::Walk& walk,
                        std::vector<rewrite::Step>* steps) {
  const std::optional<Formula> trial = rewrite_for_unrolling(problem, target, walk);
  if (trial && target.chooser == nullptr && steps == nullptr) {
    return *trial;
  }
  target.is_unrolled = trial.has_value();
  return rewrite_to_terminal(problem, target, steps);
}

}  // namespace

std::int64_t work_allowed(const Formula& formula) {
  return kMostCompilationWork + kMostWorkForANode * formula.weight();
}

Formula rewrite_as_asked(rewrite::Rewriter& rewriter, const Problem& problem,
                         const cost::Target& target) {
  Formula formula = problem.formula();
  if (problem.names_algorithm() || !problem.options().rules.empty()) {
    formula = strategy::with_exact_real_bins(rewriter, formula);
  }
  if (problem.names_algorithm()) {
    formula = algorithms::apply_algorithm(
        rewriter, formula,
        algorithm_request(problem.options(), target, algorithms::Depth::Compilation));
  }
  return rewrite::apply_user_rules(rewriter, formula);
}

std::optional<Formula> rewrite_for_unrolling(const Problem& problem, cost::Target target,
                                             const loops::Walk& walk) {
  if (!loops::is_short_enough_to_unroll(problem.formula(), target.complex)) {
    return std::nullopt;
  }
  const WorkBudget budget(work_allowed(problem.formula()));
  target.is_unrolled = true;
  target.chooser = nullptr;
  Formula terminal = rewrite_to_terminal(problem, target, nullptr);
  loops::LoopProgram loops =
      loops::lower(terminal, problem.format(), target.storage, target.machine);
  loops::arrange(loops, walk, target.machine);
  if (loops::has_intermediate_results(loops) &&
      !loops::unroll_if_small(loops, walk, target.machine)) {
    return std::nullopt;
  }
  return terminal;
}

isa::Compilation compile(const Problem& problem, const Guidance& guidance) {
  const WorkBudget budget(work_allowed(problem.formula()));
  const loops::Walk walk = choose_walk(problem, guidance.chooser);
  const cost::Target target = choose_target(problem, guidance.chooser);
  const Formula terminal =
      guidance.terminal ? *guidance.terminal : choose_terminal(problem, target, walk, nullptr);
  return {compile_terminal(terminal, problem.format(), target.storage, walk, target.machine),
          &problem.isa(), team_size(problem, target)};
}

Formula find_terminal(const Problem& problem, const cost::Chooser& chooser,
                      std::vector<rewrite::Step>* steps) {
  const WorkBudget budget(work_allowed(problem.formula()));
  const loops::Walk walk = choose_walk(problem, chooser);
  return choose_terminal(problem, choose_target(problem, chooser), walk, steps);
}

Formula algorithm_formula(const Problem& problem, algorithms::Depth depth,
                          std::vector<rewrite::Step>* steps) {
  const WorkBudget budget(work_allowed(problem.formula()));
  rewrite::Rewriter rewriter(problem.rules(), steps);
  return algorithms::apply_algorithm(
      rewriter, problem.formula(),
      algorithm_request(problem.options(), choose_target(problem, {}), depth));
}

program::LowProgram compile_terminal(const Formula& terminal, const loops::DataFormat& format,
                                     loops::Storage storage, const loops::Walk& walk,
                                     const Machine& machine) {
  const WorkBudget budget(work_allowed(terminal));
  verify_after("rewriting", loops::verify_terminal, terminal, machine);
  program::LowProgram program = program::empty_program(terminal, format, walk, machine);

  // Make a pass of each kernel, merge neighbouring passes, narrow their branches, and place the
  // vectors between them. Merging comes before placing, since what stays in registers needs no
  // place.
  loops::LoopProgram loops = loops::lower(terminal, format, storage, machine);

  // Cut lanes, group tables and order loops. These need the addresses that placing gave.
  loops::arrange(loops, walk, machine);

  if (const std::optional<loops::Unrolled> unrolled =
          loops::unroll_if_small(loops, walk, machine)) {
    // A small program becomes one kernel, which holds its intermediate results in registers.
    build_kernels(unrolled->runs, unrolled->scratch, program);
    program.kernels = {kernel::join_kernels(program.kernels, machine)};
    program.phases = {unrolled->phase};
    program.call = call_layout(program, {.tolerates_aliasing = unrolled->tolerates_aliasing});
  } else {
    // Fuse the loops of neighbouring passes, and put barriers between the parallel ones.
    program.phases = loops::nest_loops(loops, walk.traversal, machine);

    // Lay out scratch. Fusion has shrunk the temporaries, and decided which live together.
    const loops::ScratchLayout scratch = loops::place_temporaries(loops, program.phases, machine);

    // Say what a caller must provide, and what it must copy first in a call in place. This comes
    // before the kernels, whose choice of tables depends on the size of scratch.
    program.call = call_layout(program, {scratch.size, writes_work_array(loops),
                                         loops::tolerates_aliasing(program.phases, loops)});

    // Turn each pass into straight-line code, now that all its addresses are final.
    build_kernels(loops.passes, scratch, program);
  }
  kernel::prefetch_next_blocks(program);
  program::pad_tables(program);
  verify_after("the last stage", program::verify_program, program);

  // Prove last, of the very instructions that will run, that they stay within their arrays.
  program::check_bounds(program);
  return program;
}

}  // namespace spl::driver
