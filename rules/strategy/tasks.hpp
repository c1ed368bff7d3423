// Chooses the iterations of each pass that threads share out as tasks.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "rules/strategy/lanes.hpp"

namespace spl::strategy {

// A pass with neither runs on one thread.
struct TaskChoice {
  std::optional<DigitPart> part;  // each of its values is a task
  bool shares_lanes = false;      // threads divide the supply of lanes, for want of a good digit
};

// The lanes for the first pass. They would take the very digit that the passes after it can keep to
// longest, so they are chosen again from the part of it that one task has, if that fills them.
LaneChoice lanes_beside_tasks(std::span<const loops::PassAccess> passes,
                              std::span<const LaneChoice> lanes, const cost::Target& target);

// `passes` are in the order in which they run. `lanes` and the result have an entry for each.
std::vector<TaskChoice> choose_tasks(std::span<const loops::PassAccess> passes,
                                     std::span<const LaneChoice> lanes, const cost::Target& target);

}  // namespace spl::strategy
