// Joins the passes of a launch into one list of instructions, with barriers between them.
#pragma once

#include "compiler/gpu/round.hpp"

namespace spl::gpu {

Launch assemble(const LaunchPlan& plan, std::span<const GlobalVector> vectors,
                program::LowProgram& low);

}  // namespace spl::gpu
