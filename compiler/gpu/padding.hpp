// Pads a vector in local memory, so that items that run together find their data in different
// banks.
#pragma once

#include <span>

#include "compiler/gpu/plan.hpp"

namespace spl::gpu {

// Real number `place` of one slot.
struct Spot {
  Size slot = 0;
  Size place = 0;

  auto operator<=>(const Spot&) const = default;
};

// The accesses that local memory serves at once, if none of them conflict.
struct Wave {
  Size reals = 1;  // of each access
  std::vector<Spot> spots;

  auto operator<=>(const Wave&) const = default;
};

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
  std::vector<Gap> gaps = {};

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
  Size conflicts = 0;  // the turns that the waves take beyond one each
};

// Widens the gaps of `padding`, in multiples of `unit`, for the fewest conflicts within
// `most_reals`.
PaddingChoice pad(const Padding& padding, std::span<const Wave> waves, Size unit, Size real_bytes,
                  Size most_reals);

// The turns that local memory takes beyond one, for accesses of `reals` reals at these addresses.
// Items that name one address share it.
Size count_conflicts(std::span<const Size> addresses, Size reals, Size real_bytes);

// How many items' accesses make a wave.
Size items_of_a_wave(Size reals, Size real_bytes);

}  // namespace spl::gpu
