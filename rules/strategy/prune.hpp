// Spares a transform the work on outputs that a Crop drops, and on inputs that a Pad makes zero.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// One sweep over the factors of a product. Call it until it changes nothing.
Formula prune(rewrite::Rewriter& rewriter, const Formula& product, cost::Surroundings around,
              const cost::Target& target);

}  // namespace spl::strategy
