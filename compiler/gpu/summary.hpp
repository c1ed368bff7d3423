// Describes a GPU program for people, as `splc show` prints it.
#pragma once

#include <string>

#include "compiler/gpu/program.hpp"

namespace spl::gpu {

// Each launch, with its groups and what they do between barriers.
std::string loops_text(const GpuProgram& program);

// Totals for one vector: arithmetic, passes over global memory, traffic, barriers and local memory.
std::string ops_text(const GpuProgram& program);

}  // namespace spl::gpu
