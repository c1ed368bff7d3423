// A pass loads each register of data, runs a kernel on it, and stores it. Its price is
//
//   1 + kernel × how empty the vectors are + the ends' shuffles + trouble with the caches,
//
// where the kernel's arithmetic is counted (kernels.hpp) and all else is weighted (weights.hpp).
//
// For example, take the last pass of DFT(4096) with radix 16, in f64 with AVX2. Its iterations lie
// side by side, so the vectors are full. But its 16 points are 4096 bytes apart, and all fall in
// one set of the first cache, which holds 8. So it pays for evicted lines, and radix 8 does not.
#include "rules/cost/pass_cost.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "rules/cost/kernels.hpp"

namespace spl::cost {
namespace {

constexpr Size kUsualKernel = 16;
constexpr Size kShortFirstRadix = 4;
// The registers that a kernel needs besides those of its points.
constexpr Size kWorkingRegisters = 4;
// Twiddles can be spread from the fourth pass on.
constexpr Size kUsualSizeOfThreePasses = 256;

double ratio(Size a, Size b) { return static_cast<double>(a) / static_cast<double>(b); }

int log2_of(Size n) { return std::countr_zero(static_cast<std::uint64_t>(n)); }

// How much longer a pass takes if only `neighbours` of its iterations lie side by side.
double narrowing(Size neighbours, Size iterations, Size lanes, const Weights& weights) {
  // Vectors that do not fit also straddle cache lines.
  const double ragged =
      (neighbours % lanes == 0 ? 1 : weights.straddling) / fill(neighbours, lanes);
  // Lanes from further away fill the vector, at the price of shuffles. If each comes from another
  // item of a batch, only the last vector is ragged.
  const double gathered =
      (neighbours == 1 ? 1 / fill(iterations, lanes) : ratio(lanes, std::gcd(iterations, lanes))) *
      (1 + weights.gather_step * log2_of(lanes / std::gcd(neighbours, lanes))) *
      (std::has_single_bit(static_cast<std::uint64_t>(neighbours)) ? 1 : weights.uneven_gather);
  return std::min(ragged, gathered);
}

// The points of a kernel lie `stride_bytes` apart. A pass that only reads them there loses less to
// evicted lines than one that must fetch them again to write.
double memory_cost(Size stride_bytes, Size radix, bool writes, bool is_split,
                   const Weights& weights) {
  const Size sets = kCacheWayBytes / std::gcd(Size{kCacheWayBytes}, stride_bytes);
  const double crowding = ratio(radix, sets * kCacheWays);
  // An interleaved kernel uses half as much of each line before it loses it.
  const double evicted = std::max(crowding - 1, 0.0) * (is_split ? 1 : 2);
  if (!writes) {
    return weights.eviction_on_read * evicted;
  }
  return weights.eviction_on_write * evicted + (crowding > 1 ? weights.overfull_set : 0) +
         (crowding >= 1 ? weights.full_set : 0);
}

double distance_cost(Size span_bytes, const Weights& weights) {
  return (span_bytes > kFirstCacheBytes ? weights.beyond_first_cache : 0) +
         (span_bytes > kSecondCacheBytes ? weights.beyond_second_cache : 0) +
         (span_bytes > kThirdCacheBytes ? weights.beyond_third_cache : 0);
}

// For each register, while all lanes hold data.
double kernel_cost(const TransformPass& pass, bool is_split, const Target& target,
                   const Weights& weights) {
  const Machine& machine = target.machine;
  const Size radix = pass.radix;
  const bool is_paired = target.complex && !is_split;
  const double arithmetic = pass.has_twiddles
                                ? kernel_operations(radix, machine, is_paired) / (is_paired ? 1 : 2)
                                : log2_of(radix);
  const double twiddle = is_split ? weights.split_twiddle : weights.interleaved_twiddle;
  const double twiddles =
      pass.done == 1 || !pass.has_twiddles ? 0 : twiddle * ratio(radix - 1, radix);
  const Size registers = radix * (is_split ? 2 : 1);
  const Size needed = registers + kWorkingRegisters;
  const double spills =
      weights.spill * ratio(std::max<Size>(needed - machine.registers, 0), needed);
  const double size = radix == kLargestRadix ? weights.largest_kernel : weights.large_kernel;
  const double bulk =
      radix <= kUsualKernel ? 0 : size + (pass.is_merged ? weights.merged_large_kernel : 0);
  const double loop = (target.is_unrolled ? weights.unrolled_iteration : weights.loop_iteration) /
                      static_cast<double>(registers);
  return arithmetic + twiddles + spills + bulk + loop;
}

// What the size of the data adds to the first pass, which writes runs of `radix` points elsewhere.
double scattering_cost(Size radix, Size bytes, const Target& target, const Weights& weights) {
  const double runs_per_line = ratio(kCacheLineBytes, radix * target.element_bytes());
  return runs_per_line * ((bytes > kFirstCacheBytes / 2 ? weights.scattering : 0) +
                          (bytes > kSecondCacheBytes ? weights.distant_scattering : 0));
}

// Twiddles compete with the data for the first cache. A long table is spread over the earlier
// passes if it can be, and otherwise becomes two.
double table_cost(Size entries, Size radix, bool can_spread, const Target& target,
                  const Weights& weights) {
  const Size bytes = entries * (radix - 1) / radix * target.element_bytes();
  const double each = can_spread && bytes > kFirstCacheBytes ? weights.long_table / 2
                      : bytes > kSecondCacheBytes / 2        ? weights.second_twiddle
                      : bytes > kFirstCacheBytes / 4         ? weights.long_table
                                                             : 0;
  return each * ratio(radix - 1, radix);
}

// Mirrored columns do not lie in whole blocks, so the pass before them must pair re and im again.
// Split vectors lose most where no kernel waits for memory, and more again in a batch, whose rows
// of n/2 + 1 bins put their blocks across cache lines.
double packing_before_pairs(Size bytes, Surroundings around, const Target& target,
                            const Weights& weights) {
  if (target.machine.interleaves(target.lanes)) {
    return 0;
  }
  const bool is_near = bytes <= kFirstCacheBytes / 2;
  return weights.packing * (is_near ? 2 : 1) * (is_near && around.before > 1 ? 2 : 1);
}

// The kernel has twice the points, and twiddles at either end of a transform. Column 0 is left
// over, and takes about a quarter as long as a vector, since it has no twiddles.
double cost_in_pairs(const TransformPass& pass, Surroundings around, const Target& target,
                     const Weights& weights) {
  const Size columns = pass.n / pass.radix;
  const Size pairs = columns / 2;
  const Size lanes = lanes_for_pairs(pairs, target);
  const bool is_split = !target.machine.interleaves(lanes);
  const Size points = 2 * pass.radix;
  const Size vectors = (pairs + lanes - 1) / lanes;
  const double kernel =
      weights.mirrored_bins + kernel_cost({2 * pass.n, columns, points}, is_split, target, weights);
  const Size stride_bytes = columns * target.element_bytes();
  const Size bytes = pass.n * target.element_bytes();
  const bool is_first = pass.done == 1;
  const double memory =
      memory_cost(stride_bytes, pass.radix, !is_first, is_split, weights) +
      (is_first ? scattering_cost(pass.radix, around.before * bytes, target, weights)
                : distance_cost(bytes, weights));
  const double ragged_rows = is_first ? weights.ragged_transposition * (log2_of(lanes) + 1) *
                                            (1 / fill(pass.radix, std::max<Size>(lanes / 2, 1)) - 1)
                                      : 0;
  const double packing = is_first ? 0 : packing_before_pairs(bytes, around, target, weights);
  return 1 + packing + kernel * ratio(4 * vectors + 1, 4) * ratio(lanes, pairs) + ragged_rows +
         memory + table_cost(pass.n, points, false, target, weights);
}

}  // namespace

Size lanes_for_pairs(Size pairs, const Target& target) {
  const Size width = target.machine.width();
  const Size interleaved = std::max<Size>(width / 2, 1);
  constexpr double kLeastShareOfFill = 0.9;
  return fill(pairs, width) >= kLeastShareOfFill * fill(pairs, interleaved) ? width : interleaved;
}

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
  // A transposition can unpack for free. But beyond the first cache, it pays more to read long
  // runs.
  const bool unpacks_later = pass.transposes && pass.bytes < kFirstCacheBytes;
  return unpacks_later || pass.points > kUsualKernel ? target.lanes / 2 : target.lanes;
}

