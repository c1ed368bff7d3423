// A core that has blocks for every step, and takes a beat on every clock.
#pragma once

#include "compiler/stream/netlist.hpp"
#include "compiler/stream/settings.hpp"

namespace spl::stream {

Netlist build_pipeline(const Steps& steps, const Settings& settings, int shift);

}  // namespace spl::stream
