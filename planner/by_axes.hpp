// Splits a transform of several axes into one transform for each, so that no step needs scratch for
// more than a few of its vectors.
#pragma once

#include <vector>

#include "compiler/formula/types.hpp"
#include "planner/strided.hpp"

namespace spl::planner {

// The other axes have joined its batch.
struct AxisStep {
  Formula formula;
  bool complex_input = false;
  Layouts layouts;
};

// The first step goes from x to y, and the others work in place. Empty unless the formula is a
// tensor product of transforms that keep their type, an RDFT, or an IRDFT in place; and unless each
// axis has one stride.
std::vector<AxisStep> steps_by_axes(const Formula& formula, const Types& types,
                                    const Layouts& layouts);

}  // namespace spl::planner
