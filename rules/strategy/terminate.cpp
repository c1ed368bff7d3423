// The strategy changes the formula only by applying rules, so a derivation shows all that it did.
// It takes four steps. This is DFT(32) with two lanes:
//
//   1. Flatten (flatten.cpp): break transforms down, and multiply out into passes.
//        simd(2, (DFT(4) ⊗ I(8)) * T(32, 8) * (I(4) ⊗ DFT(8)) * L(32, 4))
//   2. Assign roles (roles.cpp): pick the iterations of each pass that become lanes or tasks.
//   3. Push the tags (tags.cpp): move the lanes last and the tasks first, between permutations.
//        simd(2, DFT(4) ⊗ I(4) ⊗ I(2)) * T(32, 8)
//          * (I(2) ⊗ L(16, 2) * simd(2, DFT(8) ⊗ I(2)) * L(16, 8)) * L(32, 4)
//   4. Expand the kernels, here DFT(4) and DFT(8), down to prime sizes.
//
// The core of a pass may be a *region*, such as a direct sum. Its parts go through the first three
// steps on their own.
#include "rules/strategy/terminate.hpp"

#include <algorithm>

#include "compiler/loops/fold.hpp"
#include "rules/cost/cost.hpp"
#include "rules/strategy/copy.hpp"
#include "rules/strategy/flatten.hpp"
#include "rules/strategy/real.hpp"
#include "rules/strategy/roles.hpp"
#include "rules/strategy/tags.hpp"
#include "support/stack.hpp"

namespace spl::strategy {
namespace {

Formula plan(rewrite::Rewriter& rewriter, const Formula& formula, cost::Target target);

// The parts of a sum or a direct sum, and whatever has its own tag, are planned on their own.
Formula plan_region(rewrite::Rewriter& rewriter, const Formula& region, cost::Target target) {
  const auto plan_part = [&](const Formula& part) { return plan(rewriter, part, target); };
  switch (region.kind()) {
    case Kind::Simd:
      target.lanes = std::min<Size>(region.arg(0), target.machine.width());
      target.insists_on_lanes = true;
      return plan_part(rewriter.apply("simd-drop", region));
    case Kind::Smp:
      target.threads = region.arg(0);
      target.insists_on_threads = true;
      return plan_part(rewriter.apply("smp-drop", region));
    case Kind::DirectSum:
    case Kind::Sum:
      return rewriter.in_children(region, plan_part);
    default:
      return region;
  }
}

// Steps 1 to 3.
Formula plan(rewrite::Rewriter& rewriter, const Formula& formula, cost::Target target) {
  require_stack();
  if (!target.insists_on_lanes) {
    target.lanes = cost::preferred_lanes(formula, target);
  }
  if (!target.insists_on_threads && !cost::gains_from_threads(formula, target)) {
    target.threads = 1;
  }

  // The tags enter by the rules that drop them, used backwards.
  Formula tagged = rewriter.apply_reversed("simd-drop", formula, {{"v", target.lanes}});
  tagged = rewriter.in_child(tagged, 0, [&](const Formula& body) {
    const Formula exact =
        rounds_real_bins(body, target) ? with_exact_real_bins(rewriter, body) : body;
    return with_a_kernel(rewriter, flatten(rewriter, exact, target), target);
  });
  const Formula flat = tagged.child();
  if (target.threads > 1) {
    tagged = rewriter.apply_reversed("smp-drop", tagged,
                                     {{"p", target.threads}, {"mu", target.cache_line()}});
  }

  const std::map<std::size_t, PassRoles> roles = assign_roles(flat, target);
  const std::vector<bool> is_complex = cost::input_types(flat, target.complex);
  return in_tagged_factors(rewriter, tagged, [&](const Formula& pass, std::size_t factor) {
    const PassRoles& own = roles.at(factor);
    cost::Target inner = target.on(is_complex[factor]);
    inner.threads = own.has_tasks() ? 1 : target.threads;
    return push_tags(rewriter, pass, own,
                     [&](const Formula& region) { return plan_region(rewriter, region, inner); });
  });
}

}  // namespace

Formula resolve(rewrite::Rewriter& rewriter, const Formula& formula) {
  require_stack();
  switch (formula.kind()) {
    case Kind::Transpose:
      return rewriter.apply("resolve-transpose", formula);
    case Kind::Adjoint:
      return rewriter.apply("resolve-adjoint", formula);
    case Kind::Inverse:
      return rewriter.apply("resolve-inverse", formula);
    default:
      return is_resolved(formula) ? formula
                                  : rewriter.in_children(formula, [&](const Formula& part) {
                                      return resolve(rewriter, part);
                                    });
  }
}

// Step 4. Every simd tag that is left marks a kernel. These come last, so that a derivation shows
// the vector and parallel form while it is still short.
Formula expand_kernels(rewrite::Rewriter& rewriter, const Formula& formula,
                       const Machine& machine) {
  require_stack();
  if (loops::folds(formula) || formula.children().empty()) {
    return formula;
  }
  return rewriter.in_children(formula, [&](const Formula& part) {
    return formula.is(Kind::Simd) ? expand_kernel(rewriter, part, machine)
                                  : expand_kernels(rewriter, part, machine);
  });
}

Formula make_terminal(rewrite::Rewriter& rewriter, const Formula& formula,
                      const cost::Target& target) {
  return expand_kernels(rewriter, plan(rewriter, resolve(rewriter, formula), target),
                        target.machine);
}

}  // namespace spl::strategy
