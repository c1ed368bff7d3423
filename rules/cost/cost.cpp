// Each choice is made by pricing its options with pass_cost.hpp, and taking the cheapest.
//
// The radices are the hard case, since the options are all ordered factorings of n. But the price
// of a pass depends only on its radix and on the product of the radices before it. So the best ways
// to finish from each divisor of n are found once, and shared. For DFT(64), the best way on from 8
// is the cheapest of (8), (4, 2), (2, 4) and (2, 2, 2), whether 8 was reached in one pass or in
// three.
//
// Primes too large for a kernel, the *rough* part of n, become a convolution of a smooth length,
// which is priced in the same way.
#include "rules/cost/cost.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>

#include "compiler/formula/primes.hpp"
#include "compiler/formula/print.hpp"
#include "rules/cost/filters.hpp"
#include "rules/cost/groups.hpp"
#include "rules/cost/matrices.hpp"
#include "rules/cost/pass_cost.hpp"
#include "rules/cost/ranking.hpp"
#include "support/work.hpp"

namespace spl::cost {
namespace {

constexpr Size kLargestScalarKernel = 64;
constexpr Size kLargestKernelWhenSmall = 16;
// The kernel has twice as many points.
constexpr Size kLargestRadixInPairs = 8;
// Its index tables are literal, and grow with the prime.
constexpr Size kLargestRaderPrime = 1 << 17;
constexpr Size kWorkOfPricingAPass = 100;

// Rules of thumb, which were not fitted. The first six compare whole ways to compute a transform.
constexpr double kRaderMovesPerLane = 1.5;      // it moves its elements one by one, twice
constexpr double kRealRaderMovesPerLane = 2.5;  // and it has passes over mirrored bins too
constexpr double kRealRaderColumnFactor = 1.8;  // on columns, its reals must be paired and parted
constexpr double kCroppedShare = 0.75;  // of a convolution's length, if half its bins are unused
constexpr double kRealShare = 0.5;      // of a complex pass's work, on real data
constexpr double kUnfoldingCost = 2.5;  // of spreading a half spectrum over rows, for each point
// Vectors that reach into the next row are stored piece by piece, so unfolding slows down steeply.
constexpr int kUnfoldingExponent = 4;
// Unrolled code has no loops to save, and needs its registers, so it avoids split vectors.
constexpr double kUnrolledSplitBias = 1.5;
// Below this, moving the data between two cores takes longer than one needs for all the work.
constexpr Size kLeastBytesForThreads = Size{4} * kFirstCacheBytes;
// So many terms of sums take about as long as a DFT of that much data.
constexpr double kLeastTermsForThreads = 1 << 18;

// Ranks the passes of one transform, by dynamic programming over the size done so far.
class RadixPlanner {
 public:
  RadixPlanner(Size n, bool has_twiddles, Use use, Surroundings around, const Target& target)
      : n_(n), has_twiddles_(has_twiddles), use_(use), around_(around), target_(target) {
    for (Size radix = 2; radix <= kLargestRadix; ++radix) {
      if (n % radix == 0) {
        radices_.push_back(radix);
      }
    }
  }

  // A convolution goes first, where it works on whole rows.
  Ranking<Radices> run(std::size_t most) {
    most_ = most;
    const Size rough = rough_part(n_);
    Ranking<Radices> ranking = best_after(rough);
    for (Priced<Radices>& priced : ranking) {
      if (rough > 1 || n_ == 1) {
        priced.option.push_back(rough);
      }
      std::ranges::reverse(priced.option);
    }
    return ranking;
  }

 private:
  // The radices are backwards.
  const Ranking<Radices>& best_after(Size done) {
    if (const auto known = best_.find(done); known != best_.end()) {
      return known->second;
    }
    Ranking<Radices> ranking(done == n_ ? 1 : 0);
    for (const Size radix : radices_) {
      if (n_ / done % radix != 0) {
        continue;
      }
      spend_work(kWorkOfPricingAPass);
      const bool is_merged = use_ == Use::Convolution && done == 1;
      const bool in_pairs =
          use_ == Use::FromPairs ? done == 1 : use_ == Use::ToPairs && done * radix == n_;
      if (in_pairs && (radix > kLargestRadixInPairs || radix == n_)) {
        continue;
      }
      // With radix 2 there, the next pass cannot work in place, and would need scratch.
      if (in_pairs && use_ == Use::FromPairs && radix == 2 && target_.machine.is_small) {
        continue;
      }
      const double cost =
          pass_cost({n_, done, radix, has_twiddles_, is_merged, in_pairs}, around_, target_);
      for (const Priced<Radices>& rest : best_after(done * radix)) {
        ranking.push_back({cost + rest.cost, rest.option});
        ranking.back().option.push_back(radix);
      }
    }
    return best_[done] = best_of(std::move(ranking), most_);
  }

