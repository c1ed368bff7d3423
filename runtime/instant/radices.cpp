// Passes build ever longer transforms: radices 8, 4, 2 make transforms of 8, 32 and 64 points. What
// a pass costs depends only on its radix and on the length that it reaches, so the cheapest way to
// each divisor of n follows from those to the smaller ones.
#include "runtime/instant/radices.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <new>
#include <string>
#include <vector>

#include "support/error.hpp"

namespace spl::instant {
namespace {

constexpr double kImpossible = std::numeric_limits<double>::infinity();
// A pass of a smaller radix does so little that it is only a last resort.
constexpr int kLeastUsefulRadix = 4;

class Chooser {
 public:
  Chooser(const Kit& kit, DftShape shape, Size tile_side = 0)
      : kit_(kit), shape_(shape), tile_side_(tile_side) {
    constexpr std::size_t kUsualDivisors = 64;
    ways_.reserve(kUsualDivisors);
    candidates_.reserve(kLargestRadix);
    for (int radix = kLargestRadix; radix >= 2; --radix) {
      if (shape.n % radix == 0) {
        candidates_.push_back(radix);
      }
    }
  }

  Radices choose() {
    Radices radices{.cost = way_to(shape_.n).cost};
    if (radices.cost == kImpossible && tile_side_ != 0) {
      return radices;
    }
    if (radices.cost == kImpossible) {
      throw internal_error("no kernels make up DFT(" + std::to_string(shape_.n) + ")");
    }
    for (Size length = shape_.n; length > 1; length /= radices.all[radices.count++]) {
      radices.all[radices.count] = way_to(length).last_radix;
    }
    std::reverse(radices.all.begin(), radices.all.begin() + radices.count);
    return radices;
  }

 private:
  struct Way {
    Size length = 0;
    int last_radix = 0;
    double cost = kImpossible;
  };

  // Passes must end where the digits of a tile do, and list few twiddles beside the data.
  [[nodiscard]] bool suits_tiles(int radix, Size span) const {
    constexpr Size kPointsATwiddle = 64;
    const auto ends_at = [&](Size length) { return radix * span <= length || span % length == 0; };
    return ends_at(tile_side_) && ends_at(shape_.n / tile_side_) &&
           (radix * span * kPointsATwiddle <= shape_.n ||
            factors_its_twiddles(kit_, radix, span, shape_.columns));
  }

  Way way_to(Size length) {
    const auto known = std::ranges::lower_bound(ways_, length, {}, &Way::length);
    if (known != ways_.end() && known->length == length) {
      return *known;
    }
    Way best{length};
    for (const int radix : candidates_) {
      if (radix < kLeastUsefulRadix && best.cost != kImpossible) {
        break;
      }
      if (radix > length || length % radix != 0 ||
          (tile_side_ != 0 && !suits_tiles(radix, length / radix))) {
        continue;
      }
      double cost = price_of_pass(kit_, shape_, radix, length / radix);
      if (radix != length && cost < best.cost) {
        cost += way_to(length / radix).cost;
      }
      if (cost < best.cost) {
        best = {length, radix, cost};
      }
    }
    ways_.insert(std::ranges::lower_bound(ways_, length, {}, &Way::length), best);
    return best;
  }

  const Kit& kit_;
  DftShape shape_;
  Size tile_side_;
  std::vector<int> candidates_;  // from the largest down
  std::vector<Way> ways_;        // by length
};

}  // namespace

// Plans of different sizes often need the same smaller DFT, so the choice is kept like a table.
Radices choose_radices(const Kit& kit, DftShape shape) {
  const runtime::SharedTable note =
      kit.note("radices", {shape.n, shape.columns, shape.matrix_columns}, sizeof(Radices),
               [&](std::byte* bytes) { new (bytes) Radices(Chooser(kit, shape).choose()); });
  return *reinterpret_cast<const Radices*>(note.data());
}

Radices choose_tiled_radices(const Kit& kit, DftShape shape, Size side) {
  return Chooser(kit, shape, side).choose();
}

Size smooth_part(const Kit& kit, Size n) {
  Size rough = n >> std::countr_zero<std::uint64_t>(n);
  int first_radix = 1;
#pragma GCC unroll 16  // so that no division remains
  for (int odd = 3; odd <= kLargestKernelPrime; odd += 2) {
    if (rough % odd != 0) {
      continue;
    }
    if (!kit.kernel(Family::Twiddle, odd).exists()) {
      first_radix = !kit.kernel(Family::First, odd).exists() ? first_radix : odd;
      continue;
    }
    while (rough % odd == 0) {
      rough /= odd;
    }
  }
  return n / rough * first_radix;
}

}  // namespace spl::instant
