// The fitted numbers of the cost model.
#pragma once

#include "rules/cost/target.hpp"

namespace spl::cost {

// The unit is one instruction for each register of data. The values were fitted to timings of
// random orders of radices. `scripts/fit-costs` repeats that on the machine where it runs, and
// prints new values for this file. Changing one changes the code that `effort=quick` generates. The
// script times single transforms, so it leaves alone the weights for convolutions.
struct Weights {
  // Vectors that are not full. These three scale the cost of the kernel.
  double straddling = 1.12;    // the factor for vectors that straddle cache lines
  double gather_step = 0.15;   // added to 1 for each halving of the runs that fill a vector
  double uneven_gather = 1.3;  // a further factor where those runs are no power of two

  // Points of one kernel that share a set of the first cache.
  double eviction_on_read = 1.6;   // for each time over that the set is full, if they are only read
  double eviction_on_write = 2.5;  // the same, if they must be fetched again to be written
  double overfull_set = 3;         // once, where written points do not fit the set
  double full_set = 0.3;           // once, where they fill it or more

  // The span of a kernel's points exceeds a cache. These add up.
  double beyond_first_cache = 0.4;
  double beyond_second_cache = 1.6;
  double beyond_third_cache = 3;

  // The first pass writes short runs, once the data outgrows a cache. For each run in a line.
  double scattering = 0.26;
  double distant_scattering = 0.39;

  // The kernel, besides its arithmetic.
  double split_twiddle = 0.9;  // a product with a twiddle, with re and im in separate registers
  double interleaved_twiddle = 1.4;  // the same on (re, im) pairs, which takes shuffles
  double long_table = 0.25;          // in addition, where the twiddles crowd the first cache
  double second_twiddle = 0.81;      // or where each is the product of two
  double mirrored_bins = 3;     // parting a real transform's columns, and reversing their lanes
  double spill = 0.6;           // a value that finds no register
  double large_kernel = 0.4;    // a radix above 16, which compiles slowly and crowds the code cache
  double largest_kernel = 2.2;  // instead of that, for radix 32
  double merged_large_kernel = 3;  // in addition, where a convolution joins two such kernels
  double loop_iteration = 7.4;     // the instructions that drive one iteration of the loop
  double unrolled_iteration = 2;   // the same where the loop is unrolled

  // The first and the last pass.
  double unpacking = 0.4;        // the first pass separates re from im
  double late_unpacking = 0.04;  // for each point, if it does so only as it transposes its results
  double packing = 1.4;          // the last pass pairs them again
  double batch_transposition =
      2;  // one kernel takes its lanes from a batch, and transposes both ways
  double ragged_transposition = 0.5;   // for each stage of a transposition of partly empty vectors
  double unrolled_ragged_radix = 0.2;  // once more, where that transposition is unrolled
  double unrolled_long_radix = 0.2;    // an unrolled first pass holds more than four points
  double ragged_last_radix = 0.4;      // the last radix is no multiple of the first pass's lanes
};

// Those above were fitted with AVX2 on an AMD Zen 3. They price unrolled code, which the script
// does not time.
inline constexpr Weights kUnrolledWeights;

// These two lie between those and a fit on a Zen 5, whose caches are larger. Large kernels keep a
// higher price than their speed alone would give them, since they also take longer to compile.
inline constexpr Weights kNarrowWeights = {
    .straddling = 1.11,
    .gather_step = 0.17,
    .eviction_on_read = 1.1,
    .eviction_on_write = 1.8,
    .overfull_set = 1.4,
    .full_set = 0.2,
    .beyond_first_cache = 0.23,
    .beyond_second_cache = 1.1,
    .beyond_third_cache = 3.1,
    .split_twiddle = 0.45,
    .interleaved_twiddle = 1,
    .long_table = 0.2,
    .spill = 0.6,
    .large_kernel = 0.27,
    .largest_kernel = 1.4,
    .loop_iteration = 2,
    .unpacking = 0.54,
    .packing = 0.71,
    .ragged_transposition = 0.15,
    .ragged_last_radix = 0.28,
};

// For vectors that are a whole cache line. They do the arithmetic sooner, but fetch lines no
// faster.
inline constexpr Weights kWideWeights = {
    .straddling = 1.25,
    .gather_step = 0.12,
    .uneven_gather = 1.27,
    .eviction_on_read = 1,
    .eviction_on_write = 5,
    .overfull_set = 6,
    .full_set = 0.17,
    .beyond_first_cache = 0.6,
    .beyond_second_cache = 2.1,
    .beyond_third_cache = 7.7,
    .scattering = 1,
    .distant_scattering = 0.57,
    .split_twiddle = 0.51,
    .interleaved_twiddle = 1,
    .long_table = 0.27,
    .second_twiddle = 0.38,
    .mirrored_bins = 1.3,
    .spill = 1.2,
    .large_kernel = 0.3,
    .largest_kernel = 1.2,
    .loop_iteration = 1.8,
    .unpacking = 0.59,
    .packing = 0.75,
    .ragged_transposition = 0.08,
    .ragged_last_radix = 0.23,
};

// For a small machine. These were not fitted: it has no caches, and the price of a spill also
// stands for the flash that a long kernel takes. That keeps radices near 8.
inline constexpr Weights kSmallMachineWeights = {
    .eviction_on_read = 0,
    .eviction_on_write = 0,
    .overfull_set = 0,
    .full_set = 0,
    .beyond_first_cache = 0,
    .beyond_second_cache = 0,
    .beyond_third_cache = 0,
    .scattering = 0,
    .distant_scattering = 0,
    .split_twiddle = 4,
    .spill = 6,
    .large_kernel = 8,
    .largest_kernel = 8,
};

inline const Weights& fitted_weights(const Target& target) {
  if (target.machine.is_small) {
    return kSmallMachineWeights;
  }
  if (target.is_unrolled) {
    return kUnrolledWeights;
  }
  return target.machine.vector_bytes == kCacheLineBytes ? kWideWeights : kNarrowWeights;
}

}  // namespace spl::cost
