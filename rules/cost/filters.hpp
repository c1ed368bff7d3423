// Chooses how to compute a FIR.
#pragma once

#include <optional>

#include "rules/cost/target.hpp"

namespace spl::cost {

// For overlap-save.
struct FilterBlocks {
  Size length = 1;  // of each cyclic convolution
  Size step = 1;    // the results that each gives
};

// Whether two blocks go through each complex convolution, as they can if taps and data are real.
bool filters_in_pairs(const Formula& filter, Surroundings around);

// Nothing if the direct sums are faster.
std::optional<FilterBlocks> choose_blocks(const Formula& filter, Surroundings around,
                                          const Target& target);

}  // namespace spl::cost
