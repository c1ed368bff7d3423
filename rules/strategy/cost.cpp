// The unit of cost is one instruction for each element. The constants were fitted on a Skylake
// server, with AVX-512 and with AVX2; other processors are unmeasured.
#include "rules/strategy/cost.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include "compiler/formula/primes.hpp"
#include "compiler/formula/print.hpp"

namespace spl {
namespace {

constexpr Size kUsualKernel = 16;
constexpr Size kLargestKernel = 32;
constexpr Size kSecondCacheBytes = 256 << 10;
// Addresses this far apart share a set of the first cache, which holds so many lines.
constexpr Size kCacheWayBytes = 4096;
constexpr Size kCacheWays = 8;

Size element_bytes(const Target& target) { return kCacheLineBytes / target.cache_line(); }

bool is_power_of_two(Size n) { return std::has_single_bit(static_cast<std::uint64_t>(n)); }

double ratio(Size a, Size b) { return static_cast<double>(a) / static_cast<double>(b); }

double arithmetic(Size radix) {
  if (radix == 1) {
    return 0;
  }
  const Size prime = smallest_factor(radix);
  // Within a kernel, twiddles cost nothing up to 4 points, and little while they fuse.
  const double twiddles = radix == prime || radix == 4 ? 0 : (prime == 2 ? 0.5 : 1.5);
  return (prime == 2 ? 2 : ratio((prime - 1) * (prime + 3), prime)) + twiddles +
         arithmetic(radix / prime);
}

// Picks the passes of one transform, by dynamic programming over the size done so far.
class RadixPlanner {
 public:
  RadixPlanner(const Formula& transform, Surroundings around, const Target& target)
      : n_(transform.rows()),
        has_twiddles_(transform.is(Kind::Dft)),
        around_(around),
        target_(target) {
    for (Size radix = kLargestKernel; radix > 1; --radix) {
      if (n_ % radix == 0) {
        radices_.push_back(radix);
      }
    }
    for (const Size prime : prime_factors(n_)) {
      if (prime > kLargestKernel) {
        radices_.push_back(prime);
      }
    }
  }

  std::vector<Size> run() {
    std::vector<Size> chosen;
    for (Size done = 1; done < n_; done *= chosen.back()) {
      chosen.push_back(best_after(done).radix);
    }
    return chosen;
  }

 private:
  struct Choice {
    double cost = 0;
    Size radix = 0;
  };

  Choice best_after(Size done) {
    if (const auto known = best_.find(done); known != best_.end() || done == n_) {
      return done == n_ ? Choice{} : known->second;
    }
    Choice best;
    for (const Size radix : radices_) {
      if (n_ / done % radix == 0) {
        const double cost = pass_cost(done, radix) + best_after(done * radix).cost;
        best = best.radix == 0 || cost < best.cost ? Choice{cost, radix} : best;
      }
    }
    return best_[done] = best;
  }

  // How much longer a pass takes if only `neighbours` of its iterations lie side by side.
  [[nodiscard]] double narrowing(Size neighbours, Size iterations, Size lanes) const {
    const double partial = ratio(lanes, largest_divisor(neighbours, lanes));
    const Size run = std::gcd(neighbours, lanes);
    // Lanes from further away fill the vector, at the price of shuffles.
    const double gathered = ratio(lanes, std::gcd(iterations, lanes)) *
                            (1 + 0.15 * std::countr_zero(static_cast<std::uint64_t>(lanes / run)));
    return std::min(partial, gathered * (is_power_of_two(neighbours) ? 1 : 1.5));
  }

  [[nodiscard]] double pass_cost(Size done, Size radix) const {
    if (radix > kLargestKernel) {
      return 0;  // a convolution, which costs about the same wherever it stands
    }
    const Machine& machine = target_.machine;
    const bool is_first = done == 1;
    const Size iterations = around_.before * (n_ / radix) * around_.after;
    const Size lanes = lanes_for_pass({iterations, identity(radix), 1}, is_first, target_);

    const double twiddles = is_first || !has_twiddles_ ? 0 : 5 * ratio(radix - 1, radix);
    const Size live = radix * (target_.complex && !machine.interleaves(lanes) ? 2 : 1) + 4;
    const double spills = 5 * ratio(std::max<Size>(live - machine.registers, 0), live);
    // Large kernels also take long to compile, and crowd the instruction cache.
    const double overhead = 3 + ratio(20, radix) + (radix > kUsualKernel ? 6 : 0);
    double cost = arithmetic(radix) + twiddles + spills + overhead;

    // The first pass reads its lanes along the last radix, and the others along the radices done.
    const Size neighbours = (is_first ? n_ / radix : done) * around_.after;
    cost *= narrowing(neighbours, iterations, lanes);
    if (!is_first && done * radix == n_) {
      cost += last_radix_cost(radix, iterations, lanes);
    }
    return cost +
           (is_first ? 0 : memory_cost(done * around_.after * element_bytes(target_), radix));
  }

