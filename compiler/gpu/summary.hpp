// Describes a GPU program for people, as `splc show` prints it.
#pragma once

#include <string>

#include "compiler/gpu/program.hpp"

namespace spl::gpu {

// As "1 group of 32 items for 1 vector, 8440 local bytes, 1 barrier".
std::string shape_text(const Launch& launch, const Machine& machine);

// Each launch, with its groups and what they do between barriers.
std::string loops_text(const GpuProgram& program);

// Totals for one vector: arithmetic, passes over global memory, traffic, barriers and local memory.
std::string ops_text(const GpuProgram& program);

}  // namespace spl::gpu
