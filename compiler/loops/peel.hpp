// Sets apart the iterations in which a small scalar kernel's twiddles are trivial.
//
// A loop takes all its twiddles from a table, and so multiplies by 1 and by i like any other. In a
// pass of radix 2 or 4, those and the eighth roots come up only at the quarters of a loop. Once
// such an iteration has a pass of its own, its twiddles are constants, and the kernel simplifies
// them. (DFT(2) ⊗ I(16)) * T(32, 16) becomes
//
//   four passes of one iteration     j = 0, 4, 8 and 12, with the twiddles 1, W(8), -i and W(8, 3)
//   for q < 4, for r < 3             j = 4·q + r + 1, with a table
//
// The classical algorithms then take as many operations as the literature counts for them. In a
// vector, those iterations share their instructions with others, and there is nothing to save.
#pragma once

#include "compiler/loops/pass.hpp"

namespace spl::loops {

void peel_trivial_twiddles(LoopProgram& program);

}  // namespace spl::loops
