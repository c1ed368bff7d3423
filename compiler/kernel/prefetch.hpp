// Asks early for the cache lines that a kernel's many strided streams would otherwise wait for.
#pragma once

#include <span>
#include <vector>

#include "compiler/program/program.hpp"

namespace spl::kernel {

// Spreads prefetches over a kernel, since the cache follows only so many misses.
void interleave(std::vector<program::Op>& ops, const std::vector<program::Op>& prefetches);

void add_prefetches(std::vector<program::Op>& ops, std::span<const program::Base> bases,
                    const loops::Pass& pass, const program::LowProgram& program);

}  // namespace spl::kernel
