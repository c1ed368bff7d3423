// Prints the cells of a datapath.
#pragma once

#include <string>
#include <vector>

#include "backends/verilog/scope.hpp"

namespace spl::verilog {

// Reads `count`, and `data`, whose samples have so many parts. Returns the expressions of the
// outputs, each of `output_bits`.
std::vector<std::string> write_cells(Scope& out, const stream::Datapath& path, int parts,
                                     const Signal& data, const Signal& count, int output_bits);

}  // namespace spl::verilog
