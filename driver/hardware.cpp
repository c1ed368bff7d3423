#include "driver/hardware.hpp"

#include <fmt/format.h>

#include "compiler/stream/loop.hpp"
#include "compiler/stream/pipeline.hpp"
#include "compiler/stream/row_sums.hpp"
#include "driver/stages.hpp"
#include "rules/streams/strategy.hpp"
#include "support/verify.hpp"
#include "support/work.hpp"

namespace spl::driver {
namespace {

stream::Settings settings_of(const CoreOptions& options) {
  stream::Settings settings;
  settings.width = options.width.value_or(settings.width);
  settings.input_bits = options.bits.value_or(settings.input_bits);
  settings.output_bits = options.output_bits.value_or(settings.input_bits);
  settings.reuse = options.reuse.value_or(settings.reuse);
  return settings;
}

}  // namespace

Formula find_hardware_terminal(const Problem& problem, std::vector<rewrite::Step>* steps) {
  const WorkBudget budget;
  const stream::Settings settings = settings_of(problem.options().core);
  Formula formula = problem.names_algorithm()
                        ? algorithm_formula(problem, algorithms::Depth::ListedLevels, steps)
                        : problem.formula();
  rewrite::Rewriter rewriter(problem.rules(), steps);
  formula = streams::make_streaming(rewriter, rewrite::apply_user_rules(rewriter, formula),
                                    settings.reuse);
  if (settings.width > formula.rows()) {
    throw Error(fmt::format("the width is {} samples a clock, but a frame has only {}",
                            settings.width, formula.rows()));
  }
  return formula;
}

stream::Netlist compile_for_hardware(const Problem& problem) {
  const WorkBudget budget;
  const stream::Settings settings = settings_of(problem.options().core);

  // Merge neighbouring diagonals, and reduce permutations to names for the bits of an index.
  const stream::Steps steps = stream::read_steps(find_hardware_terminal(problem), problem.format());

  // The shift says where the output's last bit lies, and so how much noise each word may have.
  const std::optional<int> stated = problem.options().core.shift;
  const int shift = stated ? *stated : stream::default_shift(steps);

  // A single step has nothing to share its blocks with.
  const bool loops = settings.reuse == stream::Reuse::Iterate && steps.steps.size() > 1;
  stream::Netlist netlist =
      (loops ? stream::build_loop : stream::build_pipeline)(steps, settings, shift);
  verify_after("building the netlist", stream::verify_netlist, netlist);
  return netlist;
}

}  // namespace spl::driver
