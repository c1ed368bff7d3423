#include "rules/strategy/flatten.hpp"

#include <algorithm>
#include <numeric>

#include "compiler/formula/stack.hpp"
#include "compiler/loops/fold.hpp"
#include "rules/strategy/cost.hpp"
#include "rules/strategy/kernels.hpp"

namespace spl {
namespace {

// A compound formula up to this size may become one kernel, if it is also this short.
constexpr Size kLargestCompoundKernel = 16;
constexpr Size kMostKernelLeaves = 64;
constexpr Size kMostUnrolledEntries = 1024;

// What is left of `budget` after counting the leaves, or less than 0 if a part cannot be unrolled.
Size spend_on_leaves(const Formula& formula, Size budget) {
  const bool is_barrier = formula.is(Kind::Simd) || formula.is(Kind::Smp) ||
                          formula.is(Kind::RealForm) || formula.is(Kind::ComplexForm);
  if (is_barrier || std::max(formula.rows(), formula.cols()) > kLargestCompoundKernel) {
    return -1;
  }
  for (const Formula& child : formula.children()) {
    budget = budget < 0 ? budget : spend_on_leaves(child, budget);
  }
  return formula.children().empty() ? budget - 1 : budget;
}

bool is_small(const Formula& formula) { return spend_on_leaves(formula, kMostKernelLeaves) >= 0; }

std::pair<std::size_t, std::size_t> count_identities(const Formula& formula) {
  const auto operands = formula.is(Kind::Tensor) ? formula.children() : std::span<const Formula>();
  const auto is_identity = [](const Formula& operand) { return operand.is(Kind::Identity); };
  const auto leading = std::ranges::find_if_not(operands, is_identity) - operands.begin();
  return {leading, std::find_if_not(operands.rbegin(), operands.rend() - leading, is_identity) -
                       operands.rbegin()};
}

Formula in_operands(Rewriter& rewriter, const Formula& formula, std::size_t first,
                    std::size_t count, const Rewriter::Edit& edit) {
  return count == formula.children().size() ? edit(formula)
                                            : rewriter.in_window(formula, first, count, edit);
}

// Rewrites the `count` identities from operand `first` on.
Formula regroup_run(Rewriter& rewriter, Formula formula, std::size_t first, std::size_t count,
                    std::vector<Size> sizes) {
  std::erase(sizes, 1);
  const auto apply = [&](std::size_t at, std::size_t width, const Rewriter::Edit& edit) {
    formula = in_operands(rewriter, formula, at, width, edit);
  };
  const auto merge = [&](const Formula& pair) {
    return rewriter.apply_reversed("split-identity", pair);
  };
  for (const Size size : sizes) {
    for (; formula.child(first).rows() % size != 0; --count) {
      apply(first, 2, merge);
    }
    if (formula.child(first).rows() > size) {
      apply(first, 1, [&](const Formula& one) {
        return rewriter.apply("split-identity", one, {{"m", size}});
      });
      ++count;
    }
    ++first;
    --count;
  }
  for (; count > 0; --count) {
    apply(first == 0 ? 0 : first - 1, 2,
          [&](const Formula& pair) { return rewriter.apply("drop-unit", pair); });
  }
  return formula;
}

class Flattener {
 public:
  Flattener(Rewriter& rewriter, const Target& target) : rewriter_(rewriter), target_(target) {}

  // Once `settled`, the transforms that remain have been chosen as kernels.
  Formula flatten(const Formula& formula, Surroundings around, bool settled) {
    require_stack();
    const auto again = [&](const Formula& next) { return flatten(next, around, settled); };
    if (folds(formula) || (!settled && stays_whole(formula, around))) {
      return formula;
    }
    switch (formula.kind()) {
      case Kind::Product:
        return rewriter_.in_children(formula, again);
      case Kind::Tensor:
        return flatten_tensor(formula, around, settled);
      case Kind::Scale:
        return again(rewriter_.apply("scale-as-factor", formula));
      case Kind::Conjugate:
        return again(rewriter_.apply("resolve-conjugation", formula));
      case Kind::Sum:
        return again(sum_as_product(formula));
      case Kind::MultiDft:
        return again(rewriter_.apply("separate-axes", formula));
      case Kind::Dft:
      case Kind::Wht:
        return settled ? formula : break_down(formula, around);
      case Kind::Matrix:
        return std::min(formula.rows(), formula.cols()) > 1 &&
                       formula.rows() * formula.cols() > kMostUnrolledEntries
                   ? again(rewriter_.apply("spread-matrix", formula))
                   : formula;
      default:
        return formula;
    }
  }

 private:
  // One kernel beats several passes, unless only the formula's own parts can supply lanes.
  [[nodiscard]] bool stays_whole(const Formula& formula, Surroundings around) const {
    const bool is_loop = count_identities(formula) != std::pair<std::size_t, std::size_t>();
    return !formula.children().empty() && !is_loop && is_small(formula) &&
           target_.storage == Storage::InPlace &&
           (around.before * around.after >= target_.lanes || formula.rows() <= 4);
  }

