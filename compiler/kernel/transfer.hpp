// Moves a kernel's data between memory and registers, in runs as long as the addresses allow.
#pragma once

#include <span>
#include <vector>

#include "compiler/kernel/dag.hpp"
#include "compiler/program.hpp"

namespace spl {

// One real that a kernel reads or writes: where it is in memory, and in the kernel's registers.
struct Placement {
  int base = 0;
  Size offset = 0;
  int reg = 0;
  int lane = 0;
};

// Both take the reals by point, then lane, then part. `gather` returns the node of each register.
std::vector<int> gather(Dag& dag, const std::vector<Placement>& reals);
void scatter(Dag& dag, const std::vector<Placement>& reals, const std::vector<int>& registers,
             std::span<const Base> bases);

}  // namespace spl
