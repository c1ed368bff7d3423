// A filter of k taps costs k multiplications for each result if it is summed directly. In blocks of
// N points it costs two DFTs for every N - k + 1 results. Longer blocks waste less on their
// overlap, but their DFTs take more passes and leave the first cache. So 256 taps take blocks of
// 1000 to 2000 points, and direct sums win below about 20 taps.
#include "rules/cost/filters.hpp"

#include <algorithm>
#include <bit>

#include "rules/cost/cost.hpp"
#include "rules/cost/pass_cost.hpp"
#include "rules/cost/ranking.hpp"
#include "support/divide.hpp"

namespace spl::cost {
namespace {

// In the units of pass_cost, from timings with AVX2 and AVX-512.
constexpr double kCostOfATap = 2;
constexpr double kCostOfABlockPoint = 6;  // for its spectrum, and its ragged reads and writes

constexpr Size kShortestBlock = 64;
// Beyond so many times the taps, the overlap is too small a share for a longer block to gain.
constexpr Size kMostPointsForATap = 64;
// Stands for the direct sums among the lengths of blocks.
constexpr Size kDirect = 1;

Size power_of_two_from(Size n) {
  return static_cast<Size>(std::bit_ceil(static_cast<std::uint64_t>(n)));
}

// Each block starts on a cache line, unless that would waste much of it. Threads get equally many.
FilterBlocks blocks_of(const Formula& filter, Size length, Surroundings around,
                       const Target& target) {
  const Size most = length - std::ssize(filter.scalars()) + 1;
  const Size line = target.on(false).cache_line();
  const Size step =
      most >= filter.rows() ? filter.rows() : most - (most >= 4 * line ? most % line : 0);
  const Size count = divide_up(filter.rows(), filters_in_pairs(filter, around) ? 2 * step : step);
  const Size shares = around.before == 1 && count > target.threads ? target.threads : 1;
  return {length, step, divide_up(count, shares) * shares};
}

// A tap is one real product for each real, and pass_cost counts for a complex number. The lanes
// hold different results, so a filter with few of those leaves some empty.
double direct_cost(const Formula& filter, Surroundings around, const Target& target) {
  const double products = needs_complex(filter) ? 2 : around.complex ? 1 : 0.5;
  return kCostOfATap * products * static_cast<double>(filter.scalars().size()) *
         static_cast<double>(filter.rows()) /
         fill(filter.rows() * around.after, target.machine.width());
}

double cost_in_blocks(const FilterBlocks& blocks, Surroundings around, const Target& target) {
  const double block = 2 * cost_of_dft(blocks.length, {1, around.after}, target) +
                       kCostOfABlockPoint * static_cast<double>(blocks.length);
  return block * static_cast<double>(blocks.count);
}

}  // namespace

bool filters_in_pairs(const Formula& filter, Surroundings around) {
  return !around.complex && !needs_complex(filter);
}

Size typical_convolution_length(const Formula& leaf) {
  constexpr Size kMostDirectTaps = 16;
  // Even short blocks run best with the lanes of a transform this long, since they come in batches,
  // and pairs of real ones need no unpacking.
  constexpr Size kLengthOfABatch = 2048;
  if (leaf.is(Kind::Czt)) {
    return power_of_two_from(leaf.rows() + leaf.cols() - 1);
  }
  const Size taps = std::ssize(leaf.scalars());
  return taps <= kMostDirectTaps
             ? 1
             : power_of_two_from(std::min(std::max(4 * taps, kLengthOfABatch), leaf.cols()));
}

std::optional<FilterBlocks> choose_blocks(const Formula& filter, Surroundings around,
                                          const Target& target) {
  const Size taps = std::ssize(filter.scalars());
  const Size longest = std::min(2 * filter.cols(), kMostPointsForATap * taps);
  Ranking<PaddedLength> ranking = {{direct_cost(filter, around, target), {kDirect}}};
  for (const Size odd : {1, 3, 5}) {
    for (Size length = odd * kShortestBlock; length <= longest; length *= 2) {
      if (length >= taps) {
        const FilterBlocks blocks = blocks_of(filter, length, around, target);
        ranking.push_back({cost_in_blocks(blocks, around, target), {length}});
      }
    }
  }
  const Size length =
      decide({Topic::FilterBlocks, filter.cols(), taps}, around, target, ranking).points;
  return length == kDirect ? std::nullopt
                           : std::optional(blocks_of(filter, length, around, target));
}

}  // namespace spl::cost
