// The first step of the strategy for GPUs: multiplies a formula out into factors that fit a group.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/groups.hpp"

namespace spl::strategy {

// Each factor of the result folds, or is I(a) ⊗ core ⊗ I(b). The core is a kernel, a DFT or WHT
// that fits a group, or a *region*: a sum or direct sum of such results. It holds no tag.
Formula outline_for_gpu(rewrite::Rewriter& rewriter, const Formula& formula,
                        const cost::GpuTarget& target);

bool is_region(const Formula& core);

// Splits a DFT or WHT by this rule into transforms of these lengths, the first of which runs first.
Formula split_in_columns(rewrite::Rewriter& rewriter, const char* rule, const Formula& transform,
                         std::span<const Size> lengths);

}  // namespace spl::strategy
