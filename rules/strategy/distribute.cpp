// One memory can work only on data that it holds whole. So each factor is rewritten until it is a
// loop over *rows*, I(n) ⊗ K, of which each memory takes its share. A loop over *columns*,
// K ⊗ I(n), becomes one over rows between two transpositions, and a K that is too long for one
// memory is split by Cooley-Tukey, or by its axes. Transpositions that meet cancel, and the others
// become exchanges. On four ranks, DFT(2^20) comes out as the six-step FFT:
//
//   L * (I(1024) ⊗ DFT(1024)) * L * T(2^20, 1024) * (I(1024) ⊗ DFT(1024)) * L
//
// Here L is L(2^20, 1024). Each factor then gets a dist tag of its own.
#include "rules/strategy/distribute.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/formula/primes.hpp"
#include "compiler/loops/fold.hpp"
#include "rules/cost/kernels.hpp"
#include "rules/strategy/regroup.hpp"
#include "support/machine.hpp"
#include "support/stack.hpp"

namespace spl::strategy {
namespace {

// A row up to this length is not worth the exchanges that splitting it takes.
constexpr Size kShortRow = 4096;
// Columns travel through buffers, which stay a small part of a share if it has this many.
constexpr Size kLeastColumnsOfARank = 16;
// Scratch for a row up to this size is no reason to split it.
constexpr Size kNegligibleBytes = Size{1} << 20;
// Under a small budget, short runs cost less than the further passes that would lengthen them.
constexpr Size kShortColumnOfAFile = 512;
// The scratch and tables of a real transform, and of a convolution, as multiples of their data.
// These are measured figures, rounded up.
constexpr Size kFoldedRows = 3;
constexpr Size kConvolvedRows = 14;

// The longest vector anywhere within the formula.
Size longest_row(const Formula& formula) {
  Size longest = std::max(formula.rows(), formula.cols());
  for (const Formula& child : formula.children()) {
    const Size copies = formula.is(Kind::Tensor) ? formula.rows() / child.rows() : 1;
    longest = std::max(longest, copies * longest_row(child));
  }
  return longest;
}

// A transform of type 1 runs as one whose period is a point shorter, or longer, than its data.
Size period_of(const Formula& transform) {
  if (transform.arg(1) != 1) {
    return transform.arg(0);
  }
  return transform.arg(0) + (transform.is(Kind::Dct) ? -1 : 1);
}

// Scratch and tables, in rows.
Size scratch_rows(const Formula& formula) {
  const auto by_axes = [](std::span<const Size> axes, Size plain) {
    const bool convolves = std::ranges::any_of(
        axes, [](Size n) { return n > 1 && prime_factors(n).back() > kLargestKernelPrime; });
    return convolves ? kConvolvedRows : plain;
  };
  const auto args = formula.args();
  switch (formula.kind()) {
    case Kind::Dft:
    case Kind::MultiDft:
      return by_axes(args.first(args.size() - 1), 1);
    case Kind::Rdft:  // it needs less, but must be split like its inverse to share its layout
    case Kind::Irdft:
    case Kind::Dht:
      return by_axes(args, kFoldedRows);
    case Kind::Dct:
    case Kind::Dst: {
      const Size period = period_of(formula);
      return by_axes({&period, 1}, 2 * kFoldedRows);
    }
    default:
      const bool has_no_temporary =
          formula.children().empty() || formula.is(Kind::Tensor) || formula.is(Kind::Scale);
      Size most = has_no_temporary ? 1 : kFoldedRows;
      for (const Formula& child : formula.children()) {
        most = std::max(most, scratch_rows(child));
      }
      return most;
  }
}

bool is_composite(Size n) { return smallest_factor(n) < n; }

bool has_several_axes(const Formula& formula) {
  const bool is_real = formula.is(Kind::Rdft) || formula.is(Kind::Irdft);
  return formula.is(Kind::MultiDft) || formula.is(Kind::Tensor) ||
         (is_real && formula.args().size() > 1) ||
         std::ranges::any_of(formula.children(), has_several_axes);
}

// These need no pass of their own.
bool joins_a_neighbour(const Formula& core) {
  return core.is(Kind::Identity) || core.is(Kind::Stride) || core.is(Kind::MixedReversal) ||
         core.is(Kind::Twiddle) || (core.is(Kind::Dft) && core.rows() == 1) ||
         (core.is(Kind::Scale) && core.child().is(Kind::Identity));
}

// The rule that takes off an operator which only hides a product or a transform.
const char* unwrapping_rule(const Formula& core) {
  switch (core.kind()) {
    case Kind::Transpose:
      return "resolve-transpose";
    case Kind::Adjoint:
      return "resolve-adjoint";
    case Kind::Inverse:
      return "resolve-inverse";
    case Kind::Conjugate:
      return "resolve-conjugation";
    default:
      return is_tag(core) ? cost::rule_that_drops(core) : nullptr;
  }
}

// `alone` says that no identities stand beside it.
bool can_split(const Formula& core, bool alone) {
  switch (core.kind()) {
    case Kind::Dft:
    case Kind::Wht:
      return is_composite(core.rows());
    case Kind::Rdft:
    case Kind::Irdft:
      return core.args().size() > 1 || (alone && is_composite(core.arg(0)));
    case Kind::MultiDft:
    case Kind::Tensor:
    case Kind::Stride:
    case Kind::MixedReversal:
    case Kind::Twiddle:
      return true;
    case Kind::Product:
    case Kind::Scale:
      return std::ranges::any_of(core.children(),
                                 [&](const Formula& part) { return can_split(part, alone); });
    default:
      return unwrapping_rule(core) != nullptr;
  }
}

class Distributor {
 public:
  Distributor(rewrite::Rewriter& rewriter, const Memories& memories)
      : rewriter_(rewriter), memories_(memories) {}

