// A first pass for long DFTs that needs no second array.
#pragma once

#include <span>
#include <vector>

#include "runtime/instant/kit.hpp"

namespace spl::instant {

// The side of the tiles for DFT(n) ⊗ I(columns). Its square divides n. 0 if the data is too small,
// or there is none.
Size tile_side(const Kit& kit, Size n, Size columns);

// Computes what FirstPass does. Both the first few radices and the last few multiply to `side`.
class TiledPass {
 public:
  TiledPass(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size side);

  // y and x are the same or apart.
  void run(std::byte* y, const std::byte* x, const Workspace& workspace) const;
  [[nodiscard]] Size scratch_bytes(Usage usage) const;

 private:
  void run_tile(Output y, Input x) const;
  void run_cycle(std::byte* data, Size leader, std::byte* buffer) const;
  [[nodiscard]] int tasks(int threads) const { return tasks_for(side_ * pitch_, threads); }
  [[nodiscard]] Size row_bytes() const { return side_ * point_bytes_; }
  [[nodiscard]] Size buffer_bytes() const { return side_ * spread_pitch(row_bytes()); }

  Kernel kernel_;
  Sign sign_;
  int radix_;
  Size side_;
  Size columns_;
  Size point_bytes_;  // of all columns
  Size tiles_;
  Size pitch_;                          // between the rows of a tile
  const std::uint32_t* rows_;           // for each point of a row, the row of its results
  const std::uint32_t* groups_;         // for each group of rows, where in those its results lie
  const std::uint32_t* sources_;        // for each tile, the one whose results it gets
  std::vector<std::uint32_t> leaders_;  // one tile of each cycle of `sources_`
};

}  // namespace spl::instant
