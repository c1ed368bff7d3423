// Breaks real transforms down to complex ones.
#pragma once

#include <optional>

#include "compiler/rewrite/rewriter.hpp"
#include "rules/strategy/target.hpp"

namespace spl {

// DCT, DST or DHT.
bool is_real_to_real(const Formula& formula);

// One step for a real transform, RealForm or ComplexForm. There is none for any other formula, or
// for a transform that becomes a kernel.
std::optional<Formula> break_down_real(Rewriter& rewriter, const Formula& formula,
                                       Surroundings around, const Target& target);

// Whether this RDFT or IRDFT runs as a complex transform of half its length.
bool goes_by_halves(const Formula& transform, Surroundings around, const Target& target);

// One step for a real transform within a kernel.
std::optional<Formula> expand_real_kernel(Rewriter& rewriter, const Formula& formula);

// Uncovers the complex DFT in each real transform, for a named algorithm to work on.
Formula to_complex_transforms(Rewriter& rewriter, const Formula& formula, bool complex_input);

}  // namespace spl
