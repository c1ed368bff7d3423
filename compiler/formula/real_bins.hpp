// Finds the bins that are real by symmetry, so that they can be given no imaginary part at all.
//
// A DFT of n reals has a real bin at 0, and another at n/2 if n is even. With several axes, a bin
// is real if each of its indices is such a one. So RDFT([6, 5]), whose result has 6 rows of 3 bins,
// has real bins at (0, 0) and (3, 0), and is equal to
//
//     RealGrid([6, 3, 3, 3]) * RDFT([6, 5])
//
// Most algorithms only add and subtract reals on the way to those bins. A convolution does not, and
// nor does a last radix that is odd on the way to bin n/2. They leave a rounding error there.
#pragma once

#include <optional>
#include <vector>

#include "compiler/formula/factors.hpp"

namespace spl {

struct RealBins {
  Formula grid;                    // a RealGrid, which leaves the formula's results as they are
  std::vector<Padded> transforms;  // the DFT or RDFT of each axis on the way from the reals
};

// Nothing unless the formula takes only reals, and ends in DFTs of real data along any of its axes.
// Those may be scaled by a real number, conjugated, and extended by Hermitian.
std::optional<RealBins> find_real_bins(const Formula& formula);

// One axis of a RealGrid. The indices that are multiples of `step` lie on the grid.
struct GridAxis {
  Size length = 1;
  Size step = 1;
};

// From the first axis, whose elements lie furthest apart.
std::vector<GridAxis> axes_of_grid(const Formula& grid);

// How many elements lie on the grid, and their places in rising order.
Size count_on_grid(const Formula& grid);
std::vector<Size> places_on_grid(const Formula& grid);

}  // namespace spl
