// Each of these leaves takes one rule, after which only transforms and small matrices are left:
//
//   FIR          `fir-direct`, or `overlap-save` in the blocks that the cost model picks
//   MDCT, IMDCT  `lapped`: a DCT, and one pass that folds or unfolds the samples
//   CZT          `chirp-z`: Bluestein's convolution
//
// Off the unit circle, the chirps of that convolution grow as |w|^(j²/2), and so do its rounding
// errors: by 10^22 for CZT(1000, 1000, 0.9999, 1). So `chirp-z-tiles` first cuts such a CZT into
// tiles, here of 235 by 235, in which they stay small.
#include "rules/strategy/filters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "compiler/formula/czt.hpp"
#include "rules/cost/cost.hpp"
#include "rules/cost/filters.hpp"
#include "support/divide.hpp"
#include "support/error.hpp"

namespace spl::strategy {
namespace {

// Of the chirps of one convolution.
constexpr long double kMostGrowth = 16;
// The weights of tiles are literal.
constexpr Size kMostTileWeights = Size{1} << 18;
// A CZT with no more entries is a kernel, which multiplies them out.
constexpr Size kMostDirectEntries = 64;

Formula break_down_fir(rewrite::Rewriter& rewriter, const Formula& filter,
                       cost::Surroundings around, const cost::Target& target) {
  const std::optional<cost::FilterBlocks> blocks = cost::choose_blocks(filter, around, target);
  if (!blocks) {
    return rewriter.apply("fir-direct", filter);
  }
  return rewriter.apply(
      cost::filters_in_pairs(filter, around) ? "overlap-save-pairs" : "overlap-save", filter,
      {{"N", blocks->length}, {"s", blocks->step}, {"b", blocks->count}});
}

void require_finite_entries(const Formula& czt, Precision precision) {
  const bool single = precision == Precision::F32;
  const long double by_row = std::max(log_magnitude(czt.scalars()[0]), 0.0L);
  const long double by_column = std::max(-log_magnitude(czt.scalars()[1]), 0.0L);
  const long double exponent = (by_row * (czt.rows() - 1) + by_column) * (czt.cols() - 1);
  if (exponent >
      std::log(single ? std::numeric_limits<float>::max() : std::numeric_limits<double>::max())) {
    throw Error(fmt::format("the powers of w and a in this CZT reach 1e{:.0f}, and overflow {}",
                            exponent / std::log(10.0L), single ? "f32" : "f64"));
  }
}

// The most rows or columns that one convolution can take accurately.
Size longest_side(const Formula& czt) {
  const long double spiral = std::abs(log_magnitude(czt.scalars()[0]));
  return spiral == 0
             ? kMaxSize
             : std::max<Size>(
                   1, std::llround(std::floor(std::sqrt(2 * std::log(kMostGrowth) / spiral))));
}

Formula in_tiles(rewrite::Rewriter& rewriter, const Formula& czt, Size side) {
  const Size rows = std::min(czt.rows(), side);
  if (divide_up(czt.rows(), rows) > kMostTileWeights / czt.cols()) {
    throw Error(
        fmt::format("cannot compute this CZT accurately: it is too large for a w so far from the "
                    "unit circle\nwith this w, any CZT of up to {} rows and columns will do",
                    std::max(side, static_cast<Size>(std::sqrt(kMostTileWeights * side)) - side)));
  }
  return rewriter.apply("chirp-z-tiles", czt, {{"p", rows}, {"q", std::min(czt.cols(), side)}});
}

std::optional<Formula> break_down_czt(rewrite::Rewriter& rewriter, const Formula& czt,
                                      cost::Surroundings around, const cost::Target& target) {
  require_finite_entries(czt, target.machine.precision);
  if (czt.rows() <= kMostDirectEntries / czt.cols()) {
    return std::nullopt;
  }
  const Size side = longest_side(czt);
  if (czt.cols() > 1 && std::max(czt.rows(), czt.cols()) > side) {
    return in_tiles(rewriter, czt, side);
  }
  const Size length = cost::convolution_length(czt.rows() + czt.cols() - 1, around, target);
  return rewriter.apply("chirp-z", czt, {{"N", length}});
}

}  // namespace

bool is_lapped(const Formula& formula) { return formula.is(Kind::Mdct) || formula.is(Kind::Imdct); }

std::optional<Formula> break_down_filter(rewrite::Rewriter& rewriter, const Formula& leaf,
                                         cost::Surroundings around, const cost::Target& target) {
  if (std::optional<Formula> own = rewriter.attempt_user_rule(leaf, around.complex)) {
    return own;
  }
  switch (leaf.kind()) {
    case Kind::Fir:
      return break_down_fir(rewriter, leaf, around, target);
    case Kind::Czt:
      return break_down_czt(rewriter, leaf, around, target);
    default:
      return !around.complex && cost::is_real_kernel(leaf.arg(0), around, target)
                 ? std::nullopt
                 : std::optional(rewriter.apply("lapped", leaf));
  }
}

}  // namespace spl::strategy
