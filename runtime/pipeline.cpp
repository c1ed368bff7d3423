#include "runtime/pipeline.hpp"

#include <algorithm>

#include "backends/llvm/codegen.hpp"
#include "backends/source/source.hpp"
#include "backends/source/text.hpp"
#include "compiler/error.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/summary.hpp"
#include "rules/algorithms/algorithms.hpp"
#include "rules/builtin.hpp"
#include "rules/strategy/terminate.hpp"
#include "runtime/compilation.hpp"
#include "runtime/file.hpp"
#include "runtime/pool.hpp"

namespace spl {
namespace {

bool names_algorithm(const Options& options) { return options.algorithm != "auto"; }

Target target_for(const Formula& formula, const Options& options) {
  const Machine machine = find_isa(options.isa).machine(options.precision);
  const AlgorithmDemands demands = algorithm_demands(options.algorithm, machine.width());
  return {.machine = machine,
          .complex = options.complex_data || needs_complex(formula),
          .storage = names_algorithm(options) ? Storage::AsWritten : Storage::InPlace,
          .lanes = demands.lanes,
          .insists_on_lanes = demands.lanes > 0,
          .threads = options.threads,
          .insists_on_threads = demands.threads};
}

Formula rewrite(const Formula& formula, const Options& options, bool for_compilation,
                std::vector<Step>* steps) {
  const Target target = target_for(formula, options);
  if (!options.radix.empty() && !names_algorithm(options)) {
    throw Error("a radix belongs to an algorithm; name one too, such as dit or stockham");
  }
  std::optional<RuleSet> own_rules;
  if (!options.rules.empty()) {
    own_rules.emplace(load_rules(read_file(options.rules), options.rules));
  }
  Rewriter rewriter(own_rules ? *own_rules : builtin_rules(), steps);
  Formula result = formula;
  if (names_algorithm(options)) {
    const Size lanes = target.lanes > 0 ? target.lanes : std::max(target.machine.width() / 2, 1);
    result = apply_algorithm(rewriter, result,
                             {options.algorithm, options.radix, lanes, options.threads,
                              target.cache_line(), for_compilation});
  }
  return for_compilation ? make_terminal(rewriter, apply_user_rules(rewriter, result), target)
                         : result;
}

Size most_threads_asked(const Formula& formula) {
  Size most = formula.is(Kind::Smp) ? formula.arg(0) : 1;
  for (const Formula& child : formula.children()) {
    most = std::max(most, most_threads_asked(child));
  }
  return most;
}

}  // namespace

Compilation compile(const Formula& formula, const Options& options) {
  const Target target = target_for(formula, options);
  const Formula terminal = rewrite(formula, options, true, nullptr);
  const DataFormat format{{target.complex, target.complex, {}},
                          target.complex && options.split_layout};
  const bool pass_by_pass =
      algorithm_demands(options.algorithm, target.machine.width()).pass_by_pass;
  const Traversal traversal = pass_by_pass ? Traversal::PassByPass : Traversal::DepthFirst;
  const Size threads = std::max<Size>(options.threads, most_threads_asked(formula));
  return {compile(terminal, format, target.storage, traversal, target.machine),
          &find_isa(options.isa), static_cast<int>(std::min<Size>(threads, kLargestTeam))};
}

Derivation derive(const Formula& formula, const Options& options) {
  Derivation derivation{formula, {}};
  rewrite(formula, options, !names_algorithm(options), &derivation.steps);
  return derivation;
}

Formula with_algorithm(const Formula& formula, const Options& options) {
  return names_algorithm(options) ? rewrite(formula, options, false, nullptr) : formula;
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
