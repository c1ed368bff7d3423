// A stored vector as a subformula sees it, through the formulas that fold between the two.
//
// Permutations, diagonals, padding and the like cost no pass. Lowering puts them into a *view*,
// which tells for any element where it lies in memory and what happens to it on the way. For real
// data x, reading on through each factor of Pad(8, 6) * L(6, 2) gives these views:
//
//   x               element i is x[i]
//   after L(6, 2)   element i is x[i / 3 + 2·(i % 3)]
//   after Pad       the same where i ≤ 5, and else zero
//
// A view can also be taken backwards from the vector that a kernel is to write.
#pragma once

#include <optional>

#include "compiler/loops/fold.hpp"

namespace spl::loops {

// An element is the sum of its routes. These end at addresses in reals, and use kPosition, kPart
// and the loops around the subformula.
struct View {
  int vector = 0;
  bool complex = false;
  std::vector<Route> routes;
  bool adds = false;  // what is written through it is added to what the vector holds

  // The view whose element i is this one's element `position`(i).
  [[nodiscard]] View at(const Index& position) const;
  // Real data, read as complex.
  [[nodiscard]] View widened() const;
};

// The steps of a formula that folds, in the order that the data meets them. Each has routes, or is
// Pack, Unpack or Stored between identities.
std::vector<Formula> steps_of(const Formula& fold);

// The view of a step's output, given that of its input. There is none where the step cannot join
// those that the view holds already, and the data must be stored first.
std::optional<View> read_through(const View& source, const Formula& step);

// The view through which to write a step's input, so that its output arrives in `target`. There is
// none where that is not possible, as for a sum, or not worth it.
std::optional<View> write_through(const View& target, const Formula& step);

}  // namespace spl::loops
