// A filter of k taps costs k multiplications for each result if it is summed directly. In blocks of
// N points it costs two DFTs for every N - k + 1 results. Longer blocks waste less on their
// overlap, but their DFTs take more passes and leave the first cache, so the best N is a few times
// k.
#include "rules/cost/filters.hpp"

#include <algorithm>

#include "rules/cost/cost.hpp"
#include "rules/cost/ranking.hpp"

namespace spl::cost {
namespace {

// In the units of pass_cost, from timings with AVX2 and AVX-512.
constexpr double kCostOfATap = 2;
constexpr double kCostOfABlockPoint = 6;  // for its spectrum, and its ragged reads and writes

constexpr Size kShortestBlock = 64;
// Stands for the direct sums among the lengths of blocks.
constexpr Size kDirect = 1;

Size ceiling(Size a, Size b) { return (a + b - 1) / b; }

// Each block starts on a cache line, unless that would waste much of it.
Size step_for(const Formula& filter, Size length, const Target& target) {
  const Size most = length - std::ssize(filter.scalars()) + 1;
  const Size line = target.on(false).cache_line();
  return most >= filter.rows() ? filter.rows() : most - (most >= 4 * line ? most % line : 0);
}

double direct_cost(const Formula& filter, Surroundings around) {
  const double products = needs_complex(filter) ? 2 : around.complex ? 1 : 0.5;
  return kCostOfATap * products * static_cast<double>(filter.scalars().size()) *
         static_cast<double>(filter.rows());
}

double cost_in_blocks(const Formula& filter, Size length, Surroundings around,
                      const Target& target) {
  const Size step = step_for(filter, length, target);
  const Size count = ceiling(filter.rows(), filters_in_pairs(filter, around) ? 2 * step : step);
  const double block = 2 * cost_of_dft(length, {1, around.after}, target) +
                       kCostOfABlockPoint * static_cast<double>(length);
  return block * static_cast<double>(count);
}

}  // namespace

bool filters_in_pairs(const Formula& filter, Surroundings around) {
  return !around.complex && !needs_complex(filter);
}

std::optional<FilterBlocks> choose_blocks(const Formula& filter, Surroundings around,
                                          const Target& target) {
  const Size taps = std::ssize(filter.scalars());
  Ranking<PaddedLength> ranking = {{direct_cost(filter, around), {kDirect}}};
  // Beyond this, the overlap is too small a share for a longer block to gain anything.
  const Size longest = std::min(2 * filter.cols(), 64 * taps);
  for (const Size odd : {1, 3, 5}) {
    for (Size length = odd * kShortestBlock; length <= longest; length *= 2) {
      if (length >= taps) {
        ranking.push_back({cost_in_blocks(filter, length, around, target), {length}});
      }
    }
  }
  const Size length =
      decide({Topic::FilterBlocks, filter.cols(), taps}, around, target, ranking).points;
  if (length == kDirect) {
    return std::nullopt;
  }
  return FilterBlocks{length, step_for(filter, length, target)};
}

}  // namespace spl::cost
