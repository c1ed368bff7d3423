// Passes over mirrored pairs, whose guards single out the first and last iteration of one loop.
//
// The last pass of a real transform takes the columns j and m - j of its data together, for
// j = 0 … m/2. Column 0 has no partner, and column m/2 is its own:
//
//   gather   column j;  column m - j if j ≥ 1;  column 0 again if j = 0
//   scatter  column j;  column m - j if 1 ≤ j < m/2;  one bin past the end if j = 0
//
// Masks for those guards would slow down every iteration. So the first iteration gets a pass of its
// own. In the last, the second store would hit the same column as the first, so it loses its guard
// and goes first, to be overwritten. What is left has no guards, and m/2 iterations.
#pragma once

#include <optional>

#include "compiler/loops/pass.hpp"

namespace spl::loops {

// A pass without the first iteration of a loop.
struct Remainder {
  Pass pass;  // no guard in it depends on a loop
  Var whole;  // the loop as it was
  Var loop;   // with the same id, and one iteration fewer
};

// Nothing, unless the pass is of this kind, and too large to be repeated for a vector at each end.
std::optional<Remainder> without_first_iteration(const Pass& pass);

// Whether each run of the kernel writes all that it reads, if the vector that it reads has its real
// number kPosition at `place` in the vector that it writes. False if its guards leave that open.
bool overwrites_its_input(const Pass& pass, const Index& place);

// A kernel of up to so many points is cheaper to repeat for the ends of its loop than to mask.
inline constexpr Size kMostRepeatedPoints = 4;

// Makes the loop on which the guards of such a scalar pass depend the supply of its one lane.
// `cut_lanes` then sets the ends of that loop apart, as it does for vectors.
void supply_lane_from_guarded_loop(Pass& pass);

}  // namespace spl::loops
