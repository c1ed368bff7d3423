// Cuts the passes that sum into tiles, whose sums fill the registers.
#pragma once

#include "compiler/loops/pass.hpp"
#include "support/machine.hpp"

namespace spl::loops {

// A tile loads no more data than this for each term, and no more weights. Each load may take an
// integer register for its address, and is a stream for the prefetcher to follow.
inline constexpr Size kMostStreams = 8;

// Those that a tile may fill. On a small machine short code matters more.
inline Size registers_for_sums(const Machine& machine) {
  return machine.is_small ? 8 : machine.registers;
}

// For a program whose lanes are cut, and whose loops are in order.
void tile_sums(LoopProgram& program, const Machine& machine);

}  // namespace spl::loops
