#include "rules/strategy/filters.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/formula/czt.hpp"
#include "rules/cost/cost.hpp"
#include "rules/cost/filters.hpp"
#include "support/error.hpp"

namespace spl::strategy {
namespace {

// Off the unit circle, Bluestein's convolution amplifies rounding errors as much as its chirps
// grow.
constexpr long double kMostGrowth = 16;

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

Formula break_down_czt(rewrite::Rewriter& rewriter, const Formula& czt, cost::Surroundings around,
                       const cost::Target& target) {
  const auto longest = static_cast<long double>(std::max(czt.rows(), czt.cols()));
  if (std::abs(log_magnitude(czt.scalars()[0])) * longest * longest / 2 > std::log(kMostGrowth)) {
    throw Error("cannot compute this CZT accurately: its w is too far from the unit circle");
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
