// Writes a small formula out as a matrix, or as a list of where it reads.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// By rows. A leaf's entries that mirror each other have identical magnitudes. Column c is the
// response to a real 1 at c, which is all of the formula only if it is complex-linear.
std::vector<Complex> entries_of(const Formula& formula);

// For a formula that only moves data: the input that each output copies, or -1 for a zero.
std::vector<Size> sources_of(const Formula& wiring);

// The diagonal of a Spectrum, as floating complex constants.
std::vector<Scalar> spectrum_entries(const Formula& spectrum);

}  // namespace spl
