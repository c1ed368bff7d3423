// splc derive: prints each rewrite step with its rule.
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/large.hpp"
#include "compiler/formula/print.hpp"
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
  std::string text = format == "text"
                         ? planner::render_derivation(derivation, request.options, request.whole)
                         : render_steps(planner::for_reading(derivation, request.options));
  // Scripts hand the last line of such a derivation to `check`, and an outline may wrap it.
  if (task && format == "text" && !request.whole && !derivation.steps.empty()) {
    const std::string line =
        to_program(planner::for_reading(derivation, request.options).steps.back().formula);
    text += text.ends_with("  " + line + "\n") ? "" : "\nThe result on one line:\n  " + line + "\n";
  }
  write_outputs({{request.output, text}});
  return Status::Done;
}

}  // namespace spl::cli
