// Writes a small formula out as a matrix.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// By rows. A leaf's entries that mirror each other have identical magnitudes.
std::vector<Complex> entries_of(const Formula& formula);

}  // namespace spl