  Size n_;
  bool has_twiddles_;
  Use use_;
  Surroundings around_;
  const Target& target_;
  std::size_t most_ = 1;
  std::vector<Size> radices_;
  std::map<Size, Ranking<Radices>> best_;
};

double smooth_cost(Size n, Use use, Surroundings around, const Target& target) {
  return RadixPlanner(n, true, use, around, target.on(true)).run(1).front().cost;
}

// For an RDFT or IRDFT of even length. It is empty where `real-in-pairs` does not apply.
Ranking<Radices> rank_in_pairs(Kind kind, Size length, Surroundings around, const Target& target,
                               std::size_t most) {
  if (around.after > 1 || target.is_unrolled || target.parts_bins || target.insists_on_lanes ||
      !is_smooth(length)) {
    return {};
  }
  const Use use = kind == Kind::Rdft ? Use::ToPairs : Use::FromPairs;
  const Target typed = target.on(true);
  return RadixPlanner(length / 2, true, use, around, typed).run(most);
}

// The lengths 2^a·3^b·5^c from `least` up to a power of two, by the cost of both transforms.
Ranking<PaddedLength> rank_lengths(Size least, Surroundings around, const Target& target) {
  const auto limit = static_cast<Size>(std::bit_ceil(static_cast<std::uint64_t>(least)));
  Ranking<PaddedLength> ranking;
  for (const Size odd : {1, 3, 5, 9, 15, 25, 27, 45, 75}) {
    Size length = odd * 4;
    while (length < least) {
      length *= 2;
    }
    if (length <= std::max<Size>(limit, 4)) {
      const double cost = 2 * smooth_cost(length, Use::Convolution, around, target);
      ranking.push_back({cost * static_cast<double>(length), {length}});
    }
  }
  return ranking;
}

double bluestein_cost(Size n, Surroundings around, const Target& target) {
  return cost_of_convolution(2 * n - 1, around, target);
}

bool suits_rader(Size n) {
  return n <= kLargestRaderPrime && smallest_factor(n) == n && rough_part(n - 1) == 1;
}

double rader_cost(Size n, Surroundings around, const Target& target) {
  const double moves = kRaderMovesPerLane * target.machine.width();
  return static_cast<double>(n) * (2 * smooth_cost(n - 1, Use::Alone, around, target) + moves);
}

// The complex DFTs that a transform comes down to, roughly.
struct Workload {
  std::vector<Size> axes;
  Surroundings around;
  bool ends_in_pairs = false;  // the last axis is half of an RDFT

  [[nodiscard]] Size points() const {
    return std::accumulate(axes.begin(), axes.end(), Size{1}, std::multiplies<>());
  }

