// Gives neighbouring items neighbouring addresses in global memory.
#pragma once

#include "compiler/gpu/plan.hpp"

namespace spl::gpu {

// Splits the loops of each pass into digits, adds those of the slot, and orders them. Adds passes
// that copy through local memory where no order will do.
void coalesce(LaunchPlan& launch, loops::LoopProgram& program, Size real_bytes, Size local_reals);

}  // namespace spl::gpu
