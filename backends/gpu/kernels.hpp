// Prints the launches of a program as kernels.
//
// Kernel number k is NAME_launch<k>. It takes its `gpu::operands_of`, and last the count of vectors
// as an unsigned. In CUDA each operand is a pointer, but for the tables, which lie in the arrays
// NAME_weights and NAME_orders. In OpenCL each is a buffer and an offset in reals, as a ulong; and
// if the program has any lookups, their buffer comes before the count.
#pragma once

#include <string>

#include "backends/gpu/dialect.hpp"

namespace spl::source {

// Up to this much, CUDA lets a kernel declare its shared memory. More must be asked for.
inline constexpr Size kMostStaticSharedBytes = 48 << 10;

std::string kernel_name(const Dialect& dialect, std::size_t launch);

// In OpenCL, this is a whole program.
void write_kernels(Writer& out, const Dialect& dialect);

}  // namespace spl::source
