#include "planner/pipeline.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "backends/llvm/codegen.hpp"
#include "backends/source/freestanding.hpp"
#include "backends/source/source.hpp"
#include "backends/source/text.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/program/summary.hpp"
#include "driver/gpu.hpp"
#include "driver/hardware.hpp"
#include "driver/stages.hpp"
#include "planner/compilation.hpp"
#include "planner/compiled/tables.hpp"
#include "planner/effort.hpp"
#include "planner/gpu.hpp"
#include "planner/hardware.hpp"
#include "planner/instant.hpp"
#include "planner/tuning/recipe.hpp"
#include "support/error.hpp"

namespace spl::planner {
namespace {

// Where there is room for one version of portable source, it is the one that this host would run.
driver::Options for_one_version(driver::Options options) {
  if (options.isa == isa::kPortable && options.target == driver::Backend::Cpu) {
    options.isa = isa::find_isa("native").name;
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
isa::Compilation compile_version(const Formula& formula, const driver::Options& options) {
  try {
    return compile(formula, options);
  } catch (const Error& error) {
    if (error.located() || options.isa == isa::instruction_sets().front().name) {
      throw;
    }
    throw Error(fmt::format("in the {} version: {}", options.isa, error.what()), error.fault());
  }
}

bool is_search(driver::Effort effort) {
  return effort == driver::Effort::Measure || effort == driver::Effort::Patient;
}

// Scalar code serves other architectures, so timing it here would say little.
std::vector<isa::Compilation> portable_versions(const Formula& formula,
                                                const driver::Options& options) {
  std::vector<isa::Compilation> versions;
  std::vector<std::string_view> untimed;
  for (const isa::Isa& isa : isa::instruction_sets()) {
    driver::Options own = options;
    own.isa = isa.name;
    if (is_search(options.effort) && (isa.architecture == nullptr || !isa.runs_here())) {
      own.effort = driver::Effort::Auto;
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

// Freestanding source is for another processor, so no timing or tuned plan of this one applies.
isa::Compilation freestanding_version(const Formula& formula, driver::Options options) {
  const std::string_view scalar = isa::instruction_sets().front().name;
  if (options.isa != scalar && options.isa != driver::Options().isa) {
    throw Error(
        fmt::format("freestanding source is scalar ISO C, so it cannot have isa={}", options.isa));
  }
  if (options.threads > 1) {
    throw Error(fmt::format("freestanding source has no OpenMP, so it cannot have threads={}",
                            options.threads));
  }
  if (is_search(options.effort)) {
    throw Error(
        "freestanding source is for another processor, so it cannot be tuned on this one; "
        "leave out the effort");
  }
  options.isa = scalar;
  options.small_machine = true;
  return driver::compile({formula, options});
}

void note_large_tables(const isa::Compilation& freestanding, const driver::Options& options) {
  constexpr Size kMebibyte = 1 << 20;
  const Size bytes = source::constant_bytes(freestanding.program);
  if (bytes > kMebibyte && options.note != nullptr) {
    options.note(fmt::format("the tables take {:.1f} MiB, more than most microcontrollers have",
                             static_cast<double>(bytes) / kMebibyte));
  }
}

// Generated source computes its spectra with this, on any processor.
isa::Compilation compile_scalar_dft(Size n, Precision precision) {
  driver::Options options;
  options.precision = precision;
  options.isa = isa::instruction_sets().front().name;
  return driver::compile({dft(n), options});
}

std::optional<Formula> formula_if_instant(const driver::Problem& problem) {
  return problem.options().effort == driver::Effort::Instant ? instant_formula(problem)
                                                             : std::nullopt;
}

void note_if_instant(const driver::Options& options) {
  if (options.effort == driver::Effort::Instant && options.note != nullptr) {
    options.note("an instant plan has no code of its own, so this is the code of effort=quick");
  }
}

GeneratedSource generate_for_cpu(const Formula& formula, const driver::Options& options,
                                 const source::SourceOptions& source,
                                 const source::SpectrumTools& tools) {
  note_if_instant(options);
  const std::vector<isa::Compilation> versions =
      source.freestanding             ? std::vector{freestanding_version(formula, options)}
      : options.isa == isa::kPortable ? portable_versions(formula, options)
                                      : std::vector{compile(formula, options)};
  GeneratedSource code{source::write_source(versions, source, tools),
                       source::write_header(versions, source)};
  if (source.freestanding) {
    note_large_tables(versions[0], options);
  }
  return code;
}

}  // namespace

isa::Compilation compile(const Formula& formula, const driver::Options& options) {
  const driver::Problem problem(formula, options);
  const std::optional<TunedPlan> plan = plan_for(problem);
  return plan ? find_recipe(problem, *plan).lower(problem) : driver::compile(problem);
}

rewrite::Derivation derive(const Formula& formula, const driver::Options& options) {
  const driver::Problem problem(formula, for_one_version(options));
  rewrite::Derivation derivation{problem.formula(), {}};
  if (problem.names_algorithm()) {
    driver::algorithm_formula(problem, algorithms::Depth::OneLevel, &derivation.steps);
  } else if (problem.targets_gpu()) {
    driver::find_gpu_terminal(problem, problem.gpu_limits(), &derivation.steps);
  } else if (problem.targets_hardware()) {
    driver::find_hardware_terminal(problem, &derivation.steps);
  } else if (const std::optional<Formula> own = formula_if_instant(problem)) {
    derivation.steps.push_back({"instant", false, {}, *own});
  } else if (const std::optional<TunedPlan> plan = plan_for(problem)) {
    derivation = find_recipe(problem, *plan).derive(problem);
  } else {
    driver::find_terminal(problem, {}, &derivation.steps);
  }
  return derivation;
}

Formula with_algorithm(const Formula& formula, const driver::Options& options) {
  return options.algorithm == "auto"
             ? formula
             : driver::algorithm_formula({formula, for_one_version(options)},
                                         algorithms::Depth::ListedLevels);
}

Formula with_effort(const Formula& formula, const driver::Options& options) {
  return options.effort == driver::Effort::Instant
             ? instant_formula({formula, for_one_version(options)}).value_or(formula)
             : formula;
}

GeneratedSource generate(const Formula& formula, const driver::Options& options,
                         const SourceRequest& request) {
  if (request.freestanding) {
    driver::require_cpu_target(options, "freestanding source");
  }
  const bool is_core = options.target == driver::Backend::Verilog;
  if (request.device_function && (is_core || options.target == driver::Backend::Cpu)) {
    throw Error("a device function is for a GPU; name the target too, opencl or cuda");
  }
  if (is_core) {
    return generate_for_hardware(formula, options, request);
  }
  if (request.testbench) {
    throw Error("a test bench is for a core; name the target too, verilog");
  }
  source::check_function_name(request.name);
  const source::SourceOptions source{request.name, to_program(formula), request.command,
                                     request.freestanding};
  const source::SpectrumTools tools{kSpectrumTransforms, compile_scalar_dft};
  if (options.target != driver::Backend::Cpu) {
    return generate_for_gpu({formula, options}, source, request.device_function, tools);
  }
  return generate_for_cpu(formula, options, source, tools);
}

std::string show_stage(const Formula& formula, const driver::Options& options, Stage stage) {
  if (options.target == driver::Backend::Verilog) {
    return show_hardware_stage({formula, options}, stage);
  }
  if (options.target != driver::Backend::Cpu) {
    return show_gpu_stage({formula, options}, stage);
  }
  note_if_instant(options);
  const auto [program, isa, threads] = compile(formula, for_one_version(options));
  switch (stage) {
    case Stage::Loops:
      return program::describe_loops(program);
    case Stage::Ops:
      return program::describe_operations(program);
    default:
      return jit::generate_code(program, *isa,
                                stage == Stage::Llvm ? jit::Artifact::Ir : jit::Artifact::Assembly);
  }
}

}  // namespace spl::planner
