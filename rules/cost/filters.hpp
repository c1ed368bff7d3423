// Chooses how to compute a FIR.
#pragma once

#include <optional>

#include "rules/cost/target.hpp"

namespace spl::cost {

// For overlap-save.
struct FilterBlocks {
  Size length = 1;  // of each cyclic convolution
  Size step = 1;    // the results that each gives
  Size count = 1;   // of those convolutions
};

// Whether two blocks go through each complex convolution, as they can if taps and data are real.
bool filters_in_pairs(const Formula& filter, Surroundings around);

// The length of a DFT that suits the same lanes as this FIR or CZT. It is 1 for a FIR that is
// likely to be summed directly.
Size typical_convolution_length(const Formula& leaf);

// Nothing if the direct sums are faster.
std::optional<FilterBlocks> choose_blocks(const Formula& filter, Surroundings around,
                                          const Target& target);

}  // namespace spl::cost
