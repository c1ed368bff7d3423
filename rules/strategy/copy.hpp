// Gives a formula that only moves and scales data the one pass that it needs.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// A flat formula with a factor that does not fold stays as it is.
Formula with_a_kernel(rewrite::Rewriter& rewriter, const Formula& flat, const cost::Target& target);

}  // namespace spl::strategy
