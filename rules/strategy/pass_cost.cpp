// The constants were fitted on a Skylake server, with AVX-512 and with AVX2; other processors are
// unmeasured.
#include "rules/strategy/pass_cost.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "rules/strategy/kernels.hpp"

namespace spl {
namespace {

constexpr Size kUsualKernel = 16;
constexpr Size kSecondCacheBytes = 256 << 10;
// Addresses this far apart share a set of the first cache, which holds so many lines.
constexpr Size kCacheWayBytes = 4096;
constexpr Size kCacheWays = 8;

double ratio(Size a, Size b) { return static_cast<double>(a) / static_cast<double>(b); }

int log2_of(Size n) { return std::countr_zero(static_cast<std::uint64_t>(n)); }

// How much longer a pass takes if only `neighbours` of its iterations lie side by side.
double narrowing(Size neighbours, Size iterations, Size lanes) {
  // Vectors that do not fit also straddle cache lines.
  const double ragged = (neighbours % lanes == 0 ? 1 : 1.12) / fill(neighbours, lanes);
  // Lanes from further away fill the vector, at the price of shuffles.
  const double gathered = ratio(lanes, std::gcd(iterations, lanes)) *
                          (1 + 0.15 * log2_of(lanes / std::gcd(neighbours, lanes))) *
                          (std::has_single_bit(static_cast<std::uint64_t>(neighbours)) ? 1 : 1.3);
  return std::min(ragged, gathered);
}

double memory_cost(Size stride_bytes, Size radix, const Machine& machine) {
  const Size span = stride_bytes * radix;
  const Size sets = kCacheWayBytes / std::gcd(kCacheWayBytes, stride_bytes);
  const double misses = (span > kFirstCacheBytes ? 1 : 0) + (span > kSecondCacheBytes ? 1 : 0) +
                        (radix > sets * kCacheWays ? 0.5 * ratio(radix, sets * kCacheWays) : 0);
  // Wider vectors do the arithmetic sooner, but fetch lines no faster.
  return misses * ratio(machine.vector_bytes, kChunkBytes) / 2;
}

// What the last radix means for the first pass, which takes its lanes and its tasks from it.
double last_radix_cost(Size radix, Size first_lanes, Surroundings around, const Target& target) {
  // Otherwise threads end up on short, alternating blocks, and prefetch each other's lines.
  const bool crowds_threads = target.threads > 1 && around.before * around.after == 1 &&
                              radix < std::min(target.threads * first_lanes, kUsualKernel);
  return (radix * around.after % first_lanes == 0 ? 0 : 0.2) + (crowds_threads ? 6 : 0);
}

}  // namespace

double fill(Size count, Size lanes) { return ratio(count, (count + lanes - 1) / lanes * lanes); }

Size lanes_for_pass(const PassShape& pass, const Target& target) {
  if (target.insists_on_lanes) {
    return target.lanes;
  }
  if (!target.complex) {
    return target.machine.width();
  }
  if (target.lanes == 1 || target.machine.interleaves(target.lanes)) {
    return target.lanes;
  }
  // A transposition can unpack for free. But far from the core, it pays more to read long runs,
  // unless those leave the threads nothing to divide.
  const bool leaves_tasks = target.threads > 1 && target.threads * target.lanes > kUsualKernel;
  const bool unpacks_later = pass.transposes && (pass.bytes <= kSecondCacheBytes || leaves_tasks);
  return unpacks_later || pass.points > kUsualKernel ? target.lanes / 2 : target.lanes;
}

double pass_cost(const TransformPass& pass, Surroundings around, const Target& target) {
  const auto& [n, done, radix, has_twiddles, is_merged] = pass;
  const Machine& machine = target.machine;
  const bool is_first = done == 1;
  const Size iterations = around.before * (n / radix) * around.after;
  // The first pass reads its lanes along the last radix, and the others along the radices done.
  const Size neighbours = (is_first ? n / radix : done) * around.after;
  const Size bytes = iterations * radix * target.element_bytes();
  const Size first_lanes = lanes_for_pass({radix, bytes, true}, target);
  Size lanes = is_first ? first_lanes : lanes_for_pass({radix, bytes, false}, target);
  lanes = neighbours % lanes == 0 || !target.complex
              ? lanes
              : std::min<Size>(lanes, std::max(machine.width() / 2, 1));
  const bool is_split = target.complex && !machine.interleaves(lanes);

  const double arithmetic =
      has_twiddles ? kernel_operations(radix, machine, false) / 2 : log2_of(radix);
  const double twiddles = is_first || !has_twiddles ? 0 : 2.5 * ratio(radix - 1, radix);
  const Size live = radix * (is_split ? 2 : 1) + 4;
  const double spills = 2.5 * ratio(std::max<Size>(live - machine.registers, 0), live);
  // Large kernels also take long to compile, and crowd the instruction cache.
  const double overhead =
      1.5 + ratio(10, radix) + (radix > kUsualKernel ? 3 : 0) * (is_merged ? 2 : 1);
  double cost =
      (arithmetic + twiddles + spills + overhead) * narrowing(neighbours, iterations, lanes);

  if (is_first && around.after < lanes) {
    cost += (log2_of(lanes) + 1) * (1 / fill(radix * around.after, lanes) - 1);
  }
  if (!is_first && done * radix == n) {
    cost += last_radix_cost(radix, first_lanes, around, target);
  }
  return cost +
         (is_first ? 0 : memory_cost(done * around.after * target.element_bytes(), radix, machine));
}

}  // namespace spl
