#include "runtime/pipeline.hpp"

#include <fmt/format.h>

#include "backends/llvm/codegen.hpp"
#include "backends/source/source.hpp"
#include "backends/source/text.hpp"
#include "compiler/error.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/summary.hpp"
#include "runtime/problem.hpp"
#include "runtime/tuning/recipe.hpp"
#include "runtime/tuning/tuner.hpp"

namespace spl {
namespace {

// Where there is room for one version of portable source, it is the one that this host would run.
Options for_one_version(Options options) {
  if (options.isa == kPortable) {
    options.isa = find_isa("native").name;
    if (options.note != nullptr) {
      options.note(
          fmt::format("of the versions in portable source, this is {}; name another isa "
                      "to see its version",
                      options.isa));
    }
  }
  return options;
}

// An algorithm may suit the vectors of some versions and not of others.
Compilation compile_version(const Formula& formula, const Options& options) {
  try {
    return compile(formula, options);
  } catch (const Error& error) {
    if (error.located() || options.isa == instruction_sets().front().name) {
      throw;
    }
    throw Error(fmt::format("in the {} version: {}", options.isa, error.what()), error.fault());
  }
}

// Scalar code serves other architectures, so timing it here would say little.
std::vector<Compilation> portable_versions(const Formula& formula, const Options& options) {
  const bool searches = options.effort == Effort::Measure || options.effort == Effort::Patient;
  std::vector<Compilation> versions;
  std::vector<std::string_view> untimed;
  for (const Isa& isa : instruction_sets()) {
    Options own = options;
    own.isa = isa.name;
    if (searches && (isa.architecture == nullptr || !isa.runs_here())) {
      own.effort = Effort::Auto;
      untimed.push_back(isa.name);
    }
    versions.push_back(compile_version(formula, own));
  }
  if (!untimed.empty() && options.note != nullptr) {
    options.note(fmt::format("the versions for other processors are not timed: {}",
                             fmt::join(untimed, ", ")));
  }
  return versions;
}

}  // namespace

Compilation compile(const Formula& formula, const Options& options) {
  const Problem problem(formula, options);
  return find_recipe(problem, plan_for(problem)).lower(problem);
}

Derivation derive(const Formula& formula, const Options& options) {
  const Problem problem(formula, for_one_version(options));
  if (options.algorithm == "auto") {
    return find_recipe(problem, plan_for(problem)).derive(problem);
  }
  Derivation derivation{problem.formula(), {}};
  problem.algorithm_formula(&derivation.steps);
  return derivation;
}

Formula with_algorithm(const Formula& formula, const Options& options) {
  return options.algorithm == "auto"
             ? formula
             : Problem(formula, for_one_version(options)).algorithm_formula();
}

GeneratedSource generate(const Formula& formula, const Options& options,
                         const SourceRequest& request) {
  check_function_name(request.name);
  const std::vector<Compilation> versions = options.isa == kPortable
                                                ? portable_versions(formula, options)
                                                : std::vector{compile(formula, options)};
  const SourceOptions source{request.name, to_string(formula), request.command};
  return {write_source(versions, source), write_header(versions, source)};
}

std::string show_stage(const Formula& formula, const Options& options, Stage stage) {
  const auto [program, isa, threads] = compile(formula, for_one_version(options));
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
