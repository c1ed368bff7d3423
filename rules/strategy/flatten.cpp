// A formula is flat when it is one product, and no factor hides another product. Two identities get
// it there: A ⊗ B = (A ⊗ I) * (I ⊗ B), and that ⊗ I and I ⊗ distribute over a product. Transforms
// are broken down on the way, with the radices that the cost model picks. For DFT(32) ⊗ DFT(3):
//
//   split-tensor         (DFT(32) ⊗ I(3)) * (I(32) ⊗ DFT(3))
//   cooley-tukey         ((DFT(4) ⊗ I(8)) * T(32, 8) * (I(4) ⊗ DFT(8)) * L(32, 4) ⊗ I(3)) * …
//   distribute-vectors   (DFT(4) ⊗ I(8) ⊗ I(3)) * (T(32, 8) ⊗ I(3)) * (I(4) ⊗ DFT(8) ⊗ I(3))
//                          * (L(32, 4) ⊗ I(3)) * (I(32) ⊗ DFT(3))
//
// The formula is swept twice. The first sweep leaves complex transforms whole, so that in the
// second the two of a convolution stand in one product, and can agree on their radices.
#include "rules/strategy/flatten.hpp"

#include <algorithm>

#include "rules/cost/cost.hpp"
#include "rules/cost/kernels.hpp"
#include "rules/strategy/breakdown.hpp"
#include "rules/strategy/filters.hpp"
#include "rules/strategy/matrices.hpp"
#include "rules/strategy/prune.hpp"
#include "rules/strategy/real.hpp"
#include "rules/strategy/regroup.hpp"
#include "support/stack.hpp"

namespace spl::strategy {
namespace {

// A compound formula up to this size may become one kernel, if it is also this short.
constexpr Size kLargestCompoundKernel = 16;
constexpr Size kMostKernelLeaves = 64;
// One up to this size stays a kernel even if that leaves its vectors partly empty.
constexpr Size kLargestKernelWithoutLanes = 4;
// A longer Copy gets no kernel.
constexpr Size kLongestCopy = 1024;

// Tags ask for more than a kernel. The others depend on the type of the data, or on the caller.
bool needs_own_pass(const Formula& formula) {
  return is_tag(formula) || formula.is(Kind::RealForm) || formula.is(Kind::ComplexForm) ||
         formula.is(Kind::Param) || is_real_to_real(formula) || is_lapped(formula);
}

// What is left of `budget` after counting the leaves, or less than 0 if a part cannot be unrolled.
Size spend_on_leaves(const Formula& formula, Size budget) {
  if (needs_own_pass(formula) ||
      std::max(formula.rows(), formula.cols()) > kLargestCompoundKernel) {
    return -1;
  }
  for (const Formula& child : formula.children()) {
    budget = spend_on_leaves(child, budget);
    if (budget < 0) {
      break;
    }
  }
  if (formula.is(Kind::Conjugate) && budget >= 0) {
    return spend_on_leaves(formula.child(1), budget);  // it is applied twice
  }
  return formula.children().empty() ? budget - 1 : budget;
}

bool is_small(const Formula& formula) { return spend_on_leaves(formula, kMostKernelLeaves) >= 0; }

enum class Sweep : std::uint8_t {
  Outline,    // multiplies out all but the complex transforms
  BreakDown,  // breaks those down too
  Settled,    // within a breakdown, where the transforms that remain have been chosen as kernels
};

class Flattener {
 public:
  Flattener(rewrite::Rewriter& rewriter, const cost::Target& target)
      : rewriter_(rewriter), target_(target) {}

  Formula run(const Formula& formula, cost::Surroundings around) {
    return flatten(flatten(formula, around, Sweep::Outline), around, Sweep::BreakDown);
  }

  Formula outline(const Formula& formula, cost::Surroundings around) {
    return flatten(formula, around, Sweep::Outline);
  }

 private:
  Formula flatten(const Formula& formula, cost::Surroundings around, Sweep sweep) {
    require_stack();
    const auto again = [&](const Formula& next) { return flatten(next, around, sweep); };
    if (loops::folds(formula) || (sweep != Sweep::Settled && stays_whole(formula, around))) {
      return formula;
    }
    // The first sweep has brought a matrix together with the identities around it.
    if (const Padded padded = strip_identities(formula);
        sweep != Sweep::Outline && is_large_matrix(padded.core, around.inside(padded))) {
      return again(break_down_matrix(rewriter_, formula, around, target_));
    }
    switch (formula.kind()) {
      case Kind::Product:
        return sweep == Sweep::Outline ? outline_product(formula, around)
                                       : flatten_product(formula, around, sweep);
      case Kind::Tensor:
        return flatten_tensor(formula, around, sweep, {});
      case Kind::Scale:
        return again(place_scale(rewriter_, formula));
      case Kind::Conjugate:
        return again(rewriter_.apply("resolve-conjugation", formula));
      case Kind::Dist:
      case Kind::WorkGroup:
      case Kind::WorkItem:
        return again(rewriter_.apply(cost::rule_that_drops(formula), formula));
      case Kind::MultiDft:
        return again(rewriter_.apply("separate-axes", formula));
      case Kind::Dft:
      case Kind::Wht:
        return sweep == Sweep::BreakDown ? break_down(formula, around, {}) : formula;
      case Kind::Frames:
        return again(rewriter_.apply("overlap-add", formula));
      case Kind::Gather: {
        const std::optional<Formula> next = break_down_scatter(rewriter_, formula, around);
        return next ? again(*next) : formula;
      }
      case Kind::Copy:
        return formula.rows() > kLongestCopy ? rewriter_.apply("copy-drop", formula) : formula;
      case Kind::Fir:
      case Kind::Mdct:
      case Kind::Imdct:
      case Kind::Czt: {
        const std::optional<Formula> next = break_down_filter(rewriter_, formula, around, target_);
        return next ? again(*next) : formula;
      }
      default:
        return flatten_real(formula, around, sweep);
    }
  }

