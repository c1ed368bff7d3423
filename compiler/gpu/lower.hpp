// Lowers a terminal formula to a program for a GPU.
#pragma once

#include "compiler/gpu/limits.hpp"
#include "compiler/gpu/program.hpp"

namespace spl::gpu {

// Throws Error if the limits ask for one group, and the formula does not fit it.
GpuProgram lower(const Formula& terminal, const loops::DataFormat& format, const Machine& machine,
                 const Limits& limits);

}  // namespace spl::gpu
