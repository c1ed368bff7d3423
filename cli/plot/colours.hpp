// The colours of levels in an image, and of curves.
#pragma once

#include <cstddef>

#include "cli/plot/canvas.hpp"

namespace spl::cli {

// From near black at 0, through purple and orange, to pale yellow at 1. It grows lighter at an even
// pace, so it also reads in grey. NaN is green, which is not on the scale.
Colour level_colour(double share);

// The first two are blue and orange, which most colour-blind readers can tell apart.
Colour curve_colour(std::size_t number);

}  // namespace spl::cli
