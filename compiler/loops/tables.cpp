#include "compiler/loops/tables.hpp"

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <map>
#include <utility>

namespace spl::loops {
namespace {

// Past this size, a second multiplication is cheaper than streaming a table through the caches.
constexpr Size kLargestTableBytes = kSecondCacheBytes / 2;
// Each core keeps only its own part of a parallel pass's table, and there are at least two.
constexpr Size kLargestSharedTableBytes = 2 * kLargestTableBytes;
// A small machine would rather multiply again than give up more of its flash.
constexpr Size kLargestSmallTableBytes = 8 << 10;
// A GPU's caches are shared and larger, but every load goes through them. It takes tables so many
// times as long, if an item then reads one of the two just once.
constexpr Size kGpuTableFactor = 8;

// Scaling by more than this is left where the formula has it.
constexpr long double kLargestMovedScale = 1e12L;

// About how many entries a weight's table has: the product of the digits of the loops that it
// depends on. A row has all points, and all lanes, if it depends on any.
Size entry_count(const Weight& weight) {
  std::map<std::pair<int, Size>, IndexTerm> digits;  // the longest, by variable and divisor
  for (const Index& index : weight.indices()) {
    index.for_each_digit([&](const IndexTerm& term) {
      IndexTerm& known = digits.try_emplace({term.var.id, term.divisor}, term).first->second;
      known.count = term.var.id < kFirstLoop ? term.var.count : std::max(known.count, term.count);
    });
  }
  std::map<int, Size> counts;  // by variable
  for (const auto& [place, digit] : digits) {
    Size& count = counts.try_emplace(digit.var.id, 1).first->second;
    count = std::min(count * digit.count, digit.var.count);
  }
  Size total = 1;
  for (const auto& [id, count] : counts) {
    total *= count;
  }
  return total;
}

// The ways to write an index as its lower digits plus its higher ones. A cut may fall between two
// terms, or inside a plain one at any divisor of its count.
std::vector<std::pair<Index, Index>> cuts_of(const Index& index) {
  std::vector<IndexTerm> terms = index.terms();
  std::ranges::sort(terms, {}, [](const IndexTerm& term) { return std::abs(term.coefficient); });
  std::vector<std::pair<Index, Index>> cuts;
  Index lower;
  for (const IndexTerm& term : terms) {
    const Index higher = index - lower - Index::of(term);
    const Index digit = Index::of({1, term.divisor, term.count, term.var, term.opaque});
    for (Size divisor = 2; !term.opaque && divisor * divisor <= term.count; ++divisor) {
      if (term.count % divisor != 0) {
        continue;
      }
      for (const Size count : {divisor, term.count / divisor}) {
        cuts.emplace_back(lower + digit % count * term.coefficient,
                          higher + digit / count * (count * term.coefficient));
      }
    }
    lower = lower + Index::of(term);
    cuts.emplace_back(lower, higher);
  }
  return cuts;
}

// The root as one weight or, if that has more than `limit` entries, as the two with the fewest.
std::vector<Weight> split_root(const RootFactor& root, Size limit) {
  std::vector<Weight> best = {{.roots = {root}}};
  // The second multiplication is worth it only if it saves more than half of the entries.
  Size fewest = entry_count(best[0]) / 2;
  if (2 * fewest <= limit) {
    return best;
  }
  for (const auto& [a, b] : {std::pair(root.a, root.b), std::pair(root.b, root.a)}) {
    for (const auto& [low, high] : cuts_of(b)) {
      const Weight fine{.roots = {{root.order, a, low}}};
      const Weight coarse{.roots = {{root.order, a, high}}};
      if (const Size entries = entry_count(fine) + entry_count(coarse); entries < fewest) {
        best = {fine, coarse};
        fewest = entries;
      }
    }
  }
  return best;
}

// The root as a factor that is the same at all points of a kernel, and one that depends on the
// point in place of the other digits. There are none if one would have more than `limit` entries.
std::vector<Weight> split_by_point(const RootFactor& root, Size limit) {
  for (const auto& [a, b] : {std::pair(root.a, root.b), std::pair(root.b, root.a)}) {
    const Index rest = b.with(kPoint, 0);
    const Weight shared{.roots = {{root.order, a, rest}}};
    const Weight own{.roots = {{root.order, a, b - rest}}};
    if (!a.uses(kPoint) && b.is_plain() && !rest.is_constant() && rest != b &&
        std::max(entry_count(shared), entry_count(own)) <= limit) {
      return {shared, own};
    }
  }
  return {};
}

bool fit_one_table(const Weight& group, const Weight& factor, Size limit) {
  Weight both = group;
  both *= factor;
  // Generated source computes its roots, but spells out every entry of a table with a listed
  // factor. So such a table must not grow at all.
  const Size allowed = both.listed.empty() ? limit : 0;
  return entry_count(both) <= std::max({allowed, entry_count(group), entry_count(factor)});
}

// Weights whose product is `whole`. Each factor joins the first of them that has room.
std::vector<Weight> tables_for(const Weight& whole, Size limit, bool is_for_gpu) {
  std::vector<Weight> factors;
  for (const ListedFactor& listed : whole.listed) {
    factors.push_back({.listed = {listed}});
  }
  for (const RootFactor& root : whole.roots) {
    std::vector<Weight> parts = split_root(root, limit);
    if (is_for_gpu && parts.size() > 1) {
      std::vector<Weight> by_point = split_by_point(root, kGpuTableFactor * limit);
      parts = by_point.empty() ? std::move(parts) : std::move(by_point);
    }
    std::ranges::move(parts, std::back_inserter(factors));
  }
  std::vector<Weight> groups;
  for (const Weight& factor : factors) {
    const auto home = std::ranges::find_if(
        groups, [&](const Weight& group) { return fit_one_table(group, factor, limit); });
    if (home == groups.end()) {
      groups.push_back(factor);
    } else {
      *home *= factor;
    }
  }
  if (whole.constant != Complex(1)) {
    if (groups.empty()) {
      groups.emplace_back();
    }
    groups.back().constant = whole.constant;
  }
  return groups;
}

bool uses_a_parameter(const Pass& pass) {
  bool found = false;
  pass.for_each_branch([&](const Branch& branch) {
    found = found || std::ranges::any_of(branch.effects, [](const Effect& effect) {
              return std::holds_alternative<ParameterUse>(effect);
            });
  });
  return found;
}

// The weight that all data meets last in this port, if it has one.
Weight* last_weight(Port& port) {
  return port.branches.size() != 1 || port.branches[0].effects.empty()
             ? nullptr
             : std::get_if<Weight>(&port.branches[0].effects.back());
}

}  // namespace

// A real constant commutes with every kernel.
void move_scaling_into_a_table(LoopProgram& program) {
  if (std::ranges::none_of(program.passes, uses_a_parameter)) {
    return;
  }
  Pass& last = program.passes.back();
  Weight* const factor = last_weight(last.scatter);
  Weight* const table = last_weight(last.stages.back().input);
  if (factor == nullptr || table == nullptr || !factor->is_constant() || !factor->is_real() ||
      table->is_constant()) {
    return;
  }
  const long double magnitude = std::abs(factor->constant);
  if (magnitude < kLargestMovedScale && magnitude > 1 / kLargestMovedScale) {
    table->constant *= std::exchange(factor->constant, 1);
  }
}

void group_weights(Pass& pass, const Machine& machine) {
  const Size entry_bytes = 2 * Size{machine.real_bytes()};
  const Size most_bytes = pass.tasks ? kLargestSharedTableBytes : kLargestTableBytes;
  const Size limit = (machine.is_small ? kLargestSmallTableBytes : most_bytes) / entry_bytes;
  pass.change_branches([&](Branch& branch) {
    if (branch.has_spread_twiddles) {
      return;
    }
    std::vector<Effect> effects;
    for (const Effect& effect : branch.effects) {
      if (const auto* const weight = std::get_if<Weight>(&effect)) {
        std::ranges::move(tables_for(*weight, limit, pass.group.has_value()),
                          std::back_inserter(effects));
      } else {
        effects.push_back(effect);
      }
    }
    branch.effects = std::move(effects);
  });
}

}  // namespace spl::loops
