// Access analysis: how the passes of a flat formula will step through memory.
//
// A strategy must pick the iterations of each pass that become lanes or tasks, and a good choice
// depends on addresses: lanes should be neighbours, and tasks far apart. But the formula does not
// show addresses, since lowering merges passes and moves permutations from one to another. So this
// analysis lowers the formula with scalar kernels, and reports what it finds in the formula's
// terms.
//
// For (DFT(4) ⊗ I(8)) * T(32, 8) * (I(4) ⊗ DFT(8)) * L(32, 4) it finds two passes:
//
//   factor   digit             read step   write step   transposes
//   2        4, of the I(4)    2           16           on writing
//   0        8, of the I(8)    2           2            no
//
// Steps count reals, so 2 leads to the next complex number.
#pragma once

#include <functional>
#include <vector>

#include "compiler/loops/lower.hpp"

namespace spl::loops {

// Where a digit stands in I(a) ⊗ core ⊗ I(b).
struct DigitPlace {
  bool is_after = false;  // it is a digit of the iteration of I(b), and not of I(a)
  Size place_value = 1;

  bool operator==(const DigitPlace&) const = default;
};

// A digit of a pass's iterations, along which its addresses move in equal steps.
struct AccessDigit {
  Size count = 1;
  Size read_step = 0;  // in reals, or 0 if the steps are not equal after all
  Size write_step = 0;
  std::vector<DigitPlace> places;  // one for each of the pass's factors
  bool sets_first_apart = false;   // its first value gets a pass of its own; see ends.hpp
  bool moves_the_read = true;

  bool operator==(const AccessDigit&) const = default;
};

// How a pass reads, or how it writes.
struct AccessPattern {
  Size element_step = 1;  // between neighbouring elements: 2 for (re, im) pairs, and else 1
  // The points of one run of the kernel are neighbours, so no lanes can be. A vector kernel moves
  // whole rows of points instead, and transposes them in registers.
  bool transposes = false;

  bool operator==(const AccessPattern&) const = default;
};

struct PassAccess {
  // The factors that the pass does, in the order that it runs them. Each is its place in the flat
  // formula, from the left. There are several where lowering merges their passes.
  std::vector<std::size_t> factors;
  std::size_t stages = 1;  // those, and any copies that have merged with them
  Size points = 1;
  Size iterations = 1;
  Size terms = 0;            // if it sums
  bool keeps_pairs = false;  // see Pass::keeps_pairs

  // Only the digits that every stage has in its identities, since no rule could move any other.
  std::vector<AccessDigit> digits;
  AccessPattern read;
  AccessPattern written;
};

// Each factor of a flat formula folds, or is I(a) ⊗ core ⊗ I(b). A core is a kernel, or else a
// *region*, which will get passes of its own. A region counts as one large kernel whose input lies
// in order. Each factor that does not fold is in exactly one pass of the result, and the passes are
// in the order in which they run.
std::vector<PassAccess> analyse_accesses(const Formula& flat,
                                         const std::function<bool(const Formula&)>& is_kernel,
                                         bool complex_input, Storage storage,
                                         const Machine& machine);

}  // namespace spl::loops