  Formula run(const Formula& tagged) {
    const Formula& body = tagged.child();
    if (body.is(Kind::Product) && stays({1, body, 1})) {
      return tagged;
    }
    const Formula flat = rewriter_.in_child(tagged, 0, [&](const Formula& whole) {
      return rewriter_.exhaust({{"cancel-inverse"}, {"drop-identity"}}, spread(whole));
    });
    const auto settle = [&](const Formula& factor) { return in_blocks(factor); };
    return flat.child().is(Kind::Product)
               ? rewriter_.in_children(rewriter_.distribute("dist-product", flat), settle)
               : settle(flat);
  }

 private:
  // Whether one memory should do this kernel, on each of `count` rows or columns.
  [[nodiscard]] bool holds(const Formula& kernel, Size count, bool columns) const {
    return memories_.budget > 0 ? block_holds(kernel, columns) : rank_holds(kernel, count, columns);
  }

  // A block of columns is read in one run for each point, so long columns make short runs.
  [[nodiscard]] bool block_holds(const Formula& kernel, bool columns) const {
    const Size longest_column =
        std::max(kShortColumnOfAFile, memories_.budget / (2 * kDiskRunBytes));
    return least_budget(kernel, memories_.element_bytes) <= memories_.budget &&
           (!columns || longest_row(kernel) <= longest_column);
  }

  [[nodiscard]] bool rank_holds(const Formula& kernel, Size count, bool columns) const {
    const Size length = longest_row(kernel);
    const Size ranks = memories_.count;
    if (length <= kShortRow) {
      return count >= ranks || (count > 1 && !has_several_axes(kernel));
    }
    // Splitting a single axis would only trade its scratch for a temporary vector.
    const bool scratch_matters =
        has_several_axes(kernel) && length * memories_.element_bytes > kNegligibleBytes;
    const Size least_rows = scratch_matters ? scratch_rows(kernel) : 1;
    return count / ranks >= (columns ? kLeastColumnsOfARank : least_rows);
  }

  [[nodiscard]] bool holds(const Padded& loop) const {
    return holds(loop.core, loop.before * loop.after, loop.after > 1);
  }

  // Whether its core is to be left whole.
  [[nodiscard]] bool stays(const Padded& loop) const {
    return holds(loop) || !can_split(loop.core, loop.before * loop.after == 1);
  }

  // Turns one factor into loops over rows, between permutations.
  Formula spread(const Formula& factor) {
    require_stack();
    const Padded loop = strip_identities(factor);
    if (joins_a_neighbour(loop.core)) {
      return factor;
    }
    if (stays(loop)) {
      return loop.after == 1 ? regroup(rewriter_, factor, {loop.before}, {})
                             : in_vectors(factor, [&](const Formula& columns) {
                                 return rewriter_.apply("dist-vectors", columns);
                               });
    }
    if (!loop.core.is(Kind::Product)) {
      const Formula next =
          in_core(rewriter_, factor, [&](const Formula& core) { return split(core, loop); });
      return strip_identities(next).core.is(Kind::Product) ? spread_factors(next) : spread(next);
    }
    return spread_factors(factor);
  }

  Formula spread_factors(const Formula& formula) {
    const bool has_vectors = strip_identities(formula).after > 1;
    const Formula flat = in_vectors(formula, [&](const Formula& inner) {
      return has_vectors ? rewriter_.distribute("distribute-vectors", inner) : inner;
    });
    return rewriter_.in_children(flat, [&](const Formula& factor) { return spread(factor); });
  }

  // In I(a) ⊗ B, makes B a product, and multiplies that out.
  Formula in_vectors(const Formula& formula, const rewrite::Rewriter::Edit& edit) {
    const Padded loop = strip_identities(formula);
    const Formula tidy = regroup(rewriter_, formula, {loop.before}, {loop.after});
    if (loop.before == 1) {
      return edit(tidy);
    }
    return rewriter_.distribute("distribute-blocks",
                                rewriter_.in_window(tidy, 1, tidy.children().size() - 1, edit));
  }

