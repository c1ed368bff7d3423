// A square swaps its tiles in pairs, in registers or through the scratch. Any other matrix is cut
// across its long side into *slabs*, each of which fits the scratch.
// For 6 rows of 3, in slabs of 2 rows:
//
//     a b c
//     d e f                ad be cf
//     g h i     step 1     gj hk il     step 2     ad gj mp
//     j k l       →        mp nq or       →        be hk nq
//     m n o                                        cf il or
//     p q r
//
// Step 1 transposes each slab through the scratch. What was a column of a slab is then a *run* of
// neighbours, which stay together. Step 2 transposes the matrix of runs by following the cycles of
// that permutation. Runs are several cache lines long, so its jumps cost little. Rows that fill no
// slab are set aside, and put in last. A wide matrix takes the same steps backwards.
#include "runtime/arrays/transposition.hpp"

#include <cstdint>
#include <cstring>

namespace spl::runtime {
namespace {

using instant::Input;
using instant::Output;

// A matrix of up to this size is one slab.
constexpr Size kLargestLoneSlabBytes = Size{2} << 20;
constexpr Size kFewestSlabs = 12;
constexpr Size kLongestRunBytes = 2 << 10;
constexpr Size kShortestGoodRunBytes = 2 * kCacheLineBytes;

// A power of two. The copy of a tile stays in the first cache.
Size swapped_tile_side(Size element_bytes) {
  constexpr Size kLargestTileBytes = kFirstCacheBytes / 2;
  Size side = 1;
  while (4 * side * side * element_bytes <= kLargestTileBytes) {
    side *= 2;
  }
  return side;
}

// A thickness that leaves no rest saves a pass over the data.
Size slab_thickness(Size long_side, Size short_side, Size element_bytes) {
  if (long_side * short_side * element_bytes <= kLargestLoneSlabBytes) {
    return long_side;
  }
  const Size in_cache = kSecondCacheBytes / (short_side * element_bytes);
  const Size shortest = (kShortestGoodRunBytes + element_bytes - 1) / element_bytes;
  const Size most = std::clamp<Size>(std::max(in_cache, kLongestRunBytes / element_bytes / 2), 1,
                                     std::max<Size>(1, long_side / kFewestSlabs));
  for (Size thickness = most; thickness >= std::max(shortest, most / 8); --thickness) {
    if (long_side % thickness == 0) {
      return thickness;
    }
  }
  return most;
}

}  // namespace

InPlaceTransposition::InPlaceTransposition(const Copier& copier, Size rows, Size columns,
                                           Size pitch)
    : copier_(copier),
      rows_(rows),
      columns_(columns),
      pitch_(pitch),
      swap_square_(rows == columns ? square_swapper(rows, pitch, bytes(1), copier.vector_bytes())
                                   : nullptr),
      short_side_(std::min(rows, columns)),
      run_(rows == columns ? std::min(rows, swapped_tile_side(bytes(1)))
                           : slab_thickness(std::max(rows, columns), short_side_, bytes(1))),
      slabs_(std::max(rows, columns) / run_),
      rest_(std::max(rows, columns) % run_) {}

Size InPlaceTransposition::scratch_bytes() const {
  if (swap_square_ != nullptr) {
    return 0;
  }
  // Beside a slab there is a bit for each run.
  return rows_ == columns_ ? bytes(run_ * run_) : slab_bytes() + slabs_ * short_side_ / 8 + 1;
}

void InPlaceTransposition::run(std::byte* data, std::byte* scratch) const {
  if (swap_square_ != nullptr) {
    swap_square_({data, pitch_}, rows_);
  } else if (rows_ == columns_) {
    swap_tiles({data, pitch_}, scratch);
  } else if (rows_ > columns_) {
    transpose_tall(data, scratch);
  } else {
    transpose_wide(data, scratch);
  }
}

void InPlaceTransposition::swap_tiles(Output square, std::byte* scratch) const {
  const auto tile = [&](Size row, Size column) {
    return square.from_row(row).from_byte(bytes(column));
  };
  for (Size row = 0; row < rows_; row += run_) {
    const Size height = std::min(run_, rows_ - row);
    for (Size column = row; column < columns_; column += run_) {
      const Size width = std::min(run_, columns_ - column);
      const Output saved{scratch, bytes(width)};
      const Output upper = tile(row, column);
      const Output lower = tile(column, row);
      copier_.transpose(saved, lower, width, height);
      if (column != row) {
        copier_.transpose(lower, upper, height, width);
      }
      for (Size i = 0; i < height; ++i) {
        std::memcpy(upper.from_row(i).at, saved.from_row(i).at, bytes(width));
      }
    }
  }
}

void InPlaceTransposition::transpose_tall(std::byte* data, std::byte* scratch) const {
  transpose_slabs(data, run_, columns_, scratch);
  transpose_runs(data, slabs_, columns_, scratch);
  if (rest_ > 0) {
    const Size done = rows_ - rest_;
    std::memcpy(scratch, data + bytes(done * columns_), bytes(rest_ * columns_));
    for (Size row = columns_ - 1; row > 0; --row) {
      std::memmove(data + bytes(row * rows_), data + bytes(row * done), bytes(done));
    }
    transpose_apart({data + bytes(done), bytes(rows_)}, {scratch, bytes(columns_)}, rest_,
                    columns_);
  }
}

void InPlaceTransposition::transpose_wide(std::byte* data, std::byte* scratch) const {
  if (rest_ > 0) {
    const Size kept = columns_ - rest_;
    transpose_apart({scratch, bytes(rows_)}, {data + bytes(kept), bytes(columns_)}, rows_, rest_);
    for (Size row = 1; row < rows_; ++row) {
      std::memmove(data + bytes(row * kept), data + bytes(row * columns_), bytes(kept));
    }
    std::memcpy(data + bytes(rows_ * kept), scratch, bytes(rest_ * rows_));
  }
  transpose_runs(data, rows_, slabs_, scratch);
  transpose_slabs(data, rows_, run_, scratch);
}

// Each slab is a packed matrix of this shape.
void InPlaceTransposition::transpose_slabs(std::byte* data, Size rows, Size columns,
                                           std::byte* scratch) const {
  const Size size = bytes(rows * columns);
  for (std::byte* slab = data; run_ > 1 && slab < data + slabs_ * size; slab += size) {
    std::memcpy(scratch, slab, size);
    transpose_apart({slab, bytes(rows)}, {scratch, bytes(columns)}, rows, columns);
  }
}

// Transposes a matrix whose elements are runs.
void InPlaceTransposition::transpose_runs(std::byte* data, Size rows, Size columns,
                                          std::byte* scratch) const {
  if (rows == 1 || columns == 1) {
    return;
  }
  const Size size = bytes(run_);
  const Size count = rows * columns;
  auto* const moved = reinterpret_cast<std::uint8_t*>(scratch + slab_bytes());
  std::fill_n(moved, count / 8 + 1, 0);
  const auto source_of = [&](Size run) { return run % rows * columns + run / rows; };
  for (Size first = 1; first < count - 1; ++first) {
    if ((moved[first / 8] >> (first % 8) & 1) != 0) {
      continue;
    }
    std::memcpy(scratch, data + first * size, size);
    Size target = first;
    for (Size source = source_of(first); source != first;) {
      const Size next = source_of(source);
      for (Size byte = 0; byte < std::min(size, kLongestRunBytes); byte += kCacheLineBytes) {
        __builtin_prefetch(data + next * size + byte);
      }
      std::memcpy(data + target * size, data + source * size, size);
      moved[source / 8] |= 1U << (source % 8);
      target = source;
      source = next;
    }
    std::memcpy(data + target * size, scratch, size);
  }
}

void InPlaceTransposition::transpose_apart(Output y, Input x, Size rows, Size columns) const {
  JointAxes axes;
  axes.push_back({rows, bytes(1), x.pitch});
  axes.push_back({columns, y.pitch, bytes(1)});
  copier_.copy(y.at, x.at, axes);
}

}  // namespace spl::runtime
