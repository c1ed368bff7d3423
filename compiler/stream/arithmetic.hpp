// Turns a matrix on the lanes, whose entries may change with the count, into a datapath.
#pragma once

#include <optional>
#include <vector>

#include "compiler/stream/netlist.hpp"
#include "compiler/stream/schedule.hpp"

namespace spl::stream {

struct Term {
  Size lane = 0;
  Schedule<Number> factor;
};

// For each lane of the output, the terms that add up to it.
using LaneMatrix = std::vector<std::vector<Term>>;

// Whether every part of every value is 0 or ± a power of two, and they are few.
bool needs_no_multiplier(const Schedule<Number>& factor);
bool needs_no_multiplier(const LaneMatrix& matrix);

// A signal whose last bit is worth 2^e has the *exponent* e.
struct Rounding {
  int fraction_bits = 0;              // of coefficients
  std::optional<int> before{};        // the least exponent of what a multiplier takes
  std::optional<int> after{};         // the least exponent of the output
  bool is_after_fixed = false;        // the output has that exponent, even if it needs no such bits
  std::optional<int> saturates_at{};  // in bits
  int least_latency = 0;
};

struct Arithmetic {
  Datapath path;
  Range range;
  int exponent = 0;
};

// `input` and `exponent` are those of the stream that it takes.
Arithmetic make_arithmetic(const LaneMatrix& matrix, int parts, Counting counting, Range input,
                           int exponent, const Rounding& rounding);

}  // namespace spl::stream
