// A prebuilt kernel reads one place and writes another, so a swap by kernels would move each tile
// once more. The tiles here are 2×2 or 4×4, with one vector for each row.
#include "runtime/arrays/square.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

namespace spl::runtime {
namespace {

using instant::prefetch_rows;

// Larger arrays come from memory, and gain from prefetching. Smaller ones lose by it.
constexpr Size kLargestCachedArrayBytes = Size{12} << 20;

// Whether the rows of a block have no room in their cache sets. Those of wide elements are fewer.
bool share_few_sets(Size pitch, Size element_bytes) {
  return pitch % (kCacheWayBytes / (element_bytes == kChunkBytes ? 2 : 4)) == 0;
}

// Each kind of tile transposes its rows in registers.

struct TileOfFloats {
  using Row [[gnu::vector_size(16)]] = std::uint32_t;
  static constexpr Size kSide = 4;

  static void transpose(Row (&rows)[kSide]) {
#pragma GCC unroll 2
    for (int round = 0; round < 2; ++round) {
      const Row a = rows[0];
      const Row b = rows[1];
      rows[0] = __builtin_shufflevector(a, rows[2], 0, 4, 1, 5);
      rows[1] = __builtin_shufflevector(a, rows[2], 2, 6, 3, 7);
      rows[2] = __builtin_shufflevector(b, rows[3], 0, 4, 1, 5);
      rows[3] = __builtin_shufflevector(b, rows[3], 2, 6, 3, 7);
    }
  }
};

struct TileOfDoubles {
  using Row [[gnu::vector_size(16)]] = std::uint64_t;
  static constexpr Size kSide = 2;

  static void transpose(Row (&rows)[kSide]) {
    const Row first = rows[0];
    rows[0] = __builtin_shufflevector(first, rows[1], 0, 2);
    rows[1] = __builtin_shufflevector(first, rows[1], 1, 3);
  }
};

struct TileOfComplexDoubles {
  using Row [[gnu::vector_size(32)]] = std::uint64_t;
  static constexpr Size kSide = 2;

  static void transpose(Row (&rows)[kSide]) {
    const Row first = rows[0];
    rows[0] = __builtin_shufflevector(first, rows[1], 0, 1, 4, 5);
    rows[1] = __builtin_shufflevector(first, rows[1], 2, 3, 6, 7);
  }
};

template <class Tile>
class Square {
 public:
  [[gnu::always_inline]] static void transpose(instant::Output rows, Size side) {
    Square(rows, side).swap_all();
  }

 private:
  using Row = Tile::Row;
  static constexpr Size kStep = Tile::kSide;
  static constexpr Size kBytes = sizeof(Row) / kStep;
  // Blocks of tiles keep to the first cache. These sizes were the best on a Zen 5.
  static constexpr Size kBlockWidth = kBytes == 16 ? 32 : 64;
  static constexpr Size kTallBlockHeight = 2 * kBlockWidth;

  Square(instant::Output rows, Size side) : rows_(rows), side_(side), whole_(side - side % kStep) {}

  [[nodiscard]] std::byte* at(Size row, Size column) const {
    return rows_.at + row * rows_.pitch + column * kBytes;
  }

  [[gnu::always_inline]] void swap_all() const {
    if (side_ * rows_.pitch <= kFirstCacheBytes) {
      for (Size row = 0; row < whole_; row += kStep) {
        swap_tiles(row, row, whole_);
      }
    } else {
      swap_blocks();
    }
    for (Size row = whole_; row < side_; ++row) {
      for (Size column = 0; column < row; ++column) {
        std::array<std::byte, kBytes> saved;
        std::memcpy(saved.data(), at(row, column), kBytes);
        std::memcpy(at(row, column), at(column, row), kBytes);
        std::memcpy(at(column, row), saved.data(), kBytes);
      }
    }
  }

  // From memory, it asks for the next pair of blocks bit by bit.
  [[gnu::always_inline]] void swap_blocks() const {
    const bool is_far = side_ * rows_.pitch > kLargestCachedArrayBytes;
    const bool is_narrow = share_few_sets(rows_.pitch, kBytes);
    const Size width = is_narrow ? kCacheWays : kBlockWidth;
    const Size height = is_far || is_narrow ? kTallBlockHeight : kBlockWidth;
    for (Size top = 0; top < whole_; top += height) {
      const Size bottom = std::min(top + height, whole_);
      for (Size left = top; left < whole_; left += width) {
        const Size right = std::min(left + width, whole_);
        for (Size row = top; row < std::min(bottom, right); row += kStep) {
          if (is_far && right + kBlockWidth <= whole_) {
            prefetch_rows({at(right + (row - top) / 2, top), rows_.pitch}, kStep / 2,
                          height * kBytes);
            prefetch_rows({at(row, right), rows_.pitch}, kStep, kBlockWidth * kBytes);
          }
          swap_tiles(row, std::max(left, row), right);
        }
      }
    }
  }

  // Swaps the tiles of a row, from the column `first` up to `end`, with their mirror images.
  [[gnu::always_inline]] void swap_tiles(Size row, Size first, Size end) const {
    const Size pitch = rows_.pitch;
    std::byte* lower = at(first, row);
    for (std::byte *upper = at(row, first), *last = at(row, end); upper < last;
         upper += sizeof(Row)) {
      Row above[kStep];
      Row below[kStep];
#pragma GCC unroll 4
      for (Size i = 0; i < kStep; ++i) {
        std::memcpy(&above[i], upper + i * pitch, sizeof(Row));
        std::memcpy(&below[i], lower + i * pitch, sizeof(Row));
      }
      Tile::transpose(above);
      Tile::transpose(below);
#pragma GCC unroll 4
      for (Size i = 0; i < kStep; ++i) {
        std::memcpy(lower + i * pitch, &above[i], sizeof(Row));
        std::memcpy(upper + i * pitch, &below[i], sizeof(Row));
      }
      lower += kStep * pitch;
    }
  }

  instant::Output rows_;
  Size side_;
  Size whole_;  // the part of the side that whole tiles cover
};

#if defined(__x86_64__)
[[gnu::target("avx"), gnu::flatten]]
#endif
void transpose_on_wide_vectors(instant::Output rows, Size side) {
  Square<TileOfComplexDoubles>::transpose(rows, side);
}

}  // namespace

SquareSwapper square_swapper(Size side, Size pitch, Size element_bytes, int vector_bytes) {
  // As many complex doubles as a set has ways are two whole lines, so narrow blocks still serve.
  const Size most =
      element_bytes == 2 * sizeof(double) ? kLargestCachedArrayBytes : kFirstCacheBytes;
  if (share_few_sets(pitch, element_bytes) && side * pitch > most) {
    return nullptr;
  }
  switch (element_bytes) {
    case sizeof(float):
      return Square<TileOfFloats>::transpose;
    case sizeof(double):
      return Square<TileOfDoubles>::transpose;
    case 2 * sizeof(double):
      return vector_bytes > kChunkBytes ? transpose_on_wide_vectors
                                        : Square<TileOfComplexDoubles>::transpose;
    default:
      return nullptr;
  }
}

}  // namespace spl::runtime
