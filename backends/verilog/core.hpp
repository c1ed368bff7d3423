// Prints a netlist as Verilog-2005.
#pragma once

#include <string>

#include "compiler/stream/netlist.hpp"

namespace spl::verilog {

// The last two are quoted in the head comment.
struct Naming {
  std::string name;  // must pass check_module_name
  std::string formula;
  std::string command;
};

// One file. Its top module has the name, and the names of all others start with it.
std::string write_core(const stream::Netlist& netlist, const Naming& naming);

}  // namespace spl::verilog
