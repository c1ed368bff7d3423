// Cuts a large matrix into tiles, and writes it as sums over those of their columns that are not
// zero.
#pragma once

#include <span>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl::helpers {

// Whether SparseMatrix takes it: a literal matrix, or the transpose of a Gather.
bool has_listed_entries(const Formula& formula);

class SparseMatrix {
 public:
  explicit SparseMatrix(Formula formula);

  [[nodiscard]] const Formula& formula() const { return formula_; }
  // Where the row is not zero, in order.
  [[nodiscard]] std::span<const Size> columns_of(Size row) const;
  [[nodiscard]] Scalar entry(Size row, Size column) const;

 private:
  Formula formula_;
  std::vector<Size> row_starts_;  // in `columns_`, and then its end
  std::vector<Size> columns_;
};

// The entries that one term of a sum covers. Either the height or the width is 1.
struct TermShape {
  Size height = 1;
  Size width = 1;
};

// Neighbouring tiles that one loop nest computes. Each is padded to the same number of terms.
struct TileGroup {
  Size first = 0;  // in Tiling::order
  Size tiles = 0;
  Size terms = 0;
  std::vector<Size> shared = {};  // the terms of every tile, if they all take the same
};

// A *tile* is `shape.height` rows. Only the last may be lower, and it has a group of its own.
struct Tiling {
  TermShape shape;
  std::vector<std::vector<Size>> terms;  // of each tile: the first column of each
  std::vector<Size> order;               // in which the tiles are computed
  std::vector<TileGroup> groups;
};

// The shape must be no wider than the matrix.
Tiling cut_into_tiles(const SparseMatrix& matrix, TermShape shape);

// With a width of 1 this equals the matrix. Otherwise it has `width` partial sums for each row.
Formula sums_of_tiles(const SparseMatrix& matrix, const Tiling& tiling);

}  // namespace spl::helpers
