// A launch before it has instructions: its passes, and how a work-group shares them out.
//
// The `outer` loops of a pass number its *copies*. A group takes a few neighbouring copies, and
// each is a *slot* of the group. The pass's own `loops`, among which are the digits of the slot,
// number its iterations in that group. Item t takes those numbered t, t + items, and so on, in as
// many *rounds*. For I(100) ⊗ DFT(8) ⊗ I(8) in groups of 16 slots and 64 items:
//
//   copy = 16·group + slot        8·slot + column = item + 64·round, for round < 2
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compiler/gpu/limits.hpp"
#include "compiler/gpu/program.hpp"
#include "compiler/loops/pass.hpp"
#include "support/divide.hpp"

namespace spl::gpu {

// The `buffer` of a port whose vector lies in local memory. Any other vector is global.
inline constexpr int kLocalBuffer = -1;

inline bool is_local(const loops::Port& port) { return port.buffer == kLocalBuffer; }

// What goes from some passes of a launch to others. Until `lay_out_local_memory`, its addresses
// count the reals of one slot.
struct LocalVector {
  Size reals = 0;  // of one slot
  // It is too long for local memory, so first its even reals go through, and then its odd ones.
  // Real number 2·i + 1 lies where number 2·i did.
  bool is_halved = false;
  // Each item writes it where that item has read this other vector.
  std::optional<int> overwrites = std::nullopt;
};

struct LaunchPlan {
  loops::WorkGroup group;
  std::vector<loops::Var> slot = {};  // its digits, most significant first
  std::vector<loops::Pass> passes = {};
  std::map<int, LocalVector> locals = {};  // by vector
  Size local_reals = 0;
  // For a digit's id, how many values it runs past its count. The items that get those are idle,
  // which moves the items of the next slot to other banks.
  std::map<int, Size> idle_values = {};

  [[nodiscard]] Size vectors() const { return std::max<Size>(group.copies / group.all_copies, 1); }
  [[nodiscard]] Size groups() const { return divide_up(group.all_copies, group.copies); }
  // The pass's own loops, with their idle values.
  [[nodiscard]] std::vector<loops::Var> digits(const loops::Pass& pass) const;
  [[nodiscard]] Size rounds(const loops::Pass& pass) const {
    return divide_up(loops::iterations_of(digits(pass)), group.items);
  }

  // Counted on through all vectors of the batch.
  [[nodiscard]] loops::Index copy() const;
  // The index with kGroup and the slot in place of the pass's `outer` loops.
  [[nodiscard]] loops::Index in_group(const loops::Pass& pass, loops::Index index) const;
  // And then with kItem in place of its own loops, and kTerm in place of its terms.
  [[nodiscard]] loops::Index in_round(const loops::Pass& pass, Size round,
                                      const loops::Index& index) const;
  // These hold for the items that have an iteration in this round.
  [[nodiscard]] loops::Guards is_busy(const loops::Pass& pass, Size round) const;
};

inline loops::Index at_real(const loops::Index& index, Size point, Size part) {
  return index.with_constants({0, part, point, 0});
}

// Whether the address is that of a real or of an imaginary part, whatever the loops' values.
bool has_fixed_parity(const loops::Index& address);

// Whether a group can hold this vector, which it halves if need be. `can_halve` says whether all
// its addresses have a fixed parity.
bool make_room(LocalVector& vector, bool can_halve, const loops::WorkGroup& group,
               Size local_reals);

}  // namespace spl::gpu
