#include "planner/views.hpp"

#include "compiler/formula/print.hpp"
#include "compiler/formula/spelled_out.hpp"
#include "compiler/formula/types.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/svg.hpp"
#include "compiler/show/text.hpp"
#include "planner/pipeline.hpp"

namespace spl::planner {

rewrite::Derivation for_reading(rewrite::Derivation derivation, const driver::Options& options) {
  for (rewrite::Step& step : derivation.steps) {
    step.formula = with_parameter_order(
        options.algorithm == "auto" ? step.formula : spelled_out(step.formula), derivation.start);
  }
  return derivation;
}

std::string render_derivation(const rewrite::Derivation& derivation, const driver::Options& options,
                              bool whole) {
  return whole ? show::derivation_text(for_reading(derivation, options))
               : show::outline_text(derivation, options.algorithm != "auto");
}

std::string render_view(const Formula& formula, const driver::Options& options,
                        std::string_view view) {
  for (const auto& [name, stage] : {std::pair("loops", Stage::Loops),
                                    {"ops", Stage::Ops},
                                    {"llvm", Stage::Llvm},
                                    {"asm", Stage::Assembly}}) {
    if (view == name) {
      return show_stage(formula, options, stage);
    }
  }
  const Formula shown = options.algorithm == "auto" ? with_effort(formula, options)
                                                    : spelled_out(with_algorithm(formula, options));
  if (view == "formula") {
    return to_program(with_parameter_order(shown, formula));
  }
  return view == "matrix"  ? show::matrix_text(shown)
         : view == "latex" ? show::formula_latex(shown)
                           : show::dataflow_svg(shown);
}

}  // namespace spl::planner