  // By halves, so that a long sum does not nest deeply.
  Formula sum_as_product(const Formula& formula) {
    Formula pair = formula;
    const std::size_t half = formula.children().size() / 2;
    const auto recurse = [&](const Formula& part) { return sum_as_product(part); };
    if (formula.children().size() > 2) {
      pair = rewriter_.in_window(pair, half, formula.children().size() - half, recurse);
      pair = half > 1 ? rewriter_.in_window(pair, 0, half, recurse) : pair;
    }
    return rewriter_.apply("sum-as-product", pair);
  }

  Formula flatten_tensor(Formula formula, Surroundings around, bool settled) {
    const Padded padded = strip_identities(formula);
    const Surroundings inner{around.before * padded.before, around.after * padded.after};
    formula = in_core(rewriter_, formula, [&](const Formula& core) {
      const bool splits = core.is(Kind::Tensor) && (settled || !stays_whole(core, inner));
      return flatten(splits ? rewriter_.apply("split-tensor", core) : core, inner, settled);
    });

    const auto [before, core, after] = strip_identities(formula);
    if (folds(formula) || (core == padded.core && is_kernel(core) && stays_whole(core, inner))) {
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
        return is_kernel(core) || folds(core)
                   ? formula
                   : rewriter_.distribute("distribute-direct-sum", formula);
      case Kind::Simd:
        return rewriter_.apply("simd-around-vectors", formula);
      case Kind::Smp:
        return rewriter_.apply("smp-around-vectors", formula);
      default:
        return formula;
    }
  }

  Formula break_down(const Formula& transform, Surroundings around) {
    if (const std::optional<Formula> own = rewriter_.attempt_user_rule(transform)) {
      return flatten(*own, around, false);
    }
    if (needs_convolution(transform)) {
      return flatten(rewriter_.apply("bluestein-literal", transform), around, false);
    }
    const std::vector<Size> radices = choose_radices(transform, around, target_);
    const bool all_kernels =
        std::ranges::none_of(radices, [](Size radix) { return needs_convolution(dft(radix)); });
    return flatten(split(transform, radices), around, all_kernels);
  }

  // Decimates in time. The radices are those of the passes, in the order that they run.
  Formula split(const Formula& transform, std::span<const Size> radices) {
    if (radices.size() < 2) {
      return transform;
    }
    const auto rest = [&](const Formula& inner) {
      return split(inner, radices.first(radices.size() - 1));
    };
    const Choices outer = {{"k", radices.back()}};
    if (transform.is(Kind::Wht)) {
      return rewriter_.in_child(rewriter_.apply("wht-split", transform, outer), 1, rest);
    }
    return rewriter_.in_child(
        rewriter_.apply("cooley-tukey", transform, outer), 2,
        [&](const Formula& blocks) { return rewriter_.in_child(blocks, 1, rest); });
  }

  Rewriter& rewriter_;
  const Target& target_;
};

}  // namespace

Formula flatten(Rewriter& rewriter, const Formula& formula, const Target& target) {
  return Flattener(rewriter, target).flatten(formula, {}, false);
}

bool is_kernel(const Formula& core) {
  return core.is(Kind::Dft) || core.is(Kind::Wht) || core.is(Kind::Matrix) || is_small(core);
}

Formula expand_kernel(Rewriter& rewriter, const Formula& kernel, const Machine& machine) {
  require_stack();
  const auto again = [&](const Formula& next) { return expand_kernel(rewriter, next, machine); };
  if (kernel.is(Kind::MultiDft)) {
    return again(rewriter.apply("separate-axes", kernel));
  }
  if (kernel.is(Kind::Simd) || kernel.is(Kind::Smp)) {
    return again(rewriter.apply(kernel.is(Kind::Simd) ? "simd-drop" : "smp-drop", kernel));
  }
  if (!kernel.is(Kind::Dft) && !kernel.is(Kind::Wht)) {
    return kernel.children().empty() ? kernel : rewriter.in_children(kernel, again);
  }
  return expand_dft_kernel(rewriter, kernel, machine);
}

Formula in_core(Rewriter& rewriter, const Formula& formula, const Rewriter::Edit& edit) {
  const auto [leading, trailing] = count_identities(formula);
  return leading + trailing == 0
             ? edit(formula)
             : rewriter.in_window(formula, leading, formula.children().size() - leading - trailing,
                                  edit);
}

Formula regroup(Rewriter& rewriter, Formula formula, const std::vector<Size>& before,
                const std::vector<Size>& after) {
  const auto [leading, trailing] = count_identities(formula);
  formula = regroup_run(rewriter, formula, formula.children().size() - trailing, trailing, after);
  return regroup_run(rewriter, formula, 0, leading, before);
}

}  // namespace spl
