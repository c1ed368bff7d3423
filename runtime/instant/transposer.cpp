#include "runtime/instant/transposer.hpp"

#include <algorithm>

namespace spl::instant {

Transposer::Transposer(const Kit& kit, Size element_bytes) : element_bytes_(element_bytes) {
  const bool complex = element_bytes == kit.complex_bytes();
  for (int shape = 0; shape < kShapes; ++shape) {
    kernels_[shape] =
        kit.kernel(complex ? Family::TransposeComplex : Family::TransposeReal, 1 << shape);
  }
  if (!complex) {
    split_ = kit.kernel(Family::Split, 0);
    join_ = kit.kernel(Family::Join, 0);
  }
}

void Transposer::operator()(Output y, Input x, Size rows, Size columns, Lookahead* ahead) const {
  // Pairs of reals, as when a real transform meets complex data, have kernels of their own.
  if (split_.exists() && columns == 2 && x.pitch == 2 * element_bytes_) {
    return split_.run({.y = y.at, .x = x.at, .count = rows, .out = {.pitch = y.pitch}});
  }
  if (join_.exists() && rows == 2 && y.pitch == 2 * element_bytes_) {
    return join_.run({.y = y.at, .x = x.at, .count = columns, .in = {.pitch = x.pitch}});
  }
  // So many rows of y are written side by side.
  constexpr Size kColumnsAtOnce = 32;
  for (Size column = 0; column < columns; column += kColumnsAtOnce) {
    Size row = 0;
    for (int shape = kShapes - 1; row < rows; --shape) {
      const Size height = Size{1} << shape;
      if (const Size repeats = (rows - row) >> shape; repeats > 0) {
        run_kernel(kernels_[shape],
                   {.y = y.from_row(column).at + row * element_bytes_,
                    .x = x.from_row(row).at + column * element_bytes_,
                    .count = std::min(kColumnsAtOnce, columns - column),
                    .repeats = repeats,
                    .out = {.pitch = y.pitch, .jump = height * element_bytes_},
                    .in = {.pitch = x.pitch, .jump = height * x.pitch}},
                   ahead);
        row += repeats * height;
      }
    }
  }
}

}  // namespace spl::instant
