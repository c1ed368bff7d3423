// Joins kernels that run once each into one, which keeps their intermediate results in registers.
#pragma once

#include <span>

#include "compiler/program.hpp"

namespace spl {

// The kernels use no loop variable, and so no mask. The result touches neither scratch nor the work
// array, and may run in place.
Kernel join_kernels(std::span<const Kernel> kernels, const Machine& machine);

}  // namespace spl
