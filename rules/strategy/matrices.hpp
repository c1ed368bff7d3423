// Turns matrices that are too large for one kernel into sums over tiles.
#pragma once

#include <optional>

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// Whether it is a leaf with listed entries that should become loops, and not straight-line code.
bool is_large_matrix(const Formula& formula, cost::Surroundings around);

// Rewrites a large, transposed Gather whose index is regular. Any other is left to become tiles, or
// a kernel. Throws Error if it is too long for tiles.
std::optional<Formula> break_down_scatter(rewrite::Rewriter& rewriter, const Formula& scatter,
                                          cost::Surroundings around);

// Rewrites I(a) ⊗ A ⊗ I(b), for a large matrix A. Either identity may be missing.
Formula break_down_matrix(rewrite::Rewriter& rewriter, const Formula& pass,
                          cost::Surroundings around, const cost::Target& target);

}  // namespace spl::strategy
