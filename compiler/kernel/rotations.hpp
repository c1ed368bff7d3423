// Saves shuffles in kernels on interleaved data, where each product with i swaps re and im.
//
// A matrix is C + i·S, with real C and S. Those two act on a register of pairs as on real data, so
// a kernel can put off all its rotations: y = C·x + i·(S·x). Where rows are each other's
// conjugates, the graph finds that they share both terms. DFT(16) then takes the same 72 additions
// as before, but 7 shuffles instead of 17. Where it finds no such rows, the arithmetic doubles. So
// both ways are built, and the shorter is kept.
#pragma once

#include <vector>

#include "compiler/kernel/arithmetic.hpp"

namespace spl::kernel {

// formula · x, where the formula is a matrix over the complex numbers.
std::vector<Element> apply_to_pairs(Dag& dag, const Formula& formula,
                                    const std::vector<Element>& x);

}  // namespace spl::kernel
