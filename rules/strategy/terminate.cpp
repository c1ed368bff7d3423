#include "rules/strategy/terminate.hpp"

#include <algorithm>
#include <numeric>

#include "compiler/formula/stack.hpp"
#include "compiler/loops/fold.hpp"
#include "rules/strategy/cost.hpp"
#include "rules/strategy/flatten.hpp"
#include "rules/strategy/pass_cost.hpp"
#include "rules/strategy/roles.hpp"
#include "rules/strategy/tags.hpp"

namespace spl {
namespace {

Formula resolve(Rewriter& rewriter, const Formula& formula) {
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

// A formula that only moves and scales data still needs one pass. If it breaks up neighbours, the
// kernel takes a vector's worth of points, so that it can transpose them in registers.
Formula with_a_kernel(Rewriter& rewriter, const Formula& flat, const Target& target) {
  if (!std::ranges::all_of(factors_of(flat), folds)) {
    return flat;
  }
  const Size n = flat.rows();
  const std::vector<Route> routes =
      has_routes(flat) ? follow(flat, position(n), Towards::Input) : std::vector<Route>();
  const Index source = routes.size() == 1 ? routes[0].index.released() : position(n);
  const Size step = (source.with(kPosition, n > 1 ? 1 : 0) - source.with(kPosition, 0)).constant();
  const Size points = std::abs(step) <= 1 ? 1 : std::gcd(n, lanes_for_pass({}, target));
  return rewriter.apply("copy-kernel", flat, {{"k", points}});
}

Formula plan(Rewriter& rewriter, const Formula& formula, Target target);

// The parts of a direct sum, and whatever has its own tag, are planned on their own.
Formula plan_region(Rewriter& rewriter, const Formula& region, Target target) {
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
      return rewriter.in_children(region, plan_part);
    default:
      return region;
  }
}

Formula plan(Rewriter& rewriter, const Formula& formula, Target target) {
  require_stack();
  target.is_unrolled = will_be_unrolled(formula);
  if (!target.insists_on_lanes) {
    target.lanes = preferred_lanes(formula, target);
  }
  if (!target.insists_on_threads && !gains_from_threads(formula, target)) {
    target.threads = 1;
  }

  std::vector<PassRoles> roles;
  std::vector<bool> types;  // of what enters each pass
  Formula tagged = rewriter.apply_reversed("simd-drop", formula, {{"v", target.lanes}});
  tagged = rewriter.in_child(tagged, 0, [&](const Formula& body) {
    Formula flat = with_a_kernel(rewriter, flatten(rewriter, body, target), target);
    roles = assign_roles(flat, target);
    const std::vector<bool> all = input_types(flat, target.complex);
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!folds(factors_of(flat)[i])) {
        types.push_back(all[i]);
      }
    }
    return flat;
  });
  if (target.threads > 1) {
    tagged = rewriter.apply_reversed("smp-drop", tagged,
                                     {{"p", target.threads}, {"mu", target.cache_line()}});
  }

  std::size_t next = 0;
  return in_tagged_factors(rewriter, tagged, [&](const Formula& factor) {
    Target inner = target.on(types[next]);
    const PassRoles& own = roles[next++];
    inner.threads = own.has_tasks() ? 1 : target.threads;
    return push_tags(rewriter, factor, own,
                     [&](const Formula& region) { return plan_region(rewriter, region, inner); });
  });
}

// By now every simd tag marks a kernel. These come last, so that a derivation shows the vector and
// parallel form while it is still short.
Formula expand_kernels(Rewriter& rewriter, const Formula& formula, const Machine& machine) {
  require_stack();
  if (folds(formula) || formula.children().empty()) {
    return formula;
  }
  return rewriter.in_children(formula, [&](const Formula& part) {
    return formula.is(Kind::Simd) ? expand_kernel(rewriter, part, machine)
                                  : expand_kernels(rewriter, part, machine);
  });
}

}  // namespace

Formula make_terminal(Rewriter& rewriter, const Formula& formula, const Target& target) {
  return expand_kernels(rewriter, plan(rewriter, resolve(rewriter, formula), target),
                        target.machine);
}

}  // namespace spl