  // What the last radix means for the first pass, which takes its lanes and its tasks from it.
  [[nodiscard]] double last_radix_cost(Size radix, Size iterations, Size lanes) const {
    const double broken_runs =
        is_power_of_two(radix) ? 0 : 12 * (narrowing(radix * around_.after, iterations, lanes) - 1);
    // Otherwise threads end up on short, alternating blocks, and prefetch each other's lines.
    const Size first_lanes = lanes_for_pass({iterations, identity(radix), 1}, true, target_);
    const bool crowds_threads = target_.threads > 1 && around_.before * around_.after == 1 &&
                                radix < std::min(target_.threads * first_lanes, kUsualKernel);
    return broken_runs + (crowds_threads ? 12 : 0);
  }

  [[nodiscard]] double memory_cost(Size stride_bytes, Size radix) const {
    const Size span = stride_bytes * radix;
    const Size sets = kCacheWayBytes / std::gcd(kCacheWayBytes, stride_bytes);
    const double misses = (span > kFirstCacheBytes ? 1 : 0) + (span > kSecondCacheBytes ? 1 : 0) +
                          (radix > sets * kCacheWays ? 0.5 * ratio(radix, sets * kCacheWays) : 0);
    // Wider vectors do the arithmetic sooner, but fetch lines no faster.
    return misses * ratio(target_.machine.vector_bytes, kChunkBytes);
  }

  Size n_;
  bool has_twiddles_;
  Surroundings around_;
  const Target& target_;
  std::vector<Size> radices_;
  std::map<Size, Choice> best_;
};

// The longest transform in the formula that needs complex arithmetic.
Size longest_rotation(const Formula& formula) {
  if (formula.is(Kind::MultiDft)) {
    return std::ranges::max(formula.args());
  }
  Size longest = formula.children().empty() && needs_complex(formula) ? formula.rows() : 0;
  for (const Formula& child : formula.children()) {
    longest = std::max(longest, longest_rotation(child));
  }
  return longest;
}

}  // namespace

Size largest_divisor(Size n, Size limit) {
  while (n % limit != 0) {
    --limit;
  }
  return limit;
}

// Interleaved numbers need half the registers and no unpacking, but a shuffle for each twiddle and
// tables twice as large. That wins while everything fits the first cache.
Size preferred_lanes(const Formula& formula, const Target& target) {
  const Size width = target.machine.width();
  const bool fits = longest_rotation(formula) * element_bytes(target) <= kFirstCacheBytes / 4;
  return target.complex && width > 1 && fits ? width / 2 : width;
}

Size lanes_for_pass(const Padded& pass, bool is_first, const Target& target) {
  const Machine& machine = target.machine;
  if (target.insists_on_lanes || !target.complex || target.lanes == 1 ||
      machine.interleaves(target.lanes)) {
    return target.lanes;
  }
  // The first pass has no twiddles, and its transposition can unpack for free. But far from the
  // core, it pays more to read long runs, unless those leave the threads nothing to divide.
  const Size bytes = pass.before * pass.core.cols() * pass.after * element_bytes(target);
  const bool leaves_tasks = target.threads > 1 && target.threads * target.lanes > kUsualKernel;
  const bool unpacks_later = is_first && (bytes <= kSecondCacheBytes || leaves_tasks);
  return unpacks_later || pass.core.cols() > kUsualKernel ? target.lanes / 2 : target.lanes;
}

// Below this, moving the data between two cores takes longer than one needs for all the work.
bool gains_from_threads(const Formula& formula, const Target& target) {
  return std::max(formula.rows(), formula.cols()) * element_bytes(target) >= 4 * kFirstCacheBytes;
}

bool needs_convolution(const Formula& transform) {
  const Size n = transform.rows();
  return transform.is(Kind::Dft) && n > kLargestKernel && smallest_factor(n) == n;
}

std::vector<Size> choose_radices(const Formula& transform, Surroundings around,
                                 const Target& target) {
  const Option preferred = RadixPlanner(transform, around, target).run();
  const auto reorderings = [&](std::size_t most) {
    std::vector<Option> others;
    Option other = preferred;
    for (std::ranges::next_permutation(other); other != preferred && others.size() < most;
         std::ranges::next_permutation(other)) {
      others.push_back(other);
    }
    return others;
  };
  return target.decide({"radices of " + to_string(transform), preferred, reorderings});
}

}  // namespace spl
