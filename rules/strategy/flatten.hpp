// Breaks transforms down, and multiplies a formula out into a product of passes.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/strategy/target.hpp"

namespace spl {

// Each factor of the result folds, or is I(a) ⊗ core ⊗ I(b). The core is small enough to unroll, or
// is a region: a direct sum, a tag, a change of data type, Pad or Crop.
Formula flatten(Rewriter& rewriter, const Formula& formula, const Target& target);

// Tells the cores of a flat formula apart.
bool is_kernel(const Formula& core);

// Breaks the transforms of a kernel down to prime sizes.
Formula expand_kernel(Rewriter& rewriter, const Formula& kernel, const Machine& machine);

// Edits the operands of a tensor product that lie between its leading and trailing identities.
Formula in_core(Rewriter& rewriter, const Formula& formula, const Rewriter::Edit& edit);

// Rewrites the identities before and after the core into ones of these sizes, which have the same
// products. Sizes of 1 are left out.
Formula regroup(Rewriter& rewriter, Formula formula, const std::vector<Size>& before,
                const std::vector<Size>& after);

}  // namespace spl
