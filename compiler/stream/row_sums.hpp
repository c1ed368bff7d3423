// The shift that keeps a core's output within the range of its input.
#pragma once

#include "compiler/stream/steps.hpp"

namespace spl::stream {

// log₂ of the largest sum of magnitudes in a row of the formula's matrix, rounded up. Where finding
// that would take too long, or the sum is 0, it takes a bound on the sum.
int default_shift(const Steps& steps);

}  // namespace spl::stream
