// The CPU's first sweep (flatten.cpp) reduces real transforms, filters and several axes to complex
// DFTs between formulas that fold. This goes on with the factors that no group can take as they
// are:
//
//   a large prime factor   Bluestein's convolution, whose accesses run in order
//   too long a transform   the four-step FFT: DFT(2^20) becomes DFT(1024) ⊗ I(1024), twice
//   a large matrix         a sum for each row
//   a long sum             partial sums side by side
#include "rules/strategy/gpu_outline.hpp"

#include <cmath>

#include "rules/cost/cost.hpp"
#include "rules/cost/kernels.hpp"
#include "rules/strategy/flatten.hpp"
#include "rules/strategy/matrices.hpp"
#include "rules/strategy/real.hpp"
#include "rules/strategy/regroup.hpp"
#include "support/stack.hpp"

namespace spl::strategy {
namespace {

class GpuOutliner {
 public:
  GpuOutliner(rewrite::Rewriter& rewriter, const cost::GpuTarget& target)
      : rewriter_(rewriter),
        target_(target),
        scalar_{.machine = target.machine,
                .complex = target.complex,
                .lanes = 1,
                .parts_bins = true,  // mirrored bins get a pass within their group
                .gpu = &target} {}

  // A factor that is broken down may bring new neighbours together, so the sweep starts over.
  Formula run(Formula formula, cost::Surroundings around) {
    require_stack();
    while (true) {
      const Formula flat = outline(rewriter_, formula, around, scalar_);
      formula = in_factors(flat, around, &GpuOutliner::break_down);
      if (formula == flat) {
        return in_factors(flat, around, &GpuOutliner::enter_region);
      }
    }
  }

 private:
  using CoreEdit = Formula (GpuOutliner::*)(const Formula&, cost::Surroundings);

  Formula in_factors(const Formula& flat, cost::Surroundings around, CoreEdit edit) {
    const std::vector<bool> types = cost::input_types(flat, around.complex);
    const auto in_factor = [&](const Formula& factor, std::size_t i) {
      const cost::Surroundings here{around.before, around.after, types[i]};
      return loops::folds(factor) ? factor : in_core(rewriter_, factor, [&](const Formula& core) {
        return (this->*edit)(core, here.inside(strip_identities(factor)));
      });
    };
    return flat.is(Kind::Product) ? in_numbered(rewriter_, flat, in_factor) : in_factor(flat, 0);
  }

  Formula enter_region(const Formula& core, cost::Surroundings around) {
    return is_region(core)
               ? rewriter_.in_children(core, [&](const Formula& part) { return run(part, around); })
               : core;
  }

  // One step, or none.
  Formula break_down(const Formula& core, cost::Surroundings around) {
    if (is_tag(core)) {
      return rewriter_.apply(cost::rule_that_drops(core), core);
    }
    if (core.is(Kind::Copy) && core.rows() > kLargestRadix) {
      return rewriter_.apply("copy-drop", core);
    }
    if (is_large_matrix(core, around)) {
      return rewriter_.apply("tile-rows", core, {{"r", Size{1}}});
    }
    if (core.is(Kind::Total)) {
      return in_partial_sums(core, around);
    }
    if (!core.is(Kind::Dft) && !core.is(Kind::Wht)) {
      return core;
    }
    if (const std::optional<Formula> own = rewriter_.attempt_user_rule(core)) {
      return *own;
    }
    const Size n = core.rows();
    if (!cost::is_smooth(n)) {
      return without_large_primes(core, around);
    }
    const bool complex = around.complex || core.is(Kind::Dft);
    return target_.fits(n, around.after, complex)
               ? core
               : split_in_columns(rewriter_, "four-step", core,
                                  cost::lengths_across_groups(core, complex, target_));
  }

  // A sum is one item's work. So a long one is shared out, unless there are as many sums as terms.
  Formula in_partial_sums(const Formula& total, cost::Surroundings around) {
    constexpr Size kLongestWholeSum = 1024;
    const Size n = total.cols();
    const Size sums = around.before * around.after;
    if (n > kLongestWholeSum && n > sums) {
      for (Size m = std::llround(std::sqrt(n)); m > 1; --m) {
        if (n % m == 0) {
          return rewriter_.apply("partial-sums", total, {{"m", m}});
        }
      }
    }
    return total;
  }

  // One convolution for all, unless that is too long for a group and one for the large primes is
  // not.
  Formula without_large_primes(const Formula& transform, cost::Surroundings around) {
    const Size n = transform.rows();
    const Size rough = cost::rough_part(n);
    const auto length_for = [&](Size points) {
      return cost::convolution_length(2 * points - 1, around, scalar_);
    };
    const Size length = length_for(n);
    const Size rest = n / rough;
    if (!target_.fits(length, around.after, true) &&
        target_.fits(length_for(rough), around.after * rest, true)) {
      return rewriter_.apply("four-step", transform, {{"k", rest}});
    }
    return rewriter_.apply("bluestein", transform, {{"N", length}});
  }

  rewrite::Rewriter& rewriter_;
  const cost::GpuTarget& target_;
  cost::Target scalar_;
};

}  // namespace

Formula outline_for_gpu(rewrite::Rewriter& rewriter, const Formula& formula,
                        const cost::GpuTarget& target) {
  return GpuOutliner(rewriter, target)
      .run(with_exact_real_bins(rewriter, formula), {.complex = target.complex});
}

bool is_region(const Formula& core) {
  return (core.is(Kind::DirectSum) || core.is(Kind::Sum)) && !is_kernel(core);
}

Formula split_in_columns(rewrite::Rewriter& rewriter, const char* rule, const Formula& transform,
                         std::span<const Size> lengths) {
  if (lengths.size() < 2) {
    return transform;
  }
  const Formula steps = rewriter.apply(transform.is(Kind::Wht) ? "wht-passes" : rule, transform,
                                       {{"k", lengths.back()}});
  return rewriter.in_child(steps, steps.children().size() - 1, [&](const Formula& first) {
    return in_core(rewriter, first, [&](const Formula& rest) {
      return split_in_columns(rewriter, rule, rest, lengths.first(lengths.size() - 1));
    });
  });
}

}  // namespace spl::strategy
