// Turns a matrix on the lanes, whose entries may change with the count, into a datapath.
#pragma once

#include <algorithm>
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

// Whether `test` holds for any value of any factor.
template <class Test>
bool any_factor(const LaneMatrix& matrix, const Test& test) {
  return std::ranges::any_of(matrix, [&](const std::vector<Term>& row) {
    return std::ranges::any_of(
        row, [&](const Term& term) { return std::ranges::any_of(term.factor.values, test); });
  });
}

// Whether every part of every value is 0 or ± a power of two, and they are few.
bool needs_no_multiplier(const std::vector<Number>& values);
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
  Stream output;
  int exponent = 0;
};

// `exponent` is that of the input. The output's samples have `parts` parts.
Arithmetic make_arithmetic(const LaneMatrix& matrix, const Stream& input, int exponent, int parts,
                           Counting counting, const Rounding& rounding);

}  // namespace spl::stream
