// What a core costs, and its blocks, for a reader.
#pragma once

#include <string>
#include <string_view>

#include "compiler/stream/netlist.hpp"

namespace spl::stream {

struct Resources {
  Size multipliers = 0;  // real ones
  Size adders = 0;       // real ones, with those that negate or round; counters are left out
  Size ram_bits = 0;     // of memories and delay lines
  Size rom_bits = 0;
};

Resources count_resources(const Netlist& netlist);

// "1 clock" or "2 clocks"
std::string counted(Size count, std::string_view noun);

// The views `ops` and `loops`.
std::string describe_resources(const Netlist& netlist);
std::string describe_blocks(const Netlist& netlist);

}  // namespace spl::stream
