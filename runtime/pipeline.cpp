#include "runtime/pipeline.hpp"

#include "backends/llvm/codegen.hpp"
#include "backends/source/source.hpp"
#include "backends/source/text.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/summary.hpp"
#include "runtime/problem.hpp"
#include "runtime/tuning/recipe.hpp"
#include "runtime/tuning/tuner.hpp"

namespace spl {

Compilation compile(const Formula& formula, const Options& options) {
  const Problem problem(formula, options);
  return find_recipe(problem, plan_for(problem)).lower(problem);
}

Derivation derive(const Formula& formula, const Options& options) {
  const Problem problem(formula, options);
  if (options.algorithm == "auto") {
    return find_recipe(problem, plan_for(problem)).derive(problem);
  }
  Derivation derivation{problem.formula(), {}};
  problem.algorithm_formula(&derivation.steps);
  return derivation;
}

Formula with_algorithm(const Formula& formula, const Options& options) {
  return options.algorithm == "auto" ? formula : Problem(formula, options).algorithm_formula();
}

GeneratedSource generate(const Formula& formula, const Options& options,
                         const SourceRequest& request) {
  check_function_name(request.name);
  const auto [program, isa, threads] = compile(formula, options);
  const SourceOptions source{request.name, threads, to_string(formula), request.command};
  return {write_source(program, *isa, source), write_header(program, *isa, source)};
}

std::string show_stage(const Formula& formula, const Options& options, Stage stage) {
  const auto [program, isa, threads] = compile(formula, options);
  switch (stage) {
    case Stage::Loops:
      return describe_loops(program);
    case Stage::Ops:
      return describe_operations(program);
    default:
      return generate_code(program, *isa, stage == Stage::Llvm ? Artifact::Ir : Artifact::Assembly);
  }
}

}  // namespace spl
