// splc derive: prints each rewrite step with its rule.
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/large.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/text.hpp"
#include "planner/pipeline.hpp"
#include "planner/views.hpp"

namespace spl::cli {

Status derive_command(const Request& request) {
  const std::string& format = request.format;
  driver::require_one_of("format", format, kFormats);
  const Formula formula = load_formula(request.formula, request);
  const std::optional<large::Task> task = task_to_derive(request, formula);
  const rewrite::Derivation derivation =
      task ? large::derive(*task) : planner::derive(formula, request.options);
  const auto render_steps = format == "json" ? show::derivation_json : show::derivation_latex;
  const std::string text =
      format == "text" ? planner::render_derivation(derivation, request.options, request.whole)
                       : render_steps(planner::for_reading(derivation, request.options));
  write_outputs({{request.output, text}});
  return Status::Done;
}

}  // namespace spl::cli
