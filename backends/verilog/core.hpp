// Prints a netlist as Verilog-2005.
#pragma once

#include <string>

#include "compiler/stream/netlist.hpp"

namespace spl::verilog {

struct Naming {
  std::string name;  // must pass check_module_name
  std::string file;  // where the core goes, if that is known
  // These two are quoted in the head comment.
  std::string formula;
  std::string command;
};

// One module. Throws Error if one of its signals has the module's name.
std::string write_core(const stream::Netlist& netlist, const Naming& naming);

}  // namespace spl::verilog
