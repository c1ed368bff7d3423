// splc derive: prints each rewrite step with its rule.
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "compiler/formula/spelled_out.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/text.hpp"
#include "runtime/pipeline.hpp"

namespace spl::cli {

Status derive_command(const Request& request) {
  const std::string& format = request.format;
  require_one_of("format", format, kFormats);
  Derivation derivation = derive(load_formula(request.formula, request.options), request.options);
  if (request.options.algorithm != "auto") {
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
