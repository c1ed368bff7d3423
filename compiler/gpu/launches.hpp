// Puts neighbouring passes into one launch, and the vectors between them into local memory.
#pragma once

#include "compiler/gpu/plan.hpp"

namespace spl::gpu {

// Takes the passes out of the program. `local_reals` is what a group may use.
std::vector<LaunchPlan> plan_launches(loops::LoopProgram& program, const Limits& limits,
                                      Size local_reals);

// Whether each copy of the pass touches only its own part of the port's vector, of `reals` reals.
bool stays_in_its_copy(const loops::Pass& pass, const loops::Port& port, Size reals);

}  // namespace spl::gpu