Size lanes_for_sums(const Target& target) {
  const Size whole = std::max(target.machine.width() / (target.complex ? 2 : 1), 1);
  return target.insists_on_lanes ? std::min(target.lanes, whole) : whole;
}

double pass_cost(const TransformPass& pass, Surroundings around, const Target& target,
                 const Weights& weights) {
  const auto& [n, done, radix, has_twiddles, is_merged, in_pairs] = pass;
  if (in_pairs) {
    return cost_in_pairs(pass, around, target, weights);
  }
  const Machine& machine = target.machine;
  const bool is_first = done == 1;
  const Size iterations = around.before * (n / radix) * around.after;
  // The first pass reads its lanes along the last radix, and the others along the radices done.
  const Size neighbours = (is_first ? n / radix : done) * around.after;
  const Size bytes = iterations * radix * target.element_bytes();
  const Size first_lanes = lanes_for_pass({radix, bytes, around.after == 1}, target);
  Size lanes = is_first ? first_lanes : lanes_for_pass({radix, bytes, false}, target);
  lanes = neighbours % lanes == 0 || !target.complex
              ? lanes
              : std::min<Size>(lanes, std::max(machine.width() / 2, 1));
  const bool is_split = target.complex && !machine.interleaves(lanes);

  // A narrower vector takes as many instructions for less data.
  const double narrow = target.complex && !is_split ? ratio(machine.width(), 2 * lanes) : 1;
  double cost = 1 + kernel_cost(pass, is_split, target, weights) *
                        narrowing(neighbours, iterations, lanes, weights) * narrow;

  if (is_first) {
    cost += is_split ? weights.unpacking : 0;
    const bool unpacks_late = target.complex && !is_split && !machine.interleaves(target.lanes) &&
                              around.after == 1 && !target.is_unrolled;
    cost += unpacks_late ? weights.late_unpacking * static_cast<double>(radix) : 0;
    cost += target.is_unrolled && around.after == 1 && radix > kShortFirstRadix
                ? weights.unrolled_long_radix
                : 0;
    cost += target.is_unrolled && around.after == 1 && radix % lanes != 0
                ? weights.unrolled_ragged_radix
                : 0;
    cost += radix == n && around.after == 1 && around.before > 1 && target.is_unrolled
                ? weights.batch_transposition
                : 0;
    cost += around.after < lanes ? weights.ragged_transposition * (log2_of(lanes) + 1) *
                                       (1 / fill(radix * around.after, lanes) - 1)
                                 : 0;
  } else if (done * radix == n) {
    // The first pass takes its lanes from the last radix.
    cost += radix * around.after % first_lanes == 0 ? 0 : weights.ragged_last_radix;
  }
  cost += is_split && done * radix == n ? weights.packing : 0;

  const Size stride_bytes = neighbours * target.element_bytes();
  const double memory =
      memory_cost(stride_bytes, radix, !is_first || around.after > 1, is_split, weights) +
      (is_first ? 0 : distance_cost(stride_bytes * radix, weights));
  if (is_first) {
    cost +=
        around.after == 1 ? scattering_cost(radix, n * target.element_bytes(), target, weights) : 0;
  } else if (has_twiddles && around.after < lanes) {
    const bool can_spread = done >= kUsualSizeOfThreePasses && neighbours % lanes == 0;
    cost += table_cost(done * radix, radix, can_spread, target, weights);
  }
  return cost + memory;
}

}  // namespace spl::cost
