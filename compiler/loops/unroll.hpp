// Unrolls the loops of a small program.
#pragma once

#include <vector>

#include "compiler/loops/nest.hpp"

namespace spl {

// One pass with no loops for each run of a kernel, in order. Empty unless the program is small and
// passes data from one kernel to another.
std::vector<Pass> unroll_if_small(const LoopProgram& program, const std::vector<Phase>& phases);

}  // namespace spl
