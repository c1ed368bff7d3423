// The cost model for GPUs: what fits a work-group, its radices, and how many items it has.
#pragma once

#include <optional>
#include <span>

#include "compiler/gpu/limits.hpp"
#include "rules/cost/target.hpp"

namespace spl::cost {

struct GpuTarget {
  Machine machine;
  gpu::Limits limits;
  bool complex = false;  // the data that enters the formula

  // The most reals that one group can hold, in registers and in local memory.
  [[nodiscard]] Size capacity(bool complex_data) const;
  // The fewest neighbouring elements that use all of a sector.
  [[nodiscard]] Size sector(bool complex_data) const;
  // Whether a group can take a transform of n points, with its neighbours among so many columns.
  [[nodiscard]] bool fits(Size n, Size columns, bool complex_data) const;
};

// The kernel of a pass, and how often it runs on one copy.
struct GroupPass {
  Size points = 1;
  Size iterations = 1;
};

// What lies around the copies that the groups share out.
struct Copies {
  Size all = 1;
  Size columns = 1;     // how many lie side by side
  Size neighbours = 1;  // how many a group should take together, to use whole sectors
};

struct GroupShape {
  Size copies = 1;
  Size items = 1;
};

// The lengths of the transforms that a DFT or WHT too long for a group comes down to, in the order
// in which they run. Each fits a group together with its neighbouring columns.
Radices lengths_across_groups(const Formula& transform, bool complex, const GpuTarget& target);

// The m of `real-cooley-tukey` for a real DFT of a smooth size, if that saves a launch.
std::optional<Size> real_columns_across_groups(Size n, Size columns, const GpuTarget& target);

// For a transform that runs `repeats` times on one copy, on at least `columns` side by side.
Radices radices_in_a_group(const Formula& transform, Size repeats, Size columns, Copies copies,
                           const GpuTarget& target);

// `fitting` is the most copies that a group should hold, though it always takes the neighbours.
GroupShape choose_group(std::span<const GroupPass> passes, Copies copies, Size fitting,
                        const GpuTarget& target);

}  // namespace spl::cost
