// Prints each block of a netlist as a named scope of the core's module.
#pragma once

#include <string>

#include "compiler/stream/netlist.hpp"

namespace spl::verilog {

// The three signals of a stream.
struct StreamNames {
  std::string valid;
  std::string count;
  std::string data;
};

// Those of what stage `number` gives. Block 0 is stage 1.
StreamNames names_after_stage(std::size_t number);

// Declares the signals that the block drives.
std::string declare_output(const stream::Netlist& netlist, std::size_t block);
// The block's logic, which also reads clk, rst and advance.
std::string write_block(const stream::Netlist& netlist, std::size_t block,
                        const StreamNames& input);

}  // namespace spl::verilog
