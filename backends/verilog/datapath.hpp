// Prints the cells of a datapath.
#pragma once

#include "backends/verilog/module.hpp"

namespace spl::verilog {

// Reads `data` and `count`, and drives out_data with parts of the given range.
void write_cells(Module& out, const stream::Datapath& path, int parts, const Signal& data,
                 const Signal& count, stream::Range output);

}  // namespace spl::verilog
