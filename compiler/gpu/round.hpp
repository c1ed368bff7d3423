// Builds the instructions that an item runs for one pass in one round.
#pragma once

#include <span>

#include "compiler/gpu/plan.hpp"

namespace spl::gpu {

// Where a vector lies in global memory. A later vector of the call lies `stride` reals further on.
struct GlobalVector {
  Array array = Array::Scratch;
  Size offset = 0;
  Size stride = 0;
};

// Operands count from the first of the result. Its accesses to local memory are still to be put
// between barriers, and where the pass adds to local memory, it only stores. The tables of its
// weights join those of `low`.
std::vector<Instruction> build_round(const LaunchPlan& launch, const loops::Pass& pass, Size round,
                                     std::span<const GlobalVector> vectors,
                                     program::LowProgram& low);

}  // namespace spl::gpu
