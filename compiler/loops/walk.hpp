// How a program walks through memory. It changes the speed alone, so a search may choose it.
#pragma once

#include <compare>

namespace spl::loops {

// `ItemByItem` fuses only loops that all passes share, but however small that leaves the blocks.
enum class Traversal { DepthFirst, PassByPass, ItemByItem };

struct Walk {
  Traversal traversal = Traversal::DepthFirst;
  // These two are for the passes that move data elsewhere, as a transform's first pass does.
  bool follows_output =
      false;  // it writes in order throughout, rather than reading in order or by tiles
  bool prefetches_stores = true;
  // No search chooses this one. Scalar code for a named algorithm spends code and tables to take no
  // more arithmetic than the algorithm is known for.
  bool saves_arithmetic = false;

  auto operator<=>(const Walk&) const = default;
};

}  // namespace spl::loops
