#include "planner/planner.hpp"

#include <optional>
#include <string>
#include <utility>

#include "backends/llvm/availability.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/loops/spacing.hpp"
#include "driver/stages.hpp"
#include "planner/cache/code_cache.hpp"
#include "planner/compiled/image.hpp"
#include "planner/effort.hpp"
#include "planner/gpu.hpp"
#include "planner/instant.hpp"
#include "planner/stored/store.hpp"
#include "planner/tuning/recipe.hpp"

namespace spl::planner {
namespace {

Image image_for(const driver::Problem& problem, const std::optional<TunedPlan>& plan) {
  const std::string folder = driver::cache_folder(problem.options());
  const CodeCache cache(folder);
  const std::string key = folder.empty() ? "" : code_key(problem, plan ? to_string(*plan) : "");
  std::optional<Image> cached = cache.load(key);
  if (cached) {
    const loops::DataFormat format = problem.format();
    cached->signature = {format, problem.formula().cols(), problem.formula().rows(), format.split,
                         problem.options().precision};
    cached->isa = problem.isa().name;
    if (cached->tables.data() != nullptr) {
      return std::move(*cached);
    }
  }
  const std::optional<Recipe> recipe =
      plan ? std::optional(find_recipe(problem, *plan)) : std::nullopt;
  const isa::Compilation compilation = recipe ? recipe->lower(problem) : driver::compile(problem);
  // A plan's fallbacks may end differently another time, as when memory is short. The cached code
  // still serves if it reads the same tables.
  if (cached && cached->facts.table_key == key_of_tables(compilation.program)) {
    cached->tables = make_tables(cached->facts.table_key, compilation.program);
    return std::move(*cached);
  }
  Image image = make_image(compilation, problem.isa());
  image.facts.tuned = recipe && recipe->is_tuned() ? 1 : 0;
  cache.store(key, image);
  return image;
}

// Whether to try an instant plan after all: the stored one is damaged, or nothing can be compiled.
bool falls_back(driver::Effort effort, bool has_tuned_plan) {
  if (effort == driver::Effort::StoredOrInstant) {
    return !has_tuned_plan || !jit::can_compile();
  }
  return effort == driver::Effort::Auto && !jit::can_compile();
}

}  // namespace

bool calls_for_instant(const driver::Problem& problem) {
  const driver::Effort effort = problem.options().effort;
  return effort == driver::Effort::Instant ||
         (effort == driver::Effort::StoredOrInstant && !may_be_stored(problem));
}

std::optional<runtime::Executable> make_at_once(const driver::Problem& problem) {
  problem.require_runnable("`splc gen` takes any");
  return calls_for_instant(problem) ? make_instant(problem) : std::nullopt;
}

runtime::Executable make_executable(const Formula& formula, const driver::Options& options) {
  const driver::Problem problem(formula, options);
  if (problem.targets_hardware()) {
    throw Error(
        "target=verilog makes no plan; `splc gen` writes the core, and `splc run` computes its "
        "bits");
  }
  if (problem.targets_gpu()) {
    return make_gpu_executable(problem);
  }
  if (std::optional<runtime::Executable> instant = make_at_once(problem)) {
    return std::move(*instant);
  }
  const std::optional<TunedPlan> plan = plan_for(problem);
  if (falls_back(options.effort, plan.has_value())) {
    if (std::optional<runtime::Executable> instant = make_instant(problem)) {
      return std::move(*instant);
    }
  }
  return with_little_scratch_in_place(load(image_for(problem, plan)), problem);
}

std::optional<runtime::Executable> compile_with_gaps(driver::Problem problem, loops::Spacing input,
                                                     loops::Spacing output, bool in_place) {
  const driver::Effort effort = problem.options().effort;
  if (effort == driver::Effort::Instant || effort == driver::Effort::StoredOrInstant ||
      problem.options().target != driver::Backend::Cpu || !jit::can_compile()) {
    return std::nullopt;
  }
  const bool has_gaps = !input.empty() || !output.empty();
  const std::optional<TunedPlan> plan = plan_for(problem);
  problem.set_spacings(std::move(input), std::move(output));
  if (in_place && !loops::has_like_spacings(problem.format())) {
    return std::nullopt;
  }
  Image image = image_for(problem, plan);
  if (!has_gaps) {
    return with_little_scratch_in_place(load(std::move(image)), problem);
  }
  if (in_place && image.facts.layout.staging.exists()) {
    return std::nullopt;
  }
  return load(std::move(image));
}

}  // namespace spl::planner
