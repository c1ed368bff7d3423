// The cost model: picks radices, the vector form and whether to use threads, with no timing. Where
// there is a search, it offers the runners-up.
#pragma once

#include <cstdint>

#include "rules/cost/target.hpp"

namespace spl::cost {

// Where a complex DFT stands. The last two are before and after a real transform's mirrored bins.
enum class Use : std::uint8_t { Alone, Convolution, ToPairs, FromPairs };

// The lanes for passes on complex data.
Size preferred_lanes(const Formula& formula, const Target& target);

bool gains_from_threads(const Formula& formula, const Target& target);

// The product of the prime factors that fit no kernel.
Size rough_part(Size n);

// Whether each prime factor fits a kernel; whether this is a DFT in which none does.
bool is_smooth(Size n);
bool needs_convolution(const Formula& transform);

// For a DFT or WHT. All primes too large for a kernel make one radix.
Radices choose_radices(const Formula& transform, Surroundings around, const Target& target,
                       Use use = Use::Alone);

bool prefers_rader(Size n, Surroundings around, const Target& target);
// The same for a real transform, where Bluestein's convolution is a quarter shorter.
bool prefers_real_rader(Size n, Surroundings around, const Target& target);
Size convolution_length(Size least, Surroundings around, const Target& target);

// Of one complex DFT, and of the two in the cheapest cyclic convolution of `least` points or more.
double cost_of_dft(Size n, Surroundings around, const Target& target);
double cost_of_convolution(Size least, Surroundings around, const Target& target);

// Whether a real transform is best unrolled whole.
bool is_real_kernel(Size n, Surroundings around, const Target& target);

// The length of the columns for `real-cooley-tukey`, which may be all of n, or one of these.
inline constexpr Size kAsKernel = 0;
inline constexpr Size kByHalves = 1;
Size real_columns(const Formula& transform, Surroundings around, const Target& target);

// Of a real transform of even length n, by halves or in pairs.
double cost_of_real_dft(Kind kind, Size n, Surroundings around, const Target& target);

// Of the pass over the mirrored bins, for each complex point, where it merges with no other.
inline constexpr double kMirroredPassCost = 8;

// Whether a real transform by halves takes the rule `real-in-pairs`, and then the radices of its
// complex DFT. The last of them is that rule's k, or for an inverse the first.
bool merges_mirrored_bins(const Formula& transform, Surroundings around, const Target& target);
Radices radices_in_pairs(const Formula& transform, Surroundings around, const Target& target);

}  // namespace spl::cost
