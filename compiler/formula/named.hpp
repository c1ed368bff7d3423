// What the leaves from Kind::Rdft to Kind::Copy mean, in terms of the others.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// `definition` keeps what this builds.
Formula build_definition(const Formula& named);

// A DCT or DST has the entries 2·f(π·(r + row_shift/2)·(c + column_shift/2)/period), where f is the
// cosine or the sine, but for the columns that are halved.
struct Wave {
  Size row_shift;
  Size column_shift;
  Size period;
  bool halves_first;
  bool halves_last;
};
Wave wave_of(const Formula& transform);

// Each multiplies some ends of the data by `factor`: those columns that a DCT or DST halves, or
// those bins of an RDFT or IRDFT that have no mirror image.
Formula wave_ends(const Formula& transform, const Scalar& factor);
Formula unpaired_bins(const Formula& transform, const Scalar& factor);

// A product without the factors I, Pad and Crop that do nothing.
Formula lean_product(std::vector<Formula> factors);

// Puts zeros before and after n values.
Formula padding(Size before, Size n, Size after);

}  // namespace spl
