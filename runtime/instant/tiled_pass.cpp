// The first pass stores its results in digit-reversed order, so it would overwrite inputs that it
// has yet to read. But let n = a·b·a, and split an index into three digits. Reversal takes
//
//     (high, middle, low)   to   (reversed low, reversed middle, reversed high)
//
// So the a×a points with one middle digit, a *tile*, all go to one other tile. The points of a
// butterfly differ only in their high digit, and so lie in one tile too. In place, the pass follows
// the cycles in which tiles replace each other, and saves just the first tile of each.
#include "runtime/instant/tiled_pass.hpp"

#include <cstring>

#include "runtime/instant/passes.hpp"

namespace spl::instant {
namespace {

// How many of the first radices multiply to `product`.
std::size_t count_with_product(std::span<const int> radices, Size product) {
  std::size_t count = 0;
  for (; product > 1; ++count) {
    product /= radices[count];
  }
  return count;
}

std::vector<std::uint32_t> cycle_leaders(const std::uint32_t* next, Size count) {
  std::vector<std::uint32_t> leaders;
  std::vector<bool> seen(count);
  for (std::uint32_t first = 0; first < count; ++first) {
    if (!seen[first]) {
      leaders.push_back(first);
    }
    for (std::uint32_t tile = first; !seen[tile]; tile = next[tile]) {
      seen[tile] = true;
    }
  }
  return leaders;
}

}  // namespace

Size tile_side(const Kit& kit, Size n, Size columns) {
  // Below this a second array costs little, and stays in cache.
  constexpr Size kLeastBytes = Size{8} << 20;
  // Shorter rows waste the prefetcher, and larger tiles leave the second cache.
  constexpr Size kFewestItemsInARow = 16;
  constexpr Size kMostItemsInATile = Size{128} * 128;
  const Size point_bytes = columns * kit.complex_bytes();
  if (n * point_bytes < kLeastBytes) {
    return 0;
  }
  // Rows that fill whole cache lines are worth being shorter.
  const auto merit = [&](Size side) {
    return side * (side * point_bytes % kCacheLineBytes == 0 ? 3 : 2);
  };
  Size best = 0;
  for (Size side = 2; side * side * columns <= kMostItemsInATile; ++side) {
    if (side * columns >= kFewestItemsInARow && n % (side * side) == 0 &&
        merit(side) > merit(best)) {
      best = side;
    }
  }
  return best;
}

TiledPass::TiledPass(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size side)
    : kernel_(columns == 1 ? kit.kernel_for(Family::First, radices.front(), side)
                           : kit.kernel_for(Family::Plain, radices.front(), columns)),
      sign_(sign),
      radix_(radices.front()),
      side_(side),
      columns_(columns),
      point_bytes_(columns * kit.complex_bytes()),
      tiles_(product_of(radices) / side / side),
      pitch_(tiles_ * row_bytes()) {
  const std::size_t high = count_with_product(radices, side);
  const std::span<const int> middle =
      radices.subspan(high, count_with_product(radices.subspan(high), tiles_));
  rows_ = places_table(kit, radices.subspan(high + middle.size()));
  groups_ = places_table(kit, radices.subspan(1, high - 1));
  sources_ = places_table(kit, std::vector(middle.rbegin(), middle.rend()));
  if (sources_ != nullptr) {
    leaders_ = cycle_leaders(sources_, tiles_);
  }
}

void TiledPass::run_tile(Output y, Input x) const {
  const Size groups = side_ / radix_;
  Call call{.places = rows_,
            .count = columns_ == 1 ? side_ : columns_,
            .out = {.pitch = columns_ == 1 ? y.pitch : point_bytes_},
            .in = input_rows(sign_, radix_, groups * x.pitch)};
  for (Size group = 0; group < groups; ++group) {
    const Output results = y.from_byte(Size{groups_[group]} * radix_ * point_bytes_);
    // With one column, the kernel takes the whole row and places the results itself.
    for (Size point = 0; point < (columns_ == 1 ? 1 : side_); ++point) {
      call.y = results.from_row(rows_[point]).at;
      call.x = x.from_row(group).at + point * point_bytes_;
      kernel_.run(call);
    }
  }
}

void TiledPass::run_cycle(std::byte* data, Size leader, std::byte* buffer) const {
  const auto tile = [&](Size number) { return Output{data + number * row_bytes(), pitch_}; };
  const Output saved{buffer, spread_pitch(row_bytes())};
  for (Size row = 0; row < side_; ++row) {
    std::memcpy(saved.from_row(row).at, tile(leader).from_row(row).at, row_bytes());
  }
  Size target = leader;
  for (; sources_[target] != leader; target = sources_[target]) {
    run_tile(tile(target), tile(sources_[target]));
  }
  run_tile(tile(target), saved);
}

void TiledPass::run(std::byte* y, const std::byte* x, const Workspace& workspace) const {
  const int count = tasks(workspace.threads);
  if (y != x) {
    return share_out(workspace, count, tiles_, 0, [&](Size first, Size end, const Workspace&) {
      for (Size tile = first; tile < end; ++tile) {
        run_tile({y + tile * row_bytes(), pitch_}, {x + sources_[tile] * row_bytes(), pitch_});
      }
    });
  }
  // The early leaders have the longer cycles, so the tasks take turns.
  share_out(workspace, count, count, buffer_bytes(), [&](Size task, Size, const Workspace& own) {
    for (Size cycle = task; cycle < std::ssize(leaders_); cycle += count) {
      run_cycle(y, leaders_[cycle], own.scratch);
    }
  });
}

Size TiledPass::scratch_bytes(Usage usage) const {
  return usage.in_place ? tasks(usage.threads) * buffer_bytes() : 0;
}

}  // namespace spl::instant
