// Pads a vector in local memory, so that items that run together find their data in different
// banks.
#pragma once

#include <span>
#include <vector>

#include "compiler/gpu/limits.hpp"

namespace spl::gpu {

// Real number `place` of one slot.
struct Spot {
  Size slot = 0;
  Size place = 0;
};

// The accesses that local memory serves at once, if none of them conflict.
using Wave = std::vector<Spot>;

inline constexpr std::size_t kMostGaps = 7;

// A gap leaves `reals` unused after every `period` reals of a slot, or after every
// `period` slots.
struct Gap {
  Size period = 1;
  bool counts_slots = false;
  Size reals = 0;
};

struct Padding {
  Size slot_reals = 0;  // without gaps
  Size slots = 1;
  std::vector<Gap> gaps = {};  // from the most frequent

  // Of numbers, or of indices.
  template <class Number>
  [[nodiscard]] Number address(const Number& slot, const Number& place) const {
    Number total = place;
    Size stride = slot_reals;
    for (const Gap& gap : gaps) {
      if (gap.reals > 0) {
        total = total + (gap.counts_slots ? slot : place) / gap.period * gap.reals;
        stride += gap.counts_slots ? 0 : (slot_reals - 1) / gap.period * gap.reals;
      }
    }
    return total + slot * stride;
  }
  [[nodiscard]] Size size() const { return address(slots - 1, slot_reals - 1) + 1; }
};

struct PaddingChoice {
  Padding padding;
  Size collisions = 0;  // the pairs of accesses in one wave that meet in a bank
};

// Widens the gaps in multiples of `unit`, for the fewest collisions within `most_reals`.
PaddingChoice pad(const Padding& bare, std::span<const Wave> waves, Size unit, Size real_bytes,
                  Size most_reals);

// How many items make a wave, with accesses of so many reals.
Size items_of_a_wave(Size reals, Size real_bytes);

}  // namespace spl::gpu
