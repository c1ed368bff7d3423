// Places temporaries in one block of scratch, where those that never live together overlap.
#pragma once

#include <vector>

#include "compiler/loops/nest.hpp"

namespace spl::loops {

// In reals, for each temporary of a program. Invariants, which `verify_scratch` checks:
//   1. Each temporary that a pass uses starts on a cache line, and ends within `size`.
//   2. Two of them overlap only if the last use of one is over before the first use of the other.
struct ScratchLayout {
  std::vector<Size> offsets;
  std::vector<Size> sizes;
  Size size = 0;
};

ScratchLayout place_temporaries(const LoopProgram& program, const std::vector<Phase>& phases,
                                const Machine& machine);

// The next multiple of a cache line, in reals. A small machine has no lines.
Size whole_lines(Size reals, const Machine& machine);

}  // namespace spl::loops
