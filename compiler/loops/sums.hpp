// Cuts the passes that sum into tiles, whose sums fill the registers.
#pragma once

#include "compiler/loops/pass.hpp"
#include "support/machine.hpp"

namespace spl::loops {

// For a program whose lanes are cut, and whose loops are in order.
void tile_sums(LoopProgram& program, const Machine& machine);

}  // namespace spl::loops
