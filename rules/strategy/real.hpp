// Breaks real transforms down to complex ones.
#pragma once

#include <optional>

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// DCT, DST or DHT.
bool is_real_to_real(const Formula& formula);

// One step for a real transform, RealForm or ComplexForm. There is none for any other formula, or
// for a transform that becomes a kernel.
std::optional<Formula> break_down_real(rewrite::Rewriter& rewriter, const Formula& formula,
                                       cost::Surroundings around, const cost::Target& target);

// Whether this RDFT or IRDFT runs as a complex transform of half its length.
bool goes_by_halves(const Formula& transform, cost::Surroundings around,
                    const cost::Target& target);

// One step for a real transform within a kernel.
std::optional<Formula> expand_real_kernel(rewrite::Rewriter& rewriter, const Formula& formula);

// Zeroes the imaginary parts of the formula's results that are real by symmetry, if it has any.
Formula with_exact_real_bins(rewrite::Rewriter& rewriter, const Formula& formula);
// Whether the default strategy would leave rounding errors there.
bool rounds_real_bins(const Formula& formula, const cost::Target& target);

// Uncovers the complex DFT in each real transform, for a named algorithm to work on.
Formula to_complex_transforms(rewrite::Rewriter& rewriter, const Formula& formula,
                              bool complex_input);

// An RDFT or IRDFT that `break_down_real` has left for this, as kernels between formulas that fold.
std::optional<Formula> break_down_in_pairs(rewrite::Rewriter& rewriter, const Formula& formula,
                                           cost::Surroundings around, const cost::Target& target);

}  // namespace spl::strategy
