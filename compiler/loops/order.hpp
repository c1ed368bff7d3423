// Orders the loops of a pass, and cuts them into tiles where it permutes much data.
#pragma once

#include "compiler/loops/pass.hpp"
#include "compiler/loops/walk.hpp"
#include "support/machine.hpp"

namespace spl::loops {

// Runs after `split_own_loops`, so that each loop has one step in the reads and one in the writes.
void order_loops(Pass& pass, LoopProgram& program, const Walk& walk, const Machine& machine);

}  // namespace spl::loops