  // One step for a core that `can_split`.
  Formula split(const Formula& core, const Padded& loop) {
    switch (core.kind()) {
      case Kind::Dft:
        return rewriter_.apply("cooley-tukey", core, {{"k", last_radix(core.rows(), loop)}});
      case Kind::Wht:
        return rewriter_.apply("wht-split", core, {{"k", last_radix(core.rows(), loop)}});
      case Kind::Rdft:
      case Kind::Irdft:
        return split_real(core, loop);
      case Kind::MultiDft:
        return rewriter_.exhaust({{"separate-axes"}}, core);
      case Kind::Tensor:
        return rewriter_.apply(memories_.mirrored ? "dist-axes-mirrored" : "dist-axes", core,
                               {{"n", inner_axes(core, loop).cols()}});
      case Kind::Scale:
        // The number goes to the end at which no transposition is to cancel.
        return rewriter_.apply(memories_.mirrored ? "dist-scale" : "scale-as-factor", core);
      default:
        return rewriter_.apply(unwrapping_rule(core), core);
    }
  }

  // As many of the last axes as one memory can do: planes for slabs, and else rows for pencils.
  [[nodiscard]] Formula inner_axes(const Formula& axes, const Padded& loop) const {
    for (auto rest = axes.children().subspan(1);; rest = rest.subspan(1)) {
      Formula inner = tensor({rest.begin(), rest.end()});
      const Padded own = strip_identities(inner);
      const Size before = loop.before * (axes.cols() / inner.cols()) * own.before;
      if (rest.size() == 1 || holds({before, own.core, loop.after})) {
        return inner;
      }
    }
  }

  Formula split_real(const Formula& core, const Padded& loop) {
    const auto axes = core.args();
    if (axes.size() == 1) {
      return rewriter_.apply("dist-real", core, {{"k", last_radix(axes[0], loop)}});
    }
    const Formula planes = leaf(core.kind(), {axes.begin() + 1, axes.end()});
    const bool by_slabs = holds({loop.before * axes[0], planes, loop.after});
    return rewriter_.apply(by_slabs ? "separate-real-axes" : "dist-real-axes", core);
  }

  // The k of Cooley-Tukey, which is split again if it is still too long.
  [[nodiscard]] Size last_radix(Size n, const Padded& loop) const {
    const auto suits = [&](Size radix) {
      return !is_composite(radix) ||
             holds(dft(radix), loop.before * loop.after * (n / radix), true);
    };
    std::vector<Size> radices;
    for (Size rest = n; rest > 1; rest /= radices.back()) {
      radices.push_back(rest < n && suits(rest) ? rest : first_radix(rest, suits));
    }
    return n / (memories_.mirrored ? radices.back() : radices.front());
  }

  // The first radix of the fewest passes that all suit one memory, and are of about one length.
  // Where two passes are not enough, there are at least three.
  template <class Test>
  static Size first_radix(Size n, const Test& suits) {
    std::vector<Size> radices = rewrite::proper_divisors(n);
    std::erase_if(radices, [&](Size radix) { return !suits(radix); });
    std::vector<Size> of_two = radices;
    std::erase_if(of_two, [&](Size radix) { return radix > n / radix || !suits(n / radix); });
    if (!of_two.empty()) {
      return std::ranges::max(of_two);
    }
    const auto bits = [](Size size) { return std::log2(static_cast<double>(size)); };
    const double passes = std::max(3.0, std::ceil(bits(n) / bits(std::ranges::max(radices))));
    return std::ranges::min(radices, {},
                            [&](Size radix) { return std::abs(bits(radix) - bits(n) / passes); });
  }

  // Where the shares are even, spells out each memory's block and each exchange.
  Formula in_blocks(const Formula& tagged) {
    if (tagged.arg(0) == 1) {
      return tagged;
    }
    const Padded loop = strip_identities(tagged.child());
    const Formula tidy = rewriter_.in_child(tagged, 0, [&](const Formula& body) {
      return loop.core.is(Kind::Identity) ? body
                                          : regroup(rewriter_, body, {loop.before}, {loop.after});
    });
    if (loop.core.is(Kind::Stride) && loop.before > 1 && loop.before < tagged.arg(0)) {
      if (const std::optional<Formula> groups = rewriter_.attempt("dist-groups", tidy)) {
        return rewriter_.in_child(*groups, 1, [&](const Formula& one) { return in_blocks(one); });
      }
    }
    return rewriter_.attempt(loop.before > 1 ? "dist-blocks" : "dist-stride", tidy).value_or(tidy);
  }

  rewrite::Rewriter& rewriter_;
  const Memories& memories_;
};

}  // namespace

Formula distribute(rewrite::Rewriter& rewriter, const Formula& tagged, const Memories& memories) {
  return Distributor(rewriter, memories).run(tagged);
}

Size working_bytes(const Formula& kernel, Size element_bytes) {
  return (2 + scratch_rows(kernel)) * longest_row(kernel) * element_bytes;
}

Size least_budget(const Formula& kernel, Size element_bytes) {
  return working_bytes(kernel, element_bytes) + (kernel.rows() + kernel.cols()) * element_bytes;
}

}  // namespace spl::strategy
