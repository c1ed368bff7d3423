// A table of weights, laid out as a kernel loads it. fill.hpp says how it is filled.
#pragma once

#include <cstdint>
#include <vector>

#include "compiler/loops/weight.hpp"

namespace spl::program {

enum class Component : std::uint8_t { Real, Imaginary, NegatedImaginary };
inline constexpr Size kComponents = 3;

// One real of a table: this component of the weight in this lane.
struct Slot {
  Size lane = 0;
  Component component = Component::Real;
  Size part = 0;  // of the element that it multiplies

  bool operator==(const Slot&) const = default;
};

// It holds, for each value of `loops`, outermost first, and each of `points`, one real for each of
// `slots`.
struct WeightTable {
  loops::Weight weight;
  std::vector<loops::Var> loops;
  std::vector<Size> points;
  std::vector<Slot> slots;
  Size offset = 0;  // in reals, among the program's tables

  [[nodiscard]] Size row_size() const { return std::ssize(points) * std::ssize(slots); }
  [[nodiscard]] Size size() const;
  [[nodiscard]] Size lanes() const;
  [[nodiscard]] Size parts() const;
};

}  // namespace spl::program
