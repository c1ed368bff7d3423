#include "planner/effort.hpp"

#include "planner/stored/store.hpp"
#include "planner/tuning/tuner.hpp"
#include "support/error.hpp"

namespace spl::planner {
namespace {

// Runs `action` on the store, if there is one.
template <class Action>
void try_store(const driver::Options& options, const char* consequence, const Action& action) {
  try {
    if (!driver::cache_folder(options).empty()) {
      action(PlanStore(options));
    }
  } catch (const Error& error) {
    if (options.note != nullptr) {
      options.note(consequence + std::string(error.what()));
    }
  }
}

}  // namespace

std::optional<TunedPlan> plan_for(const driver::Problem& problem) {
  const driver::Options& options = problem.options();
  if (options.effort == driver::Effort::Quick || options.effort == driver::Effort::Instant) {
    return std::nullopt;
  }
  std::optional<TunedPlan> stored;
  try_store(options, "the cache is left unused: ", [&](const PlanStore& store) {
    stored = store.find(key_of(problem));
  });
  if (options.effort != driver::Effort::Measure && options.effort != driver::Effort::Patient) {
    return stored;
  }
  Tuning tuning = Tuner().tune(problem, stored, std::nullopt, {});
  if (tuning.search) {
    try_store(options, "the tuned plan is not stored: ", [&](const PlanStore& store) {
      store.save(tuning.plan);
    });
  }
  return std::move(tuning.plan);
}

}  // namespace spl::planner
