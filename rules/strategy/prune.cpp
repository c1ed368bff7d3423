// Pruning is Cooley-Tukey with a last stage of which only the first row is needed, which is a sum.
// The cost model picks the length of the transforms that remain, and the rule is applied once for
// each radix of the rest, so that the data shrinks from pass to pass. Crop(16, 4096) * DFT(4096)
// becomes, with S the row of 16 ones,
//
//   (I(16) ⊗ S) * Twiddles(16, 16, 4096, -1)                        from 256 values to 16
//     * ((I(16) ⊗ S) * Twiddles(16, 16, 256, -1) ⊗ I(16))           from 4096 to 256
//     * (DFT(16) ⊗ I(256))
//
// A Pad takes the transpose, in which the sums are copies, and fold into the first pass.
//
// Other steps prepare for that. They move a Crop or Pad up to its transform, or uncover the complex
// transform within a real one. A later sweep then finds the two side by side.
#include "rules/strategy/prune.hpp"

#include <algorithm>
#include <numeric>

#include "compiler/formula/primes.hpp"
#include "rules/cost/cost.hpp"
#include "rules/cost/pruning.hpp"
#include "rules/strategy/regroup.hpp"

namespace spl::strategy {
namespace {

using WindowEdit = rewrite::Rewriter::WindowEdit;

constexpr Size kLargestSumRadix = 16;
// Fewer copies are made in one step, since their twiddles fit a short table.
constexpr Size kFewestCopiesInTwoSteps = 64;

// The radices in which k terms are added, from that of the last pass. Each supplies lanes to the
// passes before it, so a power of two is best. Primes too large for a kernel make one radix.
std::vector<Size> radices_of_sum(Size k) {
  std::vector<Size> radices;
  const auto take = [&](Size radix) {
    radices.push_back(radix);
    k /= radix;
  };
  take(cost::rough_part(k));
  take(std::gcd(k, kLargestSumRadix));
  const auto fixed = std::ssize(radices);
  while (k > 1) {
    Size radix = kLargestSumRadix;
    while (k % radix != 0) {
      --radix;
    }
    take(radix > 1 ? radix : smallest_factor(k));
  }
  // The first pass has the most data, and should shrink it the most.
  std::sort(radices.begin() + fixed, radices.end());
  std::erase(radices, 1);
  return radices;
}

// The first step's copies are stored, and supply the lanes. With about √k in each step, they and
// both tables of twiddles are short.
std::vector<Size> radices_of_copies(Size k) {
  std::vector<Size> divisors = rewrite::proper_divisors(k);
  std::erase_if(divisors, [&](Size first) {
    return first < k / first || first % std::gcd(k, kLargestSumRadix) != 0;
  });
  if (k < kFewestCopiesInTwoSteps || divisors.empty()) {
    return {k};
  }
  return {divisors.front(), k / divisors.front()};
}

// Applies the rule with each radix in turn, each time to the shorter transform that it has left.
Formula prune_by_radices(rewrite::Rewriter& rewriter, const char* rule, const Formula& pair,
                         std::span<const Size> radices) {
  if (radices.empty()) {
    return pair;
  }
  const Formula steps = rewriter.apply(rule, pair, {{"k", radices.front()}});
  const std::size_t place = pair.child(0).is(Kind::Crop) ? steps.children().size() - 1 : 0;
  return rewriter.in_child(steps, place, [&](const Formula& columns) {
    return rewriter.in_child(columns, 0, [&](const Formula& shorter) {
      return prune_by_radices(rewriter, rule, shorter, radices.subspan(1));
    });
  });
}

// For RDFT * Pad, or Crop * IRDFT.
Formula uncover_half(rewrite::Rewriter& rewriter, const Formula& pair) {
  const bool crops = pair.child(0).is(Kind::Crop);
  const Formula steps = rewriter.in_child(pair, crops ? 1 : 0, [&](const Formula& transform) {
    return rewriter.apply("real-by-halves", transform);
  });
  return rewriter.in_window(
      steps, crops ? 0 : steps.children().size() - 2, 2, [&](const Formula& end) {
        return rewriter.apply(crops ? "crop-past-unpack" : "pad-past-pack", end);
      });
}

bool is_prunable(const Formula& factor) {
  return factor.is(Kind::Dft) ||
         ((factor.is(Kind::Rdft) || factor.is(Kind::Irdft)) && factor.args().size() == 1);
}

// Whether this is a tensor product of identities and leaves of one kind, Crop or Pad, whose shorter
// side saves a quarter at least.
bool resizes_axes(const Formula& factor, Kind kind) {
  const auto suits = [&](const Formula& axis) { return axis.is(kind) || axis.is(Kind::Identity); };
  const Size rows = factor.rows();
  const Size cols = factor.cols();
  return factor.is(Kind::Tensor) && 4 * std::min(rows, cols) <= 3 * std::max(rows, cols) &&
         std::ranges::all_of(factor.children(), suits);
}

class Pruner {
 public:
  Pruner(rewrite::Rewriter& rewriter, const Formula& product, cost::Surroundings around,
         const cost::Target& target)
      : rewriter_(rewriter), factors_(product.children()), around_(around), target_(target) {}