  // A real DFT in pairs waits for the second sweep, since it chooses its radices.
  Formula flatten_real(const Formula& formula, cost::Surroundings around, Sweep sweep) {
    if (sweep == Sweep::Outline) {
      const std::optional<Formula> next = break_down_real(rewriter_, formula, around, target_);
      cost::Target inner = target_;
      inner.parts_bins = inner.parts_bins || is_real_to_real(formula);
      return next ? Flattener(rewriter_, inner).flatten(*next, around, sweep) : formula;
    }
    const std::optional<Formula> next =
        sweep == Sweep::BreakDown ? break_down_in_pairs(rewriter_, formula, around, target_)
                                  : std::nullopt;
    return next ? flatten(*next, around, Sweep::Settled) : formula;
  }

  // One kernel beats several passes, unless only the formula's own parts can supply lanes.
  [[nodiscard]] bool stays_whole(const Formula& formula, cost::Surroundings around) const {
    const bool is_loop = formula.is(Kind::Tensor) && strip_identities(formula).core != formula;
    return !formula.children().empty() && !is_loop && is_small(formula) &&
           target_.storage == loops::Storage::InPlace &&
           (around.before * around.after >= target_.lanes ||
            formula.rows() <= kLargestKernelWithoutLanes);
  }

  // Calls `edit` with each factor of a product, what surrounds it, and its place from the left.
  template <class Edit>
  Formula in_factors(const Formula& formula, cost::Surroundings around, const Edit& edit) {
    const std::vector<bool> types = cost::input_types(formula, around.complex);
    return in_numbered(rewriter_, formula, [&](const Formula& factor, std::size_t i) {
      return edit(factor, cost::Surroundings{around.before, around.after, types[i]}, i);
    });
  }

  // Rules for neighbouring factors go first. Scale factors would hide the neighbours from them.
  Formula outline_product(const Formula& formula, cost::Surroundings around) {
    const bool has_neighbours =
        formula.children().size() > 2 || !formula.child().is(Kind::RealGrid);
    const Formula unscaled = rewriter_.in_children(formula, [&](const Formula& factor) {
      return has_neighbours && factor.is(Kind::Scale) && !loops::folds(factor)
                 ? rewriter_.apply("scale-output", factor)
                 : factor;
    });
    Formula paired =
        target_.gpu != nullptr ? unscaled : prune(rewriter_, unscaled, around, target_);
    if (paired == unscaled) {
      paired = rewrite_neighbours(rewriter_, unscaled, around, target_);
    }
    if (paired != formula) {
      return flatten(paired, around, Sweep::Outline);
    }
    return in_factors(formula, around,
                      [&](const Formula& factor, cost::Surroundings here, std::size_t) {
                        return flatten(factor, here, Sweep::Outline);
                      });
  }

  Formula flatten_product(const Formula& formula, cost::Surroundings around, Sweep sweep) {
    const std::vector<cost::Radices> agreed =
        sweep == Sweep::BreakDown ? radices_of_convolutions(formula, around, target_)
                                  : std::vector<cost::Radices>(formula.children().size());
    return in_factors(
        formula, around, [&](const Formula& factor, cost::Surroundings here, std::size_t i) {
          if (agreed[i].empty()) {
            return flatten(factor, here, sweep);
          }
          return factor.is(Kind::Tensor) ? flatten_tensor(factor, here, sweep, agreed[i])
                                         : break_down(factor, here, agreed[i]);
        });
  }

  // A long one by halves, so that it does not nest deeply. Only factors of size 1 can make it so
  // long.
  Formula tensor_as_product(Formula formula) {
    constexpr std::size_t kMostFactorsOneByOne = 64;
    if (const std::size_t count = formula.children().size(); count > kMostFactorsOneByOne) {
      const auto recurse = [&](const Formula& part) { return tensor_as_product(part); };
      formula = rewriter_.in_window(formula, count / 2, count - count / 2, recurse);
      formula = rewriter_.in_window(formula, 0, count / 2, recurse);
    }
    return rewriter_.apply("split-tensor", formula);
  }

