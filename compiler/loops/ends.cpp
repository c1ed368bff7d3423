#include "compiler/loops/ends.hpp"

#include <algorithm>
#include <set>
#include <span>

#include "compiler/loops/narrow.hpp"

namespace spl::loops {
namespace {

// No kernel has more. Only the stand-in for a region does (access.hpp).
constexpr Size kMostListedPoints = Size{2} * kLargestRadix;

using Addresses = std::set<Index>;

// The loops on which the guards depend.
std::vector<Var> guarded_loops(const Pass& pass) {
  std::vector<Var> loops = pass.all_loops();
  std::erase_if(loops, [&](const Var& loop) {
    bool is_used = false;
    pass.for_each_branch([&](const Branch& branch) {
      for (const Index& guard : all_guards(branch)) {
        is_used = is_used || guard.uses(loop.id);
      }
    });
    return !is_used;
  });
  return loops;
}

// What the branches touch in these iterations of a loop, in terms of the loops. Nothing, if a guard
// holds in only some of them.
std::optional<Addresses> touched(std::span<const Branch> branches, bool complex, const Var& loop,
                                 const Index& iterations) {
  Addresses addresses;
  for (const Branch& branch : branches) {
    const auto there = [&](const Index& index) {
      return index.released().with(loop.id, iterations);
    };
    const Index address = there(branch.index);
    Guards guards = branch.guards;
    std::ranges::transform(guards, guards.begin(), there);
    for (Size point = 0; point < branch.points; ++point) {
      for (Size part = 0; part < (complex ? 2 : 1); ++part) {
        Guards open;
        for (const Index& guard : guards) {
          open.push_back(guard.with_constants({0, part, point, 0}));
        }
        if (!simplify(open)) {
          continue;
        }
        if (!open.empty()) {
          return std::nullopt;
        }
        addresses.insert(address.with_constants({0, part, point, 0}));
      }
    }
  }
  return addresses;
}

bool includes(const std::optional<Addresses>& all, const std::optional<Addresses>& some) {
  return all && some && std::ranges::includes(*all, *some, std::less<>());
}

// Takes the guards off a store that only the last iteration skips, if the others then overwrite it.
void drop_last_guards(Port& scatter, const Var& loop) {
  const auto depends = [&](const Index& guard) { return guard.uses(loop.id); };
  const auto holds_until_last = [&](const Index& guard) {
    return !depends(guard) ||
           guard.released().with(loop.id, Index(Var{loop.id, loop.count - 1})).lowest() >= 0;
  };
  const auto found = std::ranges::find_if(scatter.branches, [&](const Branch& branch) {
    return std::ranges::any_of(branch.guards, depends);
  });
  if (found == scatter.branches.end() || !std::ranges::all_of(found->guards, holds_until_last)) {
    return;
  }
  std::vector<Branch> branches = scatter.branches;
  const auto moved = branches.begin() + (found - scatter.branches.begin());
  std::rotate(branches.begin(), moved, moved + 1);
  std::erase_if(branches[0].guards, depends);
  const std::span all(branches);
  if (includes(touched(all.subspan(1), scatter.complex, loop, loop.count - 1),
               touched(all.first(1), scatter.complex, loop, loop.count - 1))) {
    scatter.branches = std::move(branches);
    scatter.is_ordered = true;
  }
}

}  // namespace

std::optional<Remainder> without_first_iteration(const Pass& pass) {
  if (pass.points() <= kMostRepeatedPoints || pass.points() > kMostListedPoints ||
      pass.scatter.adds) {
    return std::nullopt;
  }
  const std::vector<Var> guarded = guarded_loops(pass);
  if (guarded.size() != 1 || guarded[0].count < 3) {
    return std::nullopt;
  }
  Remainder rest{pass, guarded[0], {guarded[0].id, guarded[0].count - 1}};
  rest.pass.substitute(rest.whole.id, Index(rest.loop) + 1);
  std::ranges::replace(rest.pass.loops, rest.whole.id, rest.loop, &Var::id);
  narrow_branches(rest.pass);
  rest.pass.change_branches([](Branch& branch) {
    branch.map([](const Index& index) { return index.released(); });
    simplify(branch.guards);
    std::erase_if(branch.effects, [](Effect& effect) {
      auto* const keep = std::get_if<Keep>(&effect);
      return keep != nullptr && simplify(keep->guards) && keep->guards.empty();
    });
  });
  drop_last_guards(rest.pass.scatter, rest.loop);
  const bool takes_pairs =
      rest.pass.scatter.is_ordered ||
      std::min(rest.pass.gather().branches.size(), rest.pass.scatter.branches.size()) > 1;
  return takes_pairs && guarded_loops(rest.pass).empty() ? std::optional(std::move(rest))
                                                         : std::nullopt;
}

void supply_lane_from_guarded_loop(Pass& pass) {
  const std::vector<Var> guarded = guarded_loops(pass);
  if (!pass.lane_loop && !pass.tasks && pass.points() <= kMostRepeatedPoints &&
      guarded.size() == 1) {
    pass.lane_loop = guarded[0];
  }
}

bool overwrites_its_input(const Pass& pass, const Index& place) {
  const std::vector<Var> guarded = guarded_loops(pass);
  if (guarded.size() > 1 || pass.points() > kMostListedPoints) {
    return false;
  }
  Port read = pass.gather();
  for (Branch& branch : read.branches) {
    branch.index = place.with(kPosition, branch.index);
  }
  const Var loop = guarded.empty() ? Var{} : guarded[0];
  std::vector<Index> pieces = {0, loop.count - 1};
  if (loop.count > 2) {
    pieces.push_back(Index(Var{loop.id, loop.count - 2}) + 1);
  }
  return std::ranges::all_of(pieces, [&](const Index& iterations) {
    return includes(touched(pass.scatter.branches, pass.scatter.complex, loop, iterations),
                    touched(read.branches, read.complex, loop, iterations));
  });
}

}  // namespace spl::loops
