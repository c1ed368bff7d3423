// The stages from a formula to a streaming core, for the target verilog.
#pragma once

#include <vector>

#include "compiler/rewrite/derivation.hpp"
#include "compiler/stream/netlist.hpp"
#include "driver/problem.hpp"

namespace spl::driver {

// Both throw Error for a formula that cannot stream, or options that do not suit it.
stream::Netlist compile_for_hardware(const Problem& problem);
// Stops after rewriting.
Formula find_hardware_terminal(const Problem& problem, std::vector<rewrite::Step>* steps = nullptr);

}  // namespace spl::driver
