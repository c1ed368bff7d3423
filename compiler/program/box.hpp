// Evaluates an index as the back ends do, but on a *box*: an interval of values for each loop.
#pragma once

#include <map>
#include <optional>

#include "compiler/loops/index.hpp"

namespace spl::program {

struct Interval {
  Size low = 0;
  Size high = 0;
};

using Box = std::map<int, Interval>;  // by loop
// The values that an index takes. Nothing, where a loop is not in scope or a lookup may leave its
// table.
using Values = std::optional<Interval>;

Values values_of(const loops::Index& index, const Box& box);

// All its values differ by multiples of this.
Size step_between_values(const loops::Index& index);

}  // namespace spl::program
