// A core that has the blocks of one step, and sends each frame through them once for every step.
#pragma once

#include "compiler/stream/netlist.hpp"
#include "compiler/stream/settings.hpp"

namespace spl::stream {

// For two or more steps.
Netlist build_loop(const Steps& steps, const Settings& settings, int shift);

}  // namespace spl::stream
