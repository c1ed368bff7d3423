#include "interfaces/python/scipy_plans.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "interfaces/python/interpreter.hpp"
#include "planner/instant.hpp"
#include "planner/planner.hpp"
#include "planner/stored/store.hpp"
#include "support/error.hpp"

namespace spl::python {
namespace {

constexpr std::size_t kUsualLimitBytes = std::size_t{256} << 20;
constexpr std::size_t kPlansBeyondUsualLimit = 16;  // as many as SciPy itself keeps, at any size

constexpr std::size_t kPlansOnTrial = 32;
constexpr std::size_t kRememberedTrials = 1 << 15;  // as many plans as the usual limit holds

// Generous charges for what a plan holds besides tables and code. A compiled one has an ORC session
// and whole pages, so this also bounds the count of mappings.
constexpr std::size_t kInstantOverheadBytes = std::size_t{8} << 10;
constexpr std::size_t kCompiledOverheadBytes = std::size_t{64} << 10;

std::size_t charge_for(const runtime::Executable& plan) {
  return plan.held_bytes() + (plan.is_instant() ? kInstantOverheadBytes : kCompiledOverheadBytes);
}

// An instant plan for `transform`. Null where `each_vector`, which is the same without batch axes,
// may have a tuned plan.
SharedPlan instant_unless_stored(const Transform& transform, const Transform& each_vector,
                                 driver::Options options) {
  return briefly([&]() -> SharedPlan {
    if (planner::has_stored_plans(options) &&
        planner::may_be_stored({formula_of(each_vector, SquareRoots::Exact), options})) {
      return nullptr;
    }
    options.effort = driver::Effort::Instant;
    if (transform.input_pitch == 0) {
      return plan_at_once({formula_of(transform, SquareRoots::Rounded), std::move(options)});
    }
    const Size columns = transform.axes.back().n;
    const Size output_pitch = columns * 2 * bytes_per_real(transform.precision);
    std::optional<runtime::Executable> plan = planner::make_instant_for_columns(
        {formula_of(each_vector, SquareRoots::Rounded), std::move(options)}, columns, output_pitch,
        transform.input_pitch);
    return plan ? std::make_shared<const runtime::Executable>(std::move(*plan)) : nullptr;
  });
}

[[noreturn]] void hand_back(const Error& error) {
  throw Unsupported(std::string("no plan: ") + error.what());
}

}  // namespace

SharedPlan ScipyPlans::for_each_vector(const Call& call) try {
  const Transform& transform = call.transform;
  SharedPlan plan = find_and_refresh(transform);
  if (plan != nullptr) {
    return plan;
  }
  if (effort_ == driver::Effort::StoredOrInstant) {
    plan = instant_unless_stored(transform, transform, options_for(transform));
  }
  if (plan == nullptr) {
    plan = interruptibly([transform, options = options_for(transform)] {
      return std::make_shared<const runtime::Executable>(
          planner::make_executable(formula_of(transform, SquareRoots::Exact), options));
    });
  }
  add(transform, plan);
  return plan;
} catch (const Error& error) {
  hand_back(error);
}

SharedPlan ScipyPlans::for_packed_arrays(const Call& call) {
  if (call.order.size() == call.output_shape.size() && std::ranges::is_sorted(call.order)) {
    return for_each_vector(call);  // the arrays are one vector
  }
  return for_whole_arrays(call, call.with_batch_axes());
}

SharedPlan ScipyPlans::for_columns(const Call& call, Size input_pitch) {
  Transform whole = call.with_batch_axes();
  whole.input_pitch = input_pitch;
  return for_whole_arrays(call, whole);
}

SharedPlan ScipyPlans::for_whole_arrays(const Call& call, const Transform& whole) try {
  if (effort_ != driver::Effort::StoredOrInstant) {
    return nullptr;
  }
  SharedPlan plan = find_and_refresh(whole);
  if (plan != nullptr) {
    return plan;
  }
  if (const auto own = entries_.find(call.transform);
      own != entries_.end() && !own->second.plan->is_instant()) {
    return nullptr;  // it came from the store
  }
  plan = instant_unless_stored(whole, call.transform, options_for(whole));
  if (plan != nullptr) {
    add(whole, plan);
  }
  return plan;
} catch (const Error& error) {
  hand_back(error);
}

void ScipyPlans::set_effort(driver::Effort effort) {
  if (std::exchange(effort_, effort) != effort) {
    evict(0, 0);
  }
}

void ScipyPlans::set_limit(std::optional<std::size_t> bytes) {
  limit_ = bytes;
  evict_to_limit();
}

driver::Options ScipyPlans::options_for(const Transform& transform) const {
  driver::Options options = python_defaults();
  options.precision = transform.precision;
  options.threads = transform.threads;
  options.effort = effort_;
  options.complex_data = transform.complex_input;
  return options;
}

SharedPlan ScipyPlans::find_and_refresh(const Transform& transform) {
  const auto found = entries_.find(transform);
  if (found == entries_.end()) {
    return nullptr;
  }
  uses_.splice(uses_.begin(), uses_, found->second.use);
  found->second.is_on_trial = false;
  return found->second.plan;
}

void ScipyPlans::add(const Transform& transform, const SharedPlan& plan) {
  if (limit_ && charge_for(*plan) > *limit_) {
    return;  // it would push out all others, and then itself
  }
  // Spliced in last, so that a failed allocation changes nothing.
  std::list<const Transform*> use(1);
  const auto [entry, is_new] = entries_.try_emplace(transform, Entry{plan, use.begin()});
  if (is_new) {
    use.front() = &entry->first;
    uses_.splice(uses_.begin(), use);
    bytes_ += charge_for(*plan);
    if (!limit_ && plan->is_instant()) {
      put_on_trial(entry);
    }
    evict_to_limit();
  }
}

// Where every signal has a length of its own, keeping each plan costs more in fresh memory than
// making it did. So a new instant plan goes unless it is used again soon. If its call does come
// back later, the second plan stays.
void ScipyPlans::put_on_trial(Entries::iterator entry) {
  if (tried_.size() == kRememberedTrials) {
    tried_.clear();
  }
  if (!tried_.insert(TransformHash()(entry->first)).second) {
    return;
  }
  trials_.push_back(entry->first);
  entry->second.is_on_trial = true;
  if (trials_.size() > kPlansOnTrial) {
    const auto oldest = entries_.find(trials_.front());
    trials_.pop_front();
    if (oldest != entries_.end() && oldest->second.is_on_trial) {
      remove(oldest);
    }
  }
}

void ScipyPlans::remove(Entries::iterator entry) {
  bytes_ -= charge_for(*entry->second.plan);
  uses_.erase(entry->second.use);
  entries_.erase(entry);
}

void ScipyPlans::evict(std::size_t most_bytes, std::size_t least_count) {
  while (bytes_ > most_bytes && entries_.size() > least_count) {
    remove(entries_.find(*uses_.back()));
  }
}

void ScipyPlans::evict_to_limit() {
  evict(limit_.value_or(kUsualLimitBytes), limit_ ? 0 : kPlansBeyondUsualLimit);
}

}  // namespace spl::python
