// Turns one pass into straight-line code: gather, weigh, compute, weigh, scatter.
#pragma once

#include "compiler/loops/scratch.hpp"
#include "compiler/program.hpp"

namespace spl {

// Adds the tables that the kernel reads to `program`.
Kernel build_kernel(const Pass& pass, const ScratchLayout& scratch, LowProgram& program);

}  // namespace spl
