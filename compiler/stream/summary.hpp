// What a core costs, and its blocks, for a reader.
#pragma once

#include <string>

#include "compiler/stream/netlist.hpp"

namespace spl::stream {

struct Resources {
  Size multipliers = 0;  // real ones
  Size adders = 0;       // real ones, with those that negate or round; counters are left out
  Size ram_bits = 0;     // of memories and delay lines
  Size rom_bits = 0;
};

Resources count_resources(const Netlist& netlist);

// The views `ops` and `loops`.
std::string describe_resources(const Netlist& netlist);
std::string describe_blocks(const Netlist& netlist);

}  // namespace spl::stream
