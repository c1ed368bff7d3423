// A transform is split by Cooley-Tukey, one radix at a time, from that of its last pass. With the
// radices {8, 4}, DFT(32) becomes (DFT(4) ⊗ I(8)) * T(32, 8) * (I(4) ⊗ DFT(8)) * L(32, 4).
//
// A convolution, such as IDFT(32) * Param(h, 32) * DFT(32), gains if its two transforms are broken
// down together. If the DFT has the radices {8, 4} and the IDFT {4, 8}, the pass that ends one
// writes the very points that the pass that starts the other reads, and lowering merges the two.
#include "rules/strategy/breakdown.hpp"

#include <algorithm>

#include "compiler/formula/primes.hpp"
#include "rules/cost/pass_cost.hpp"
#include "rules/strategy/real.hpp"
#include "rules/strategy/regroup.hpp"

namespace spl::strategy {
namespace {

// The place of the first factor to the right of `left` that is no diagonal, or else their number.
std::size_t beyond_diagonals(std::span<const Formula> factors, std::size_t left) {
  std::size_t right = left + 1;
  while (right < factors.size() && is_diagonal(factors[right]) &&
         loops::has_routes(factors[right])) {
    ++right;
  }
  return right;
}

// The first axis is transformed first, so that it meets the last step of the transform before.
Formula from_the_first_axis(rewrite::Rewriter& rewriter, const Formula& transform) {
  if (!transform.is(Kind::MultiDft)) {
    return transform;
  }
  const Formula steps =
      rewriter.apply("split-tensor-mirrored", rewriter.apply("separate-axes", transform));
  return rewriter.in_child(steps, 0, [&](const Formula& rest) {
    return rewriter.in_child(
        rest, 1, [&](const Formula& axes) { return from_the_first_axis(rewriter, axes); });
  });
}

bool have_same_axes(const Formula& a, const Formula& b) {
  return a.is(Kind::MultiDft) && b.is(Kind::MultiDft) &&
         std::ranges::equal(a.args().first(a.args().size() - 1),
                            b.args().first(b.args().size() - 1));
}

Formula bluestein(rewrite::Rewriter& rewriter, const char* rule, const Formula& formula,
                  cost::Surroundings around, const cost::Target& target) {
  const Size length = cost::convolution_length(formula.rows() + formula.cols() - 1, around, target);
  return rewriter.apply(rule, formula, {{"N", length}});
}

// A Crop after a large prime DFT, or a Pad before it, shortens Bluestein's convolution. This names
// the rule for two such factors, and is null for any others.
const char* shorter_bluestein(const Formula& left, const Formula& right) {
  if (left.is(Kind::Crop) && cost::needs_convolution(right)) {
    return "bluestein-cropped";
  }
  const bool pads = cost::needs_convolution(left) && right.is(Kind::Pad) && right.cols() > 1;
  return pads ? "bluestein-padded" : nullptr;
}

// The rule for several factors from number i on, if any suits them.
std::optional<rewrite::Rewriter::WindowEdit> edit_of_neighbours(rewrite::Rewriter& rewriter,
                                                                std::span<const Formula> factors,
                                                                std::size_t i,
                                                                cost::Surroundings around,
                                                                const cost::Target& target) {
  const Formula& left = factors[i];
  if (const char* const rule = shorter_bluestein(left, factors[i + 1])) {
    return {{i, 2, [&rewriter, &target, rule, around](const Formula& pair) {
               return bluestein(rewriter, rule, pair, around, target);
             }}};
  }
  // The other rules are for two transforms with only diagonals between them.
  const bool is_transform = left.is(Kind::Irdft) || left.is(Kind::MultiDft);
  const std::size_t end = is_transform ? beyond_diagonals(factors, i) : factors.size();
  if (end == factors.size()) {
    return std::nullopt;
  }
  if (have_same_axes(left, factors[end])) {
    return {{i, 1, [&](const Formula& axes) { return from_the_first_axis(rewriter, axes); }}};
  }
  if (end > i + 1 && factors[end].is(Kind::Rdft) && factors[end].cols() == left.rows() &&
      goes_by_halves(left, around, target) && goes_by_halves(factors[end], around, target)) {
    return {{i, end + 1 - i, [&](const Formula& convolution) {
               return rewriter.apply("real-convolution", convolution);
             }}};
  }
  return std::nullopt;
}

}  // namespace

Formula split_transform(rewrite::Rewriter& rewriter, const Formula& transform,
                        std::span<const Size> radices) {
  if (radices.size() < 2) {
    return transform;
  }
  const auto rest = [&](const Formula& inner) {
    return split_transform(rewriter, inner, radices.first(radices.size() - 1));
  };
  const rewrite::Choices outer = {{"k", radices.back()}};
  if (transform.is(Kind::Wht)) {
    return rewriter.in_child(rewriter.apply("wht-split", transform, outer), 1, rest);
  }
  return rewriter.in_child(
      rewriter.apply("cooley-tukey", transform, outer), 2,
      [&](const Formula& blocks) { return rewriter.in_child(blocks, 1, rest); });
}

// A convolution is fastest on columns that fill its vectors: its permutations and its padding then
// treat all lanes alike. Failing that it takes rows, which Rader's permutation gathers at no cost
// while they are in the cache. But the first pass of a long one of Bluestein's would take its lanes
// from all the rows, and scatter them over as many buffers. There a pass of its own gathers them.
Formula split_off_large_primes(rewrite::Rewriter& rewriter, const Formula& transform,
                               cost::Surroundings around, const cost::Target& target) {
  constexpr double kLeastFill = 0.75;
  constexpr Size kLongestAtAStride = 200;
  const Size n = transform.rows();
  const Size rough = cost::rough_part(n);
  const Size count = rough == n ? smallest_factor(n) : n / rough;
  const Size length = n / count;
  const Size lanes = std::max(target.machine.width() / 2, 1);
  if (around.after == 1 && lanes > 1 && cost::fill(count, lanes) >= kLeastFill) {
    return rewriter.apply("cooley-tukey", transform, {{"k", length}});
  }
  Formula rows = rewriter.apply("cooley-tukey", transform, {{"k", count}});
  const bool gathers_cheaply =
      count == 2 || n * target.on(true).element_bytes() <= kSecondCacheBytes / 2;
  if (around.after > 1 || length <= kLongestAtAStride ||
      (gathers_cheaply && cost::prefers_rader(length, {around.before * count}, target))) {
    return rows;
  }
  return rewriter.in_child(
      rows, 3, [&](const Formula& stride) { return rewriter.apply("stored-stride", stride); });
}

bool has_convolutions_to_part(Size n) {
  // From here on, one convolution for all would leave the first cache far behind.
  constexpr Size kShortestToPart = 8192;
  return n >= kShortestToPart && smallest_factor(n) != n;
}

Formula place_scale(rewrite::Rewriter& rewriter, const Formula& scaled) {
  const Formula& inner = scaled.child();
  const bool is_real = inner.is(Kind::Rdft) && inner.args().size() > 1;
  const Formula parted = rewriter.in_child(scaled, 0, [&](const Formula& axes) {
    return is_real || axes.is(Kind::MultiDft)
               ? rewriter.apply(is_real ? "separate-real-axes" : "separate-axes", axes)
               : axes;
  });
  const Formula& axes = parted.child();
  const bool has_inner_transform =
      is_real ||
      (axes.is(Kind::Tensor) && !std::ranges::all_of(axes.children().subspan(1), loops::folds));
  const std::optional<Formula> moved =
      has_inner_transform ? rewriter.attempt("scale-inwards", parted) : std::nullopt;
  return moved ? *moved : rewriter.apply("scale-output", parted);
}

Formula as_convolution(rewrite::Rewriter& rewriter, const Formula& transform,
                       cost::Surroundings around, const cost::Target& target) {
  return cost::prefers_rader(transform.rows(), around, target)
             ? rewriter.apply("rader-by-sums", transform)
             : bluestein(rewriter, "bluestein", transform, around, target);
}

Formula rewrite_neighbours(rewrite::Rewriter& rewriter, const Formula& product,
                           cost::Surroundings around, const cost::Target& target) {
  const std::span<const Formula> factors = product.children();
  std::vector<rewrite::Rewriter::WindowEdit> edits;
  for (std::size_t i = 0; i + 1 < factors.size(); ++i) {
    if (auto edit = edit_of_neighbours(rewriter, factors, i, around, target)) {
      i += edit->count - 1;
      edits.push_back(std::move(*edit));
    }
  }
  return rewriter.in_windows(product, edits);
}

std::vector<cost::Radices> radices_of_convolutions(const Formula& product,
                                                   cost::Surroundings around,
                                                   const cost::Target& target) {
  const std::span<const Formula> factors = product.children();
  std::vector<cost::Radices> radices(factors.size());
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const Padded left = strip_identities(factors[i]);
    const std::size_t end = left.core.is(Kind::Dft) ? beyond_diagonals(factors, i) : factors.size();
    if (end == factors.size() || target.storage != loops::Storage::InPlace) {
      continue;
    }
    const Padded right = strip_identities(factors[end]);
    if (right.core.is(Kind::Dft) && right.before == left.before && right.after == left.after &&
        cost::is_smooth(left.core.rows())) {
      if (radices[i].empty()) {
        radices[i] =
            cost::choose_radices(left.core, around.inside(left), target, cost::Use::Convolution);
      }
      radices[end].assign(radices[i].rbegin(), radices[i].rend());
    }
  }
  return radices;
}

}  // namespace spl::strategy
