// Orders a kernel's instructions for few live registers, and drops those that no store needs.
#pragma once

#include <vector>

#include "compiler/kernel/dag.hpp"

namespace spl::kernel {

std::vector<program::Op> schedule(const Dag& dag);
// Its first step alone, for code that has no register to spare.
std::vector<program::Op> schedule_for_few_registers(const Dag& dag);

}  // namespace spl::kernel
