// The index tables of the permutations that are leaves.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// The p with y[i] = x[p[i]], for I, J, Z, L, R and Perm.
std::vector<Size> source_indices(const Formula& leaf);

}  // namespace spl
