// The cost model: picks radices, the vector form and whether to use threads, with no timing.
#pragma once

#include <vector>

#include "rules/strategy/target.hpp"

namespace spl {

Size preferred_lanes(const Formula& formula, const Target& target);

// May be half of the target's lanes, which keeps complex numbers interleaved in this pass.
Size lanes_for_pass(const Padded& pass, bool is_first, const Target& target);

// The most lanes, up to `limit`, into which n iterations divide.
Size largest_divisor(Size n, Size limit);

bool gains_from_threads(const Formula& formula, const Target& target);

// Whether this is a DFT of a prime size too large for a kernel.
bool needs_convolution(const Formula& transform);

// The kernel sizes for a DFT or WHT, in the order that their passes run.
std::vector<Size> choose_radices(const Formula& transform, Surroundings around,
                                 const Target& target);

}  // namespace spl