  [[nodiscard]] std::vector<WindowEdit> edits() const {
    std::vector<WindowEdit> found;
    for (std::size_t i = 0; i < factors_.size(); ++i) {
      std::optional<WindowEdit> edit = is_prunable(factors_[i]) ? for_one_axis(i) : for_axes(i);
      if (edit && (found.empty() || found.back().first + found.back().count <= edit->first)) {
        found.push_back(std::move(*edit));
      }
    }
    return found;
  }

 private:
  // The place of the nearest factor on one side that is no diagonal, or else of the last there is.
  [[nodiscard]] std::size_t neighbour(std::size_t i, bool to_the_left) const {
    const std::size_t last = to_the_left ? 0 : factors_.size() - 1;
    while (i != last) {
      i = to_the_left ? i - 1 : i + 1;
      if (!is_diagonal(factors_[i])) {
        break;
      }
    }
    return i;
  }

  [[nodiscard]] WindowEdit applying(const char* rule, std::size_t first, std::size_t last) const {
    return {first, last + 1 - first,
            [this, rule](const Formula& window) { return rewriter_.apply(rule, window); }};
  }

  [[nodiscard]] std::optional<WindowEdit> for_one_axis(std::size_t i) const {
    using Method = cost::Pruning::Method;
    const Formula& transform = factors_[i];
    const std::size_t left = neighbour(i, true);
    const std::size_t right = neighbour(i, false);
    const Size outputs = (factors_[left].is(Kind::Crop) ? factors_[left] : transform).rows();
    const Size inputs = (factors_[right].is(Kind::Pad) ? factors_[right] : transform).cols();
    const bool is_in_convolution =
        (left != i && is_prunable(factors_[left])) || (right != i && is_prunable(factors_[right]));
    const cost::Pruning choice =
        cost::choose_pruning({transform, outputs, inputs, is_in_convolution}, around_, target_);
    const Method method = choice.method;
    if (method == Method::Whole) {
      return std::nullopt;
    }

    // The window holds the Crop, the Pad or both, as the method needs them.
    const bool takes_all = method == Method::Both || method == Method::AsComplex;
    const bool halves = method == Method::Halves;
    const bool takes_crop = method == Method::Outputs || (halves && transform.is(Kind::Irdft)) ||
                            (takes_all && outputs < transform.rows());
    const bool takes_pad = method == Method::Inputs || (halves && transform.is(Kind::Rdft)) ||
                           (takes_all && inputs < transform.cols());
    const std::size_t first = takes_crop ? left : i;
    const std::size_t last = takes_pad ? right : i;
    if (first + 1 < i) {
      return applying("crop-inwards", first, i - 1);
    }
    if (last > i + 1) {
      return applying("pad-inwards", i + 1, last);
    }
    return {{first, last + 1 - first, [this, choice, n = transform.arg(0)](const Formula& window) {
               return pruned(window, n, choice);
             }}};
  }

  [[nodiscard]] Formula pruned(const Formula& window, Size n, cost::Pruning choice) const {
    using enum cost::Pruning::Method;
    switch (choice.method) {
      case Outputs:
        return prune_by_radices(rewriter_, "prune-outputs", window,
                                radices_of_sum(n / choice.length));
      case Inputs:
        return prune_by_radices(rewriter_, "prune-inputs", window,
                                radices_of_copies(n / choice.length));
      case Both: {
        const Size least = window.rows() + window.cols() - 1;
        return rewriter_.apply("prune-both", window,
                               {{"N", cost::convolution_length(least, around_, target_)}});
      }
      case Halves:
        return uncover_half(rewriter_, window);
      case AsComplex:
        return rewriter_.apply("prune-as-complex", window);
      case Whole:
        break;
    }
    return window;
  }

  // For a factor that acts on the axes of an array, beside a Crop or a Pad of some of them.
  [[nodiscard]] std::optional<WindowEdit> for_axes(std::size_t i) const {
    const Formula& factor = factors_[i];
    const bool crops = i > 0 && resizes_axes(factors_[i - 1], Kind::Crop);
    const bool pads = i + 1 < factors_.size() && resizes_axes(factors_[i + 1], Kind::Pad);
    if ((!crops && !pads) || loops::folds(factor)) {
      return std::nullopt;
    }
    if (factor.is(Kind::MultiDft)) {
      return applying("separate-axes", i, i);
    }
    if (factor.is(Kind::Rdft) || factor.is(Kind::Irdft)) {
      return applying("separate-real-axes", i, i);
    }
    if (!factor.is(Kind::Tensor)) {
      return std::nullopt;
    }
    // The first axis goes next to the whole array, as a convolution has it too.
    if (strip_identities(factor).core == factor) {
      return applying(crops ? "split-tensor-mirrored" : "split-tensor", i, i);
    }
    // Neither rule applies where the two cut the array into different axes.
    const char* const rule = crops ? "crop-inwards" : "pad-inwards";
    return {{crops ? i - 1 : i, 2, [this, rule](const Formula& pair) {
               return rewriter_.attempt(rule, pair).value_or(pair);
             }}};
  }

  rewrite::Rewriter& rewriter_;
  std::span<const Formula> factors_;
  cost::Surroundings around_;
  const cost::Target& target_;
};

}  // namespace

Formula prune(rewrite::Rewriter& rewriter, const Formula& product, cost::Surroundings around,
              const cost::Target& target) {
  const Pruner pruner(rewriter, product, around, target);
  return rewriter.in_windows(product, pruner.edits());
}

}  // namespace spl::strategy
