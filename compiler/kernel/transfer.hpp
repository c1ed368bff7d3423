// Moves a kernel's data between memory and registers, in runs as long as the addresses allow.
#pragma once

#include <vector>

#include "compiler/kernel/memory.hpp"

namespace spl::kernel {

// One real that a kernel reads or writes: where it is in memory, and in the kernel's registers.
struct Placement : Cell {
  int reg = 0;
  int lane = 0;
};

// Both add instructions to the graph, and expect the reals in order of point, then lane, then part.
// `gather` returns the node of each register, or kNone for one that holds only zeros. An ordered
// `scatter` comes after all earlier stores.
std::vector<int> gather(Dag& dag, Memory& memory, const std::vector<Placement>& reals);
void scatter(Dag& dag, Memory& memory, const std::vector<Placement>& reals,
             const std::vector<int>& registers, bool is_ordered);

// Adds a store that waits for each load so far that may read what it overwrites. It also waits for
// such stores, among the nodes below `stores_before`.
void add_store(Dag& dag, std::span<const program::Base> bases, int node, const Transfer& target,
               int count, int stores_before);

}  // namespace spl::kernel