  [[nodiscard]] double cost(const Target& target) const {
    double total = 0;
    Surroundings here{around.before, around.after * points()};
    for (const Size n : axes) {
      here.after /= n;
      const double each = ends_in_pairs && here.after == 1
                              ? cost_of_real_dft(Kind::Rdft, 2 * n, here, target)
                              : cost_of_dft(n, here, target);
      total += each * static_cast<double>(here.before * here.after);
      here.before *= n;
    }
    return total;
  }
};

Workload longest_transform(const Formula& formula, Surroundings around) {
  const auto halved = [&](std::vector<Size> axes) {
    const bool is_even = axes.back() % 2 == 0;
    axes.back() /= is_even ? 2 : 1;
    return Workload{std::move(axes), around, is_even && formula.is(Kind::Rdft)};
  };
  const auto args = formula.args();
  switch (formula.kind()) {
    case Kind::Dft:
    case Kind::MultiDft:
      return {{args.begin(), args.end() - 1}, around};
    case Kind::Rdft:
    case Kind::Irdft:
      return halved({args.begin(), args.end()});
    case Kind::Dct:
    case Kind::Dst:
    case Kind::Dht:
      return halved({formula.rows()});
    case Kind::Mdct:
    case Kind::Imdct:
      return halved({args[0]});
    case Kind::Fir:
    case Kind::Czt:
      return {{typical_convolution_length(formula)}, around};
    case Kind::Spectrum:
      return {};
    default:
      break;
  }
  if (const Padded padded = strip_identities(formula); padded.core != formula) {
    return longest_transform(padded.core, around.inside(padded));
  }
  Workload longest;
  for (const Formula& child : formula.children()) {
    Workload own = longest_transform(child, around);
    longest = own.points() > longest.points() ? std::move(own) : longest;
  }
  return longest;
}

}  // namespace

// Interleaved numbers need half the registers and no unpacking, but a shuffle for each twiddle.
Size preferred_lanes(const Formula& formula, const Target& target) {
  const Size width = target.machine.width();
  if (width == 1) {
    return 1;
  }
  const Workload workload = longest_transform(formula, {});
  Ranking<Lanes> ranking;
  for (const Size lanes : {width / 2, width}) {
    Target candidate = target;
    candidate.lanes = lanes;
    const double bias = lanes == width && target.is_unrolled ? kUnrolledSplitBias : 1;
    ranking.push_back({workload.cost(candidate) * bias, {lanes}});
  }
  // Half-empty registers can win only where whole ones are hard to fill.
  if (width >= 4 && workload.points() <= kLargestRadix * width) {
    ranking.push_back({ranking[0].cost + ranking[1].cost + 1, {width / 4}});
  }
  return decide({Topic::Lanes, formula.rows(), formula.cols()}, {}, target, ranking).count;
}

bool gains_from_threads(const Formula& formula, const Target& target) {
  const Size written =
      formula.rows() * target.on(gives_complex(formula, target.complex)).element_bytes();
  return std::max(formula.cols() * target.element_bytes(), written) >= kLeastBytesForThreads ||
         (target.threads > 1 && summed_terms(formula) >= kLeastTermsForThreads);
}

Size rough_part(Size n) {
  for (Size factor = 2; factor <= kLargestKernelPrime; ++factor) {
    while (n % factor == 0) {
      n /= factor;
    }
  }
  return n;
}

bool is_smooth(Size n) { return rough_part(n) == 1; }

bool needs_convolution(const Formula& transform) {
  const Size n = transform.rows();
  return transform.is(Kind::Dft) && n > 1 && rough_part(n) == n;
}

Radices choose_radices(const Formula& transform, Surroundings around, const Target& target,
                       Use use) {
  const Size n = transform.rows();
  const Size largest = target.machine.is_small ? kLargestKernelWhenSmall : kLargestScalarKernel;
  if (n <= 3 || (target.machine.width() == 1 && n <= largest && is_smooth(n))) {
    return {n};
  }
  const bool has_twiddles = transform.is(Kind::Dft);
  const Target typed = target.on(has_twiddles || around.complex);
  const Topic topic = use == Use::Convolution ? Topic::ConvolutionRadices : Topic::Radices;
  return decide_by<Radices>({.topic = topic, .transform = to_string(transform)}, around, target,
                            [&](std::size_t most) {
                              return RadixPlanner(n, has_twiddles, use, around, typed).run(most);
                            });
}

bool prefers_rader(Size n, Surroundings around, const Target& target) {
  if (!suits_rader(n)) {
    return false;
  }
  const Ranking<PrimeMethod> ranking = {{bluestein_cost(n, around, target), PrimeMethod::Bluestein},
                                        {rader_cost(n, around, target), PrimeMethod::Rader}};
  return decide({Topic::PrimeMethod, n}, around, target, ranking) == PrimeMethod::Rader;
}

bool prefers_real_rader(Size n, Surroundings around, const Target& target) {
  if (is_smooth(n) || !suits_rader(n) || target.gpu != nullptr) {
    return false;
  }
  const double moves = kRealRaderMovesPerLane * target.machine.width() *
                       (around.after > 1 ? kRealRaderColumnFactor : 1);
  const double halved = smooth_cost(n / 2, Use::Alone, around, target) + moves;
  const Ranking<PrimeMethod> ranking = {
      {cost_of_convolution(n + n / 2, around, target), PrimeMethod::Bluestein},
      {halved * static_cast<double>(n), PrimeMethod::Rader}};
  return decide({Topic::PrimeMethod, n}, around, target, ranking) == PrimeMethod::Rader;
}

double cost_of_dft(Size n, Surroundings around, const Target& target) {
  double cost = smooth_cost(n, Use::Alone, around, target) * static_cast<double>(n);
  if (const Size rough = rough_part(n); rough > 1) {
    const Size rows = n / rough;
    around.before *= rows;
    const double chirped = bluestein_cost(rough, around, target);
    cost += static_cast<double>(rows) *
            (suits_rader(rough) ? std::min(chirped, rader_cost(rough, around, target)) : chirped);
  }
  return cost;
}

double cost_of_convolution(Size least, Surroundings around, const Target& target) {
  return best_of(rank_lengths(least, around, target), 1)[0].cost;
}

Size convolution_length(Size least, Surroundings around, const Target& target) {
  return decide({Topic::PaddedLength, least}, around, target, rank_lengths(least, around, target))
      .points;
}

bool is_real_kernel(Size n, Surroundings around, const Target& target) {
  const bool has_lanes = 2 * around.before * around.after > target.machine.width();
  return n <= (has_lanes || smallest_factor(n) == n ? kLargestRadix : kLargestRadix / 2);
}

Size real_columns(const Formula& transform, Surroundings around, const Target& target) {
  const Size n = transform.arg(0);
  if (is_real_kernel(n, around, target)) {
    return kAsKernel;
  }
  if (target.gpu != nullptr && is_smooth(n)) {
    if (const std::optional<Size> m = real_columns_across_groups(n, around.after, *target.gpu)) {
      return *m;
    }
  }
  if (n % 2 == 0) {
    return kByHalves;
  }
  if (target.gpu != nullptr && !is_smooth(n)) {
    return n;
  }
  const double whole = cost_of_dft(n, around, target) * (rough_part(n) == n ? kCroppedShare : 1);
  Ranking<ColumnLength> ranking = {{whole, {n}}};
  const Size rough = rough_part(n);
  for (Size m = 3; m < n && m <= std::max<Size>(kLargestRadix, rough);
       m = m < kLargestRadix ? m + 2 : std::max(m + 1, rough)) {
    if (n % m != 0 || (m > kLargestRadix && m != rough)) {
      continue;
    }
    const Size k = n / m;
    const Size bins = m / 2 + 1;
    const double columns =
        m == rough && m > kLargestRadix
            ? kCroppedShare * static_cast<double>(k) *
                  cost_of_dft(m, {around.before * k, around.after}, target)
            : kRealShare * static_cast<double>(n) * pass_cost({n, 1, m}, around, target.on(false));
    const double unfolding =
        kUnfoldingCost / std::pow(fill(bins, target.lanes), kUnfoldingExponent);
    const double rows = cost_of_dft(k, {around.before, around.after * bins}, target);
    ranking.push_back(
        {columns + static_cast<double>(bins) * (rows + unfolding * static_cast<double>(k)), {m}});
  }
  return decide({.topic = Topic::RealColumns, .transform = to_string(transform)}, around, target,
                ranking)
      .points;
}

double cost_of_real_dft(Kind kind, Size n, Surroundings around, const Target& target) {
  const Size half = n / 2;
  const auto points = static_cast<double>(half);
  const double by_halves = cost_of_dft(half, around, target) + kMirroredPassCost * points;
  const Ranking<Radices> in_pairs = rank_in_pairs(kind, n, around, target, 1);
  return in_pairs.empty() ? by_halves : std::min(by_halves, in_pairs[0].cost * points);
}

bool merges_mirrored_bins(const Formula& transform, Surroundings around, const Target& target) {
  const Size n = transform.arg(0);
  const Ranking<Radices> in_pairs = rank_in_pairs(transform.kind(), n, around, target, 1);
  // On a small machine, the scratch that this saves outweighs any arithmetic.
  return !in_pairs.empty() &&
         (target.machine.is_small ||
          in_pairs[0].cost < smooth_cost(n / 2, Use::Alone, around, target) + kMirroredPassCost);
}

Radices radices_in_pairs(const Formula& transform, Surroundings around, const Target& target) {
  return decide_by<Radices>({.topic = Topic::Radices, .transform = to_string(transform)}, around,
                            target, [&](std::size_t most) {
                              return rank_in_pairs(transform.kind(), transform.arg(0), around,
                                                   target, most);
                            });
}

}  // namespace spl::cost
