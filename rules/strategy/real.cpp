// Every real transform comes down to an RDFT or IRDFT of one axis, or to a DFT, between formulas
// that fold. Only the RDFT and IRDFT leave a choice, which the cost model makes:
//
//   as a kernel   a short one is unrolled whole
//   by halves     for even n: a DFT of n/2 points, and one pass over mirrored pairs of bins
//   in pairs      the same, but the DFT's last pass takes mirrored columns, and does those bins
//   by columns    for odd n = k·m: k real transforms of m points, and then complex ones of k points
//                 on only half of the bins
//   by rows       the same by frequency, where n has a large prime factor
//   by Rader      for a large prime: a DHT, which is a real convolution of n - 1 points
//
// So DCT2(256) becomes RDFT(256) by the rule `cosine`, and that DFT(128) by `real-by-halves`.
#include "rules/strategy/real.hpp"

#include <algorithm>
#include <bit>

#include "compiler/formula/primes.hpp"
#include "compiler/formula/real_bins.hpp"
#include "rules/cost/cost.hpp"
#include "rules/cost/pass_cost.hpp"
#include "rules/strategy/breakdown.hpp"
#include "rules/strategy/regroup.hpp"
#include "support/stack.hpp"

namespace spl::strategy {
namespace {

// Within a kernel, a real transform longer than this splits off a radix of 4 where it can.
constexpr Size kLongestWithoutRadix4 = 8;

bool is_real_dft(const Formula& formula) {
  return formula.is(Kind::Rdft) || formula.is(Kind::Irdft);
}

// The step that needs no decision: all but that of an RDFT or IRDFT of one axis.
std::optional<Formula> reduce(rewrite::Rewriter& rewriter, const Formula& formula,
                              bool complex_input) {
  if (complex_input && (is_real_to_real(formula) || formula.is(Kind::RealForm))) {
    return rewriter.apply("on-parts", formula);
  }
  switch (formula.kind()) {
    case Kind::RealForm:
      return rewriter.apply("pack-real-form", formula);
    case Kind::ComplexForm:
      return rewriter.apply("pack-complex-form", formula);
    case Kind::Dct:
      return rewriter.apply(
          formula.arg(1) == 4 && formula.rows() % 2 != 0 ? "odd-cosine" : "cosine", formula);
    case Kind::Dst:
      return rewriter.apply("sine", formula);
    case Kind::Dht:
      return rewriter.apply("hartley", formula);
    default:
      return is_real_dft(formula) && formula.args().size() > 1
                 ? std::optional(rewriter.apply("separate-real-axes", formula))
                 : std::nullopt;
  }
}

// With columns of `m` reals, or as one complex transform if that is all of them.
Formula by_columns(rewrite::Rewriter& rewriter, const Formula& transform, Size m) {
  const Size n = transform.arg(0);
  return m == n ? rewriter.apply("real-as-complex", transform)
                : rewriter.apply("real-cooley-tukey", transform, {{"k", n / m}});
}

// Whether an RDFT(n) with columns of m < n reals leaves a large prime to Bluestein's rule, which
// rounds the imaginary part of bin 0.
bool columns_need_bluestein(Size n, Size m, cost::Surroundings around, const cost::Target& target) {
  const Size rough = cost::rough_part(n);
  const Size k = n / m;
  if (!cost::is_smooth(m)) {
    return m != rough || !cost::prefers_real_rader(m, {around.before * k, around.after}, target);
  }
  const cost::Surroundings rows{around.before * (k / rough), around.after * (m / 2 + 1)};
  return rough > 1 && !cost::prefers_rader(rough, rows, target);
}

// The m of `cosine-columns` and `sine-columns` for this period, or nothing if a real DFT of all of
// it is faster. The numbers are rules of thumb from timings with AVX2 and AVX-512.
std::optional<Size> symmetric_column_length(Size period, cost::Surroundings around,
                                            const cost::Target& target) {
  constexpr Size kLongestUnrolledPeriod = 256;
  constexpr Size kLeastVectorsInARow = 6;
  constexpr Size kLongestQuickColumn = 16;
  constexpr double kLongColumnPenalty = 1.12;
  constexpr double kOddRowPenalty = 1.1;
  // Of the work on the whole period. The passes that rearrange the rows use up the rest.
  double least_share = 0.72;
  // Side by side, a few transforms leave lanes empty, and many take the further passes out of the
  // cache.
  constexpr Size kMostBytesSideBySide = Size{4} * kSecondCacheBytes;
  constexpr double kLeastFill = 0.8;
  const Size width =
      std::min<Size>(std::bit_ceil<std::uint64_t>(around.after), target.machine.width());
  if (around.after > 1 &&
      (cost::fill(around.after, width) < kLeastFill ||
       period / 2 * around.after * target.machine.real_bytes() > kMostBytesSideBySide)) {
    return std::nullopt;
  }
  std::optional<Size> best;
  for (Size m = 3; m <= kLargestRadix && period > kLongestUnrolledPeriod; ++m) {
    const Size k = period / m;
    if (period % m != 0 || k * around.after < kLeastVectorsInARow * target.machine.width()) {
      continue;
    }
    const Size rows = m / 2 + 1;
    const double share = static_cast<double>(rows) / static_cast<double>(m) *
                         (m > kLongestQuickColumn ? kLongColumnPenalty : 1) *
                         (k % 2 != 0 ? kOddRowPenalty : 1);
    if (share < least_share) {
      least_share = share;
      best = m;
    }
  }
  return best;
}

// Whether the short convolutions of an odd real transform are faster side by side than in rows.
// Rader's permutations need the bins of a column to fill whole vectors. Bluestein's rule only needs
// enough columns.
bool has_quick_columns(Size n, const cost::Target& target) {
  constexpr Size kLongestSideBySide = 100;
  constexpr Size kLargestQuickPrime = 13;
  const Size rough = cost::rough_part(n);
  const Size smooth = n / rough;
  const Size lanes = std::max(target.machine.width() / 2, 1);
  if (rough > kLongestSideBySide) {
    return false;
  }
  const bool suits_rader = prime_factors(rough - 1).back() <= kLargestQuickPrime;
  return suits_rader ? smooth <= kLargestRadix && (smooth / 2 + 1) % lanes == 0 : smooth > lanes;
}

// The m of `real-rows`, for an odd size with a large prime factor.
std::optional<Size> long_row_count(Size n, cost::Surroundings around, const cost::Target& target) {
  constexpr Size kMostRows = 256;  // one kernel transposes them all
  if (n % 2 == 0 || cost::is_smooth(n) || around.after > 1 || target.gpu != nullptr ||
      has_quick_columns(n, target)) {
    return std::nullopt;
  }
  for (Size m = kLargestRadix - 1; m > 1; m -= 2) {
    if (n % m == 0) {
      return m;
    }
  }
  const Size prime = smallest_factor(n);
  return has_convolutions_to_part(n) && prime <= kMostRows ? std::optional(prime) : std::nullopt;
}

// For a DCT, DST or DHT of real data that is too long for a kernel.
std::optional<Formula> break_down_real_to_real(rewrite::Rewriter& rewriter,
                                               const Formula& transform, cost::Surroundings around,
                                               const cost::Target& target) {
  const Size n = transform.rows();
  if (transform.is(Kind::Dht)) {
    if (cost::prefers_real_rader(n, around, target)) {
      return rewriter.apply("hartley-rader", transform);
    }
  } else if (transform.arg(1) == 1) {
    const bool is_cosine = transform.is(Kind::Dct);
    const Size period = is_cosine ? 2 * n - 2 : 2 * n + 2;
    if (const std::optional<Size> m = symmetric_column_length(period, around, target)) {
      return rewriter.apply(is_cosine ? "cosine-columns" : "sine-columns", transform, {{"m", *m}});
    }
  }
  return reduce(rewriter, transform, false);
}

// Whether the default strategy leaves the real bins of a DFT or RDFT of reals exactly real.
// Bin n/2 of a DFT is bin k/2 of its last radix k, unless that is odd.
bool keeps_bins_real(const Padded& transform, const cost::Target& target) {
  const Size n = transform.core.cols();
  if (transform.core.is(Kind::Rdft) && n % 2 == 0) {
    return true;
  }
  const cost::Surroundings around{transform.before, transform.after};
  if (!cost::is_smooth(n)) {
    if (transform.core.is(Kind::Dft)) {
      return cost::prefers_rader(n, around, target);
    }
    return !long_row_count(n, around, target) &&
           (cost::real_columns(transform.core, around, target) != n ||
            cost::prefers_real_rader(n, around, target));
  }
  if (n % 2 != 0 || std::has_single_bit(static_cast<std::uint64_t>(n))) {
    return true;
  }
  return cost::choose_radices(transform.core, around, target).back() % 2 == 0;
}

bool is_leaf_of_one_axis(const Formula& formula) {
  return is_real_to_real(formula) || (is_real_dft(formula) && formula.args().size() == 1);
}

}  // namespace

bool is_real_to_real(const Formula& formula) {
  return formula.is(Kind::Dct) || formula.is(Kind::Dst) || formula.is(Kind::Dht);
}

bool goes_by_halves(const Formula& transform, cost::Surroundings around,
                    const cost::Target& target) {
  return transform.args().size() == 1 &&
         cost::real_columns(transform, around, target) == cost::kByHalves;
}

std::optional<Formula> break_down_real(rewrite::Rewriter& rewriter, const Formula& formula,
                                       cost::Surroundings around, const cost::Target& target) {
  if (!is_leaf_of_one_axis(formula)) {
    return reduce(rewriter, formula, around.complex);
  }
  if (std::optional<Formula> own = rewriter.attempt_user_rule(formula, around.complex)) {
    return own;
  }
  if (is_real_to_real(formula)) {
    if (around.complex) {
      return reduce(rewriter, formula, true);
    }
    return cost::is_real_kernel(formula.rows(), around, target)
               ? std::nullopt
               : break_down_real_to_real(rewriter, formula, around, target);
  }
  if (const std::optional<Size> rows = long_row_count(formula.arg(0), around, target)) {
    return rewriter.apply("real-rows", formula, {{"k", formula.arg(0) / *rows}});
  }
  const Size columns = cost::real_columns(formula, around, target);
  if (columns == cost::kAsKernel) {
    return std::nullopt;
  }
  if (columns == cost::kByHalves) {
    return cost::merges_mirrored_bins(formula, around, target)
               ? std::nullopt
               : std::optional(rewriter.apply("real-by-halves", formula));
  }
  if (columns == formula.arg(0) && cost::prefers_real_rader(columns, around, target)) {
    return rewriter.apply("real-as-hartley", formula);
  }
  if (const Size n = formula.arg(0);
      formula.is(Kind::Rdft) && columns < n && columns_need_bluestein(n, columns, around, target)) {
    return rewriter.apply("real-cooley-tukey-exactly", formula, {{"k", n / columns}});
  }
  return by_columns(rewriter, formula, columns);
}

std::optional<Formula> break_down_in_pairs(rewrite::Rewriter& rewriter, const Formula& formula,
                                           cost::Surroundings around, const cost::Target& target) {
  if (!is_real_dft(formula) || !goes_by_halves(formula, around, target) ||
      !cost::merges_mirrored_bins(formula, around, target)) {
    return std::nullopt;
  }
  cost::Radices radices = cost::radices_in_pairs(formula, around, target);
  const auto merged = formula.is(Kind::Rdft) ? radices.end() - 1 : radices.begin();
  const Formula in_pairs = rewriter.apply("real-in-pairs", formula, {{"k", *merged}});
  radices.erase(merged);
  const std::size_t rest = formula.is(Kind::Rdft) ? in_pairs.children().size() - 3 : 1;
  return rewriter.in_child(in_pairs, rest, [&](const Formula& transforms) {
    return in_core(rewriter, transforms,
                   [&](const Formula& one) { return split_transform(rewriter, one, radices); });
  });
}

std::optional<Formula> expand_real_kernel(rewrite::Rewriter& rewriter, const Formula& formula) {
  if (!is_real_dft(formula) || formula.args().size() > 1) {
    return reduce(rewriter, formula, false);
  }
  const Size n = formula.arg(0);
  const Size radix = n % 4 == 0 && n > kLongestWithoutRadix4 ? 4 : smallest_factor(n);
  return by_columns(rewriter, formula, radix == n ? n : n / radix);
}

Formula with_exact_real_bins(rewrite::Rewriter& rewriter, const Formula& formula) {
  return find_real_bins(formula) ? rewriter.apply("real-bins", formula) : formula;
}

bool rounds_real_bins(const Formula& formula, const cost::Target& target) {
  const std::optional<RealBins> bins = find_real_bins(formula);
  return bins && !std::ranges::all_of(bins->transforms, [&](const Padded& transform) {
           return keeps_bins_real(transform, target);
         });
}

Formula to_complex_transforms(rewrite::Rewriter& rewriter, const Formula& formula,
                              bool complex_input) {
  require_stack();
  std::optional<Formula> next = reduce(rewriter, formula, complex_input);
  if (!next && is_real_dft(formula)) {
    next = rewriter.apply(formula.arg(0) % 2 == 0 ? "real-by-halves" : "real-as-complex", formula);
  }
  if (next) {
    return to_complex_transforms(rewriter, *next, complex_input);
  }
  if (formula.children().empty() || formula.is(Kind::Spectrum)) {
    return formula;
  }
  // There is a type for each factor of a product, and one for all operands of anything else.
  const std::vector<bool> types =
      cost::input_types(formula, complex_input || needs_complex(formula));
  return in_numbered(rewriter, formula, [&](const Formula& part, std::size_t i) {
    return to_complex_transforms(rewriter, part, types[std::min(i, types.size() - 1)]);
  });
}

}  // namespace spl::strategy
