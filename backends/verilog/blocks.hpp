// Prints each block of a netlist as a module. All have the same ports.
#pragma once

#include <string>
#include <string_view>

#include "compiler/stream/netlist.hpp"

namespace spl::verilog {

// In bits.
Size beat_width(const stream::Netlist& netlist, const stream::Stream& stream);

// The modules CORE_stage1, CORE_stage2, …, and the delay lines that they use.
std::string write_blocks(const stream::Netlist& netlist, std::string_view core);

}  // namespace spl::verilog
