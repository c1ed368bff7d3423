// Writes a small formula out as a matrix, or as a list of where it reads.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// By rows. A leaf's entries that mirror each other have identical magnitudes.
std::vector<Complex> entries_of(const Formula& formula);

// For a formula that only moves data: the input that each output copies, or -1 for a zero.
std::vector<Size> sources_of(const Formula& wiring);

}  // namespace spl
