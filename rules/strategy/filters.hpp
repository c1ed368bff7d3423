// Breaks FIR, MDCT, IMDCT and CZT down to transforms and small matrices.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// One step for any of those leaves. Throws Error for a CZT that cannot be computed accurately.
Formula break_down_filter(rewrite::Rewriter& rewriter, const Formula& leaf,
                          cost::Surroundings around, const cost::Target& target);

}  // namespace spl::strategy
