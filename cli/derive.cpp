// splc derive: prints each rewrite step with its rule.
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/large.hpp"
#include "cli/views.hpp"
#include "compiler/formula/spelled_out.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/text.hpp"
#include "runtime/pipeline.hpp"

namespace spl::cli {

Derivation derive_for_reading(const Formula& formula, const Options& options) {
  Derivation derivation = derive(formula, options);
  if (options.algorithm != "auto") {
    for (Step& step : derivation.steps) {
      step.formula = spelled_out(step.formula);
    }
  }
  return derivation;
}

Status derive_command(const Request& request) {
  const std::string& format = request.format;
  require_one_of("format", format, kFormats);
  const Formula formula = load_formula(request.formula, request.options);
  const std::optional<large::Task> task = task_to_derive(request, formula);
  const Derivation derivation =
      task ? large::derive(*task) : derive_for_reading(formula, request.options);
  const auto render = format == "text"   ? derivation_text
                      : format == "json" ? derivation_json
                                         : derivation_latex;
  write_outputs({{request.output, render(derivation)}});
  return Status::Done;
}

}  // namespace spl::cli
