// The cells that supply a multiplier's constants, clock by clock.
#pragma once

#include "compiler/stream/cells.hpp"
#include "compiler/stream/schedule.hpp"

namespace spl::stream {

// Two cells, whose values are the number's parts times 2^fraction_bits, rounded.
struct Coefficient {
  int re = 0;
  int im = 0;
  int fraction_bits = 0;
};

// It has fewer bits than it may where those are exact.
Coefficient make_coefficient(CellBuilder& cells, const Schedule<Number>& numbers,
                             int most_fraction_bits);

// The bits of the count that hold the pass.
BitOrder pass_bits_of(const Counting& counting);

}  // namespace spl::stream
