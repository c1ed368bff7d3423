// Transposes a matrix in place, with scratch for a small part of it.
#pragma once

#include "runtime/arrays/copier.hpp"
#include "runtime/arrays/square.hpp"

namespace spl::runtime {

class InPlaceTransposition {
 public:
  // Its elements are those of the copier. Rows are `pitch` bytes apart. Only those of a square may
  // have gaps between them.
  InPlaceTransposition(const Copier& copier, Size rows, Size columns, Size pitch);

  [[nodiscard]] Size scratch_bytes() const;
  void run(std::byte* data, std::byte* scratch) const;

 private:
  void swap_tiles(instant::Output square, std::byte* scratch) const;
  void transpose_tall(std::byte* data, std::byte* scratch) const;
  void transpose_wide(std::byte* data, std::byte* scratch) const;
  void transpose_slabs(std::byte* data, Size rows, Size columns, std::byte* scratch) const;
  void transpose_runs(std::byte* data, Size rows, Size columns, std::byte* scratch) const;
  void transpose_apart(instant::Output y, instant::Input x, Size rows, Size columns) const;

  [[nodiscard]] Size bytes(Size elements) const { return elements * copier_.element_bytes(); }
  [[nodiscard]] Size slab_bytes() const { return instant::whole_lines(bytes(run_ * short_side_)); }

  Copier copier_;
  Size rows_;
  Size columns_;
  Size pitch_;
  SquareSwapper swap_square_;  // null for all but most squares
  Size short_side_;
  Size run_;    // the side of a tile, or the thickness of a slab
  Size slabs_;  // whole ones, along the long side
  Size rest_;   // what they leave of it
};

}  // namespace spl::runtime
