// Prints a test bench that holds a core to its model's bits, its latency and its rate.
#pragma once

#include <string>

#include "backends/verilog/core.hpp"

namespace spl::verilog {

// One file, with the module NAME_testbench.
std::string write_testbench(const stream::Netlist& netlist, const Naming& naming);

}  // namespace spl::verilog
