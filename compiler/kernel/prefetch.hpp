// Asks early for the cache lines that a kernel's many strided streams would otherwise wait for.
#pragma once

#include <span>
#include <vector>

#include "compiler/program.hpp"

namespace spl {

void add_prefetches(std::vector<Op>& ops, std::span<const Base> bases, const Pass& pass,
                    const LowProgram& program);

}  // namespace spl
