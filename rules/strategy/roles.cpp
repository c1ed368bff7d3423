// A pass I(a) ⊗ core ⊗ I(b) has a·b iterations. Written in mixed radix, they have digits, and each
// digit gets a *role*: it stays a loop, supplies lanes, or numbers tasks. The choice goes by where
// the digits lie in memory, which the access analysis tells (compiler/loops/access.hpp). lanes.cpp
// takes digits with short steps, and tasks.cpp one with a long step from what is left. This file
// puts their choices back in terms of a and b, for tags.cpp to carry out by rules.
//
// With two lanes and two threads, the pass DFT(4) ⊗ I(8) has one digit of 8, with a step of one
// complex number. Its lowest bit becomes the lanes and its highest the tasks:
//
//   after = {2 Task, 2 Loop, 2 Lane}
#include "rules/strategy/roles.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "compiler/loops/access.hpp"
#include "rules/strategy/flatten.hpp"
#include "rules/strategy/lanes.hpp"
#include "rules/strategy/tasks.hpp"

namespace spl::strategy {
namespace {

// A chosen digit of the iteration of one identity.
struct PlacedRole {
  Size place_value = 1;
  Size count = 1;
  Role role = Role::Loop;
};

// All digits of an identity of this size, from the most significant. The gaps between the chosen
// ones become loops. One that does not fit the others is dropped.
std::vector<RoleDigit> fill_with_loops(std::vector<PlacedRole> chosen, Size size) {
  std::ranges::sort(chosen, {},
                    [](const PlacedRole& one) { return std::pair(one.place_value, one.count); });
  std::vector<RoleDigit> digits;
  Size below = 1;
  for (const auto& [place_value, count, role] : chosen) {
    if (place_value % below == 0 && size % (place_value * count) == 0) {
      digits.push_back({place_value / below, Role::Loop});
      digits.push_back({count, role});
      below = place_value * count;
    }
  }
  digits.push_back({size / below, Role::Loop});
  std::erase_if(digits, [](const RoleDigit& digit) { return digit.count == 1; });
  std::ranges::reverse(digits);
  return digits;
}

// For the factor that is number `stage` among those of the pass.
PassRoles roles_of(const Padded& factor, const loops::PassAccess& pass, std::size_t stage,
                   const LaneChoice& lanes, const TaskChoice& tasks) {
  std::vector<PlacedRole> before;
  std::vector<PlacedRole> after;
  const auto place = [&](const DigitPart& part, Role role) {
    const loops::DigitPlace& whole = pass.digits[part.digit].places[stage];
    std::vector<PlacedRole>& side = whole.is_after ? after : before;
    side.push_back({whole.place_value * part.divisor, part.count, role});
  };
  for (const DigitPart& part : lanes.parts) {
    place(part, Role::Lane);
  }
  if (tasks.part) {
    place(*tasks.part, Role::Task);
  }
  return {fill_with_loops(before, factor.before), fill_with_loops(after, factor.after),
          is_kernel(factor.core), lanes.lanes, tasks.shares_lanes};
}

}  // namespace

bool PassRoles::has_tasks() const {
  const auto is_task = [](const RoleDigit& digit) { return digit.role == Role::Task; };
  return std::ranges::any_of(before, is_task) || std::ranges::any_of(after, is_task);
}

std::map<std::size_t, PassRoles> assign_roles(const Formula& flat, const cost::Target& target) {
  const std::vector<loops::PassAccess> passes =
      loops::analyse_accesses(flat, is_kernel, target.complex, target.storage, target.machine);
  const auto padded = [&](std::size_t factor) {
    return strip_identities(factors_of(flat)[factor]);
  };

  // A region gets no lanes here, since it is planned on its own.
  std::vector<LaneChoice> lanes;
  for (const loops::PassAccess& pass : passes) {
    const bool has_only_kernels = std::ranges::all_of(
        pass.factors, [&](std::size_t factor) { return is_kernel(padded(factor).core); });
    lanes.push_back(has_only_kernels ? choose_lanes(pass, target) : LaneChoice{});
  }
  if (!passes.empty()) {
    lanes.front() = lanes_beside_tasks(passes, lanes, target);
  }
  const std::vector<TaskChoice> tasks = choose_tasks(passes, lanes, target);

  std::map<std::size_t, PassRoles> roles;
  for (std::size_t i = 0; i < passes.size(); ++i) {
    for (std::size_t stage = 0; stage < passes[i].factors.size(); ++stage) {
      const std::size_t factor = passes[i].factors[stage];
      roles[factor] = roles_of(padded(factor), passes[i], stage, lanes[i], tasks[i]);
    }
  }
  return roles;
}

}  // namespace spl::strategy
