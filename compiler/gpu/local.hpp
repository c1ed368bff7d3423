// Lays out the vectors of a launch in its one buffer of local memory.
#pragma once

#include "compiler/gpu/plan.hpp"

namespace spl::gpu {

// Turns the addresses of local ports into those of the buffer, and sets the plan's `local_reals`.
// For a halved vector, address 2·i + part stands for real number i of the buffer.
void lay_out_local_memory(LaunchPlan& launch, Size real_bytes, Size most_reals);

}  // namespace spl::gpu
