// The index tables of the leaves that only move data.
#pragma once

#include <span>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// The p with y[i] = x[p[i]], for I, J, Z, L, R, Perm, Powers, Residues, Stored, Wrap and
// Gather. For a transposed Gather it is that of the Gather.
std::vector<Size> source_indices(const Formula& leaf);

std::vector<Size> inverse_indices(std::span<const Size> indices);

}  // namespace spl
