#include "compiler/gpu/plan.hpp"

#include <algorithm>
#include <ranges>

namespace spl::gpu {
namespace {

// Gives the loops the values that they have in iteration `number`. Beyond the last iteration the
// outermost runs past its count, which saves a remainder and needs a guard anyway.
loops::Index in_iteration(loops::Index index, const std::vector<loops::Var>& loops,
                          const loops::Index& number) {
  Size below = 1;
  for (const loops::Var& loop : loops | std::views::reverse) {
    if (index.uses(loop.id)) {
      const loops::Index quotient = number / below;
      index = index.with(loop.id, &loop == &loops.front() ? quotient : quotient % loop.count);
    }
    below *= loop.count;
  }
  return index;
}

loops::Index iteration_in_round(const loops::WorkGroup& group, Size round) {
  return loops::Index(loops::Var{kItem, group.items}) + round * group.items;
}

}  // namespace

std::vector<loops::Var> LaunchPlan::digits(const loops::Pass& pass) const {
  std::vector<loops::Var> all = pass.loops;
  for (loops::Var& digit : all) {
    const auto idle = idle_values.find(digit.id);
    digit.count += idle == idle_values.end() ? 0 : idle->second;
  }
  return all;
}

loops::Index LaunchPlan::copy() const {
  return loops::Index(loops::Var{kGroup, groups()}) * group.copies + loops::iteration_number(slot);
}

loops::Index LaunchPlan::in_group(const loops::Pass& pass, loops::Index index) const {
  return in_iteration(std::move(index), pass.outer,
                      vectors() > 1 ? copy() % group.all_copies : copy());
}

loops::Index LaunchPlan::in_round(const loops::Pass& pass, Size round,
                                  const loops::Index& index) const {
  const loops::Index own =
      in_iteration(in_group(pass, index), digits(pass), iteration_in_round(group, round));
  return pass.terms ? own.with(pass.terms->id, loops::Index(loops::Var{kTerm, pass.terms->count}))
                    : own;
}

loops::Guards LaunchPlan::is_busy(const loops::Pass& pass, Size round) const {
  loops::Guards guards = {loops::Index(loops::iterations_of(digits(pass)) - 1) -
                          iteration_in_round(group, round)};
  for (const loops::Var& digit : pass.loops) {
    if (idle_values.contains(digit.id)) {
      guards.push_back(in_round(pass, round, loops::Index(digit.count - 1) - loops::Index(digit)));
    }
  }
  return guards;
}

bool has_fixed_parity(const loops::Index& address) {
  return std::ranges::all_of(address.terms(), [](const loops::IndexTerm& term) {
    const bool is_unrolled = !term.opaque && term.var.id < loops::kFirstLoop;
    return is_unrolled || term.coefficient % 2 == 0;
  });
}

bool make_room(LocalVector& vector, bool can_halve, const loops::WorkGroup& group,
               Size local_reals) {
  const Size reals = vector.reals * group.copies;
  // Halving is better than having no room to pad.
  vector.is_halved = can_halve && vector.reals % 2 == 0 && reals + reals / 32 > local_reals;
  return reals / (vector.is_halved ? 2 : 1) <= local_reals;
}

}  // namespace spl::gpu
