// Computes a core's exact bits from its netlist, a frame at a time.
#pragma once

#include <span>
#include <vector>

#include "compiler/stream/netlist.hpp"

namespace spl::stream {

// Both frames hold each sample's parts in turn. Throws an internal error for a value beyond the
// range of its stream, the input's included.
std::vector<Size> run_model(const Netlist& netlist, std::span<const Size> frame);

}  // namespace spl::stream
