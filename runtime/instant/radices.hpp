// Chooses the passes of a Cooley-Tukey DFT among the kernels that were built.
#pragma once

#include <array>
#include <span>

#include "runtime/instant/pass_counts.hpp"

namespace spl::instant {

struct Radices {
  static constexpr int kMost = 40;  // no size is beyond 2^40

  std::array<int, kMost> all = {};
  int count = 0;
  double cost = 0;  // in picoseconds, by the model

  // The first pass's comes first.
  [[nodiscard]] std::span<const int> list() const { return std::span(all).first(count); }
};

// n is above 1, and is its own smooth part.
Radices choose_radices(const Kit& kit, DftShape shape);

// The same for a TiledPass with tiles of this side, and with no long table. There may be none, and
// then the list is empty.
Radices choose_tiled_radices(const Kit& kit, DftShape shape, Size side);

// The largest divisor of n for which there are radices. It may be 1. Some primes have a kernel
// for the first pass alone, so it has at most one of those.
Size smooth_part(const Kit& kit, Size n);

}  // namespace spl::instant
