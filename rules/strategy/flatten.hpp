// Breaks transforms down, and multiplies a formula out into a product of passes.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// Each factor of the result folds, or is I(a) ⊗ core ⊗ I(b). The core is small enough to unroll, or
// is a region: a direct sum or a tag.
Formula flatten(rewrite::Rewriter& rewriter, const Formula& formula, const cost::Target& target);

// The same, but it leaves complex transforms and large matrices whole.
Formula outline(rewrite::Rewriter& rewriter, const Formula& formula, cost::Surroundings around,
                const cost::Target& target);

// Tells the cores of a flat formula apart.
bool is_kernel(const Formula& core);

// Breaks the transforms of a kernel down to prime sizes.
Formula expand_kernel(rewrite::Rewriter& rewriter, const Formula& kernel, const Machine& machine);

}  // namespace spl::strategy