  // Flattens the core, and then distributes the identities over it. `radices`, if there are any,
  // have been agreed for the core with the other transform of its convolution.
  Formula flatten_tensor(Formula formula, cost::Surroundings around, Sweep sweep,
                         const cost::Radices& radices) {
    const Padded padded = strip_identities(formula);
    const cost::Surroundings inner = around.inside(padded);
    formula = in_core(rewriter_, formula, [&](const Formula& core) {
      if (!radices.empty()) {
        return break_down(core, inner, radices);
      }
      const bool splits =
          core.is(Kind::Tensor) && (sweep == Sweep::Settled || !stays_whole(core, inner));
      return flatten(splits ? tensor_as_product(core) : core, inner, sweep);
    });

    const auto [before, core, after] = strip_identities(formula);
    if (loops::folds(formula) ||
        (core == padded.core && is_kernel(core) && stays_whole(core, inner))) {
      return formula;
    }
    formula = regroup(rewriter_, formula, {before}, {after});
    if (after > 1) {
      const std::size_t first = before > 1 ? 1 : 0;
      formula = in_operands(rewriter_, formula, first, formula.children().size() - first,
                            [&](const Formula& vectors) { return absorb_vectors(vectors); });
    }
    const bool has_blocks = before > 1 && formula.child(1).is(Kind::Product);
    return has_blocks ? rewriter_.distribute("distribute-blocks", formula) : formula;
  }

  // Takes core ⊗ I(n) into the core, where that lets the parts use it for lanes.
  Formula absorb_vectors(const Formula& formula) {
    const Formula& core = formula.child();
    const auto absorb = [&](const Formula& part) {
      return part.is(Kind::Tensor) && part.children().size() == 2 && !is_kernel(part.child())
                 ? absorb_vectors(part)
                 : part;
    };
    switch (formula.children().size() == 2 ? core.kind() : Kind::Tensor) {
      case Kind::Product:
        return rewriter_.in_children(rewriter_.distribute("distribute-vectors", formula), absorb);
      case Kind::DirectSum:
      case Kind::Sum:
        if (is_kernel(core) || loops::folds(core)) {
          return formula;
        }
        return rewriter_.distribute(core.is(Kind::Sum) ? "distribute-sum" : "distribute-direct-sum",
                                    formula);
      case Kind::Simd:
        return rewriter_.apply("simd-around-vectors", formula);
      case Kind::Smp:
        return rewriter_.apply("smp-around-vectors", formula);
      default:
        return formula;
    }
  }

  // The user's rules come first. A large prime becomes a convolution, which starts over.
  Formula break_down(const Formula& transform, cost::Surroundings around,
                     const cost::Radices& agreed) {
    if (const std::optional<Formula> own = rewriter_.attempt_user_rule(transform)) {
      return run(*own, around);
    }
    if (cost::needs_convolution(transform) && !has_convolutions_to_part(transform.rows())) {
      return run(as_convolution(rewriter_, transform, around, target_), around);
    }
    if (!cost::is_smooth(transform.rows())) {
      return flatten(split_off_large_primes(rewriter_, transform, around, target_), around,
                     Sweep::BreakDown);
    }
    const cost::Radices radices =
        agreed.empty() ? cost::choose_radices(transform, around, target_) : agreed;
    return flatten(split_transform(rewriter_, transform, radices), around, Sweep::Settled);
  }

  rewrite::Rewriter& rewriter_;
  const cost::Target& target_;
};

}  // namespace

Formula flatten(rewrite::Rewriter& rewriter, const Formula& formula, const cost::Target& target) {
  return Flattener(rewriter, target).run(formula, {.complex = target.complex});
}

Formula outline(rewrite::Rewriter& rewriter, const Formula& formula, cost::Surroundings around,
                const cost::Target& target) {
  return Flattener(rewriter, target).outline(formula, around);
}

bool is_kernel(const Formula& core) { return core.children().empty() || is_small(core); }

Formula expand_kernel(rewrite::Rewriter& rewriter, const Formula& kernel, const Machine& machine) {
  require_stack();
  const auto again = [&](const Formula& next) { return expand_kernel(rewriter, next, machine); };
  if (kernel.is(Kind::MultiDft)) {
    return again(rewriter.apply("separate-axes", kernel));
  }
  if (kernel.is(Kind::Dft) || kernel.is(Kind::Wht)) {
    return cost::expand_dft_kernel(rewriter, kernel, machine);
  }
  if (is_lapped(kernel)) {
    return again(rewriter.apply("lapped", kernel));
  }
  if (const std::optional<Formula> next = expand_real_kernel(rewriter, kernel)) {
    return again(*next);
  }
  return kernel.children().empty() || loops::has_routes(kernel)
             ? kernel
             : rewriter.in_children(kernel, again);
}

}  // namespace spl::strategy
