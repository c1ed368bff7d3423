// Breaks FIR, MDCT, IMDCT and CZT down to transforms and small matrices.
#pragma once

#include <optional>

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// MDCT or IMDCT.
bool is_lapped(const Formula& formula);

// One step for any of those leaves, or nothing for one that becomes a kernel. Throws
// Error for a CZT that cannot be computed accurately.
std::optional<Formula> break_down_filter(rewrite::Rewriter& rewriter, const Formula& leaf,
                                         cost::Surroundings around, const cost::Target& target);

}  // namespace spl::strategy
