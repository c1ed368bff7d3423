// Makes the SciPy backend's plans, and keeps those that were used last.
#pragma once

#include <cstddef>
#include <deque>
#include <list>
#include <optional>
#include <unordered_map>
#include <unordered_set>

#include "driver/options.hpp"
#include "interfaces/python/plan.hpp"
#include "interfaces/python/scipy_call.hpp"

namespace spl::python {

// The interpreter's lock guards it. Planning releases that lock, so two threads that miss the same
// plan at once both make it. A call keeps its plan alive, whatever the cache does meanwhile.
class ScipyPlans {
 public:
  // The plan for one vector of the call. Throws Unsupported where none can be made.
  SharedPlan for_each_vector(const Call& call);

  // A plan for the call's whole arrays, if they are packed. Null where it would have to be
  // compiled, since that would then be done for every shape, or where the vectors have a tuned
  // plan.
  SharedPlan for_packed_arrays(const Call& call);

  // The same for a transform down the columns of a matrix, where the rows of x lie so many bytes
  // apart. Null unless prebuilt kernels can read them there.
  SharedPlan for_columns(const Call& call, Size input_pitch);

  [[nodiscard]] bool compiles() const { return effort_ != driver::Effort::StoredOrInstant; }

  // Drops the plans of the earlier effort.
  void set_effort(driver::Effort effort);

  // Without a limit of the user's, the latest few plans stay even if they pass the usual one.
  // Otherwise a loop over two huge transforms would make both plans again on every turn.
  void set_limit(std::optional<std::size_t> bytes);

  [[nodiscard]] std::size_t count() const { return entries_.size(); }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  struct Entry {
    SharedPlan plan;
    std::list<const Transform*>::iterator use;
    bool is_on_trial = false;
  };
  using Entries = std::unordered_map<Transform, Entry, TransformHash>;

  [[nodiscard]] driver::Options options_for(const Transform& transform) const;
  // `whole` has the call's batch axes.
  SharedPlan for_whole_arrays(const Call& call, const Transform& whole);
  SharedPlan find_and_refresh(const Transform& transform);
  void add(const Transform& transform, const SharedPlan& plan);
  void put_on_trial(Entries::iterator entry);
  void remove(Entries::iterator entry);
  void evict(std::size_t most_bytes, std::size_t least_count);
  void evict_to_limit();

  driver::Effort effort_ = driver::Effort::StoredOrInstant;
  std::optional<std::size_t> limit_;
  Entries entries_;
  std::list<const Transform*> uses_;  // the keys of `entries_`, the most recent first
  std::size_t bytes_ = 0;
  std::deque<Transform> trials_;           // the oldest first
  std::unordered_set<std::size_t> tried_;  // the hashes of all that have had a trial
};

}  // namespace spl::python
