// Checks the invariants of a GPU program; see program.hpp.
#pragma once

#include "compiler/gpu/limits.hpp"
#include "compiler/gpu/program.hpp"

namespace spl::gpu {

// Races are checked access by access: in local memory for the first and the last group, and in
// global memory for launches of up to 2^18 accesses. No item may read local memory that none wrote.
void verify_program(const GpuProgram& program, const Limits& limits);

}  // namespace spl::gpu
