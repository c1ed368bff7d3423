// Settles each pass on its own: its lanes, its loops and their order, its tables, and the layout of
// its data.
#pragma once

#include "compiler/loops/pass.hpp"
#include "compiler/machine.hpp"

namespace spl {

void arrange(LoopProgram& program, const Machine& machine);

}  // namespace spl
