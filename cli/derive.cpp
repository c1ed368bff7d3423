// splc derive: prints each rewrite step with its rule.
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/large.hpp"
#include "compiler/formula/spelled_out.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/text.hpp"
#include "runtime/pipeline.hpp"

namespace spl::cli {

Status derive_command(const Request& request) {
  const std::string& format = request.format;
  require_one_of("format", format, kFormats);
  const Formula formula = load_formula(request.formula, request.options);
  const std::optional<large::Task> task = task_to_derive(request, formula);
  Derivation derivation = task ? large::derive(*task) : derive(formula, request.options);
  if (!task && request.options.algorithm != "auto") {
    for (Step& step : derivation.steps) {
      step.formula = spelled_out(step.formula);
    }
  }
  const auto render = format == "text"   ? derivation_text
                      : format == "json" ? derivation_json
                                         : derivation_latex;
  write_outputs({{request.output, render(derivation)}});
  return Status::Done;
}

}  // namespace spl::cli
