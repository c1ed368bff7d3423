// Tells when the loops of several passes can run as one.
//
// Suppose that a loop alone decides one digit of every address in a pass, as i does in
// t[64·i + 2·j + part] for i < 8 and j < 32. The iterations of that loop then touch disjoint data.
// If a loop k < 2 of the next pass decides a digit that ends at the same place, as in t[256·k + …],
// the two passes can run in two halves: i < 4 with k = 0, and then i ≥ 4 with k = 1. Neither half
// needs the other, so they can also run at once.
#pragma once

#include <map>
#include <optional>

#include "compiler/loops/pass.hpp"

namespace spl::loops {

// The digit (address / stride) mod count.
struct AddressDigit {
  Size stride = 1;
  Size count = 1;

  [[nodiscard]] Size extent() const { return stride * count; }  // the place value just above it
  bool operator==(const AddressDigit&) const = default;
};

// The digit that equals the loop's variable in all of the port's addresses, if there is one.
std::optional<AddressDigit> digit_of(const Port& port, const Var& loop);

// One loop from each of several consecutive passes, whose top digits can become one loop around all
// of them. In any storage that one of the passes writes and another port touches, the digits of all
// the loops have the same extent.
class SharedLoop {
 public:
  // With a loop of the next pass. Nothing, if that would make iterations depend on each other, or
  // if the pass has no such digit in common with the others, so that nothing would be gained.
  [[nodiscard]] std::optional<SharedLoop> with(const Pass& pass, const Var& loop) const;

  // The extent of the loops' digit in a storage that the passes use, or 0 if they have none there.
  [[nodiscard]] Size extent_in(int storage) const { return uses_.at(storage).extent; }

 private:
  static constexpr int kNoVector = -1;

  struct Use {
    Size extent = 0;
    bool is_written = false;
    // The vector, if all uses are passes that store sums in it. Each has its own part of that.
    int filled = kNoVector;
  };

  std::map<int, Use> uses_;  // by storage
};

}  // namespace spl::loops
