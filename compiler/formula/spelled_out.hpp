// Rewrites a formula in the notation of the literature, which other tools can read.
#pragma once

#include "compiler/formula/formula.hpp"

namespace spl {

// The same matrix, with I for Stored and Copy, and literal matrices for each Ramp, Twiddles, Chirp,
// Spectrum, Powers, Residues, Wrap and Alternate of at most `largest` rows. Only a Spectrum's
// entries are floating. T loses its third argument.
Formula spelled_out(const Formula& formula, Size largest = 4096);

}  // namespace spl
