#include "compiler/loops/arrange.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <set>

namespace spl {
namespace {

// Past this size, a second multiplication is cheaper than streaming a table through the caches.
constexpr Size kLargestTableBytes = 128 << 10;

void for_each_variable_term(const Index& index,
                            const std::function<void(const IndexTerm&)>& visit) {
  for (const IndexTerm& term : index.terms()) {
    if (term.opaque) {
      for_each_variable_term(term.opaque->argument, visit);
    } else {
      visit(term);
    }
  }
}

// About how many different values a weight takes.
Size entry_count(const Weight& weight) {
  std::map<int, Size> counts;
  std::set<std::pair<int, Size>> seen;
  for (const Index& index : weight.indices()) {
    for_each_variable_term(index, [&](const IndexTerm& term) {
      Size& count = counts.try_emplace(term.var.id, 1).first->second;
      if (seen.emplace(term.var.id, term.divisor).second) {
        count = std::min(count * term.count, term.var.count);
      }
    });
  }
  Size total = 1;
  for (const auto& [id, count] : counts) {
    total *= count;
  }
  return total;
}

Weight as_weight(const RootFactor& root) { return {.roots = {root}, .listed = {}}; }

// W(a·b) = W(a·low) · W(a·high), where b = low + high: two tables near the square root in size.
std::vector<Weight> split_root(const RootFactor& root, Size limit) {
  std::vector<Weight> best = {as_weight(root)};
  Size fewest = entry_count(best[0]);
  if (fewest <= limit) {
    return best;
  }
  for (const auto& [a, b] : {std::pair(root.a, root.b), std::pair(root.b, root.a)}) {
    const Size sign = b.highest() > 0 ? 1 : -1;
    const Size range = (b * sign).highest() + 1;
    for (const Size first_cut : {1, 3, 5, 9, 15, 25}) {
      for (Size cut = first_cut; cut < range; cut *= 2) {
        const Index low = b * sign % cut * sign;
        const Weight fine = as_weight({root.order, a, low});
        const Weight coarse = as_weight({root.order, a, b * sign / cut * cut * sign});
        const Size entries = entry_count(fine) + entry_count(coarse);
        if (low.is_plain() && range % cut == 0 && entries < fewest) {
          best = {fine, coarse};
          fewest = entries;
        }
      }
    }
  }
  return best;
}

// Sorts the factors of a weight into as few tables as stay small.
std::vector<Weight> group_factors(const Weight& whole, Size limit) {
  std::vector<Weight> factors;
  for (const RootFactor& root : whole.roots) {
    std::ranges::move(split_root(root, limit), std::back_inserter(factors));
  }
  for (const ListedFactor& listed : whole.listed) {
    factors.push_back({.roots = {}, .listed = {listed}});
  }
  std::vector<Weight> groups;
  for (const Weight& factor : factors) {
    // Generated source computes roots but spells out lists, so the two stay apart.
    const auto fits = [&](const Weight& group) {
      Weight merged = group;
      merged *= factor;
      const Size allowed = group.roots.empty() ? 0 : limit;
      return group.roots.empty() == factor.roots.empty() &&
             entry_count(merged) <= std::max({allowed, entry_count(group), entry_count(factor)});
    };
    const auto home = std::ranges::find_if(groups, fits);
    (home == groups.end() ? groups.emplace_back() : *home) *= factor;
  }
  if (whole.constant != Complex(1)) {
    (groups.empty() ? groups.emplace_back() : groups.back()).constant = whole.constant;
  }
  return groups;
}

// The places at which the pass's indices cut a loop variable into digits.
std::set<Size> cuts_of(const Pass& pass, const Var& loop) {
  std::set<Size> cuts;
  const auto note = [&](const IndexTerm& term) {
    if (term.var.id == loop.id) {
      cuts.insert({term.divisor, term.divisor * term.count});
    }
  };
  for (const Port* port : {&pass.gather, &pass.scatter}) {
    for_each_variable_term(port->access.address, note);
    for (const Weight& weight : port->weights) {
      for (const Index& index : weight.indices()) {
        for_each_variable_term(index, note);
      }
    }
  }
  return cuts;
}

// Gives each digit a loop of its own, so that addresses need no division.
void split_loops(Pass& pass, LoopProgram& program) {
  std::vector<Var> loops;
  for (const Var& loop : pass.loops) {
    std::set<Size> cuts = cuts_of(pass, loop);
    cuts.insert(loop.count);
    Index value;
    Size below = 1;
    const auto outermost = static_cast<std::ptrdiff_t>(loops.size());
    for (const Size cut : cuts) {
      if (cut > below && cut % below == 0 && loop.count % cut == 0) {
        const Var digit = program.new_variable(cut / below);
        loops.insert(loops.begin() + outermost, digit);
        value = value + Index(digit) * below;
        below = cut;
      }
    }
    pass.substitute(loop.id, value);
  }
  pass.loops = std::move(loops);
}

Size step_of(const Index& address, const Var& loop) {
  for (const IndexTerm& term : address.terms()) {
    if (!term.opaque && term.var.id == loop.id) {
      return std::abs(term.coefficient);
    }
  }
  return 0;
}

// Short steps go innermost, so that memory is read in order. Scattered stores can be prefetched.
void order_loops(Pass& pass) {
  std::ranges::sort(pass.loops, std::greater<>(), [&](const Var& loop) {
    return std::pair(step_of(pass.gather.access.address, loop), loop.id);
  });
}

// Rows lie in the order that the loops read them.
void tabulate(Port& port, const Pass& pass) {
  std::vector<Var> loops = pass.loops;
  if (pass.tasks) {
    loops.insert(loops.begin(), *pass.tasks);
  }
  for (const Weight& weight : port.weights) {
    WeightLookup table{weight, {}, 0};
    for (const Var& loop : loops) {
      if (weight.uses(loop.id)) {
        table.loops.push_back(loop);
        table.row = table.row * loop.count + Index(loop);
      }
    }
    port.tables.push_back(std::move(table));
  }
  port.weights.clear();
}

// Whether each run of the kernel touches nothing but whole, aligned blocks of complex numbers.
bool covers_blocks(const Pass& pass, const Index& address, Size points, Size block) {
  if (!pass.complex || !address.is_plain() ||
      address.with(kPart, 1) - address.with(kPart, 0) != 1) {
    return false;
  }
  for (const IndexTerm& term : address.terms()) {
    if (term.var.id >= kFirstLoop && term.coefficient % (2 * block) != 0) {
      return false;
    }
  }
  std::map<Size, Size> filled;
  std::vector<Size> values(address.terms().back().var.id + kFirstLoop);
  for (values[kPoint] = 0; values[kPoint] < points; ++values[kPoint]) {
    for (values[kLane] = 0; values[kLane] < pass.lanes; ++values[kLane]) {
      const Size offset = address.at(values);
      filled[offset / (2 * block)] += offset % 2 == 0 ? 1 : 0;
    }
  }
  return std::ranges::all_of(filled, [&](const auto& entry) { return entry.second == block; });
}

// Kernels that hold real and imaginary parts apart need no shuffles if memory does too. Reordering
// within blocks that a kernel covers whole leaves its footprint alone, so passes stay in place.
void choose_blocks(LoopProgram& program, const Machine& machine) {
  const Size block = machine.width();
  std::vector<bool> blocked(program.vectors, block > 1);
  blocked[kInputBuffer] = false;
  blocked[kOutputBuffer] = false;
  for (const Pass& pass : program.passes) {
    const Access& in = pass.gather.access;
    const Access& out = pass.scatter.access;
    blocked[in.vector] = blocked[in.vector] && !machine.interleaves(pass.lanes) &&
                         covers_blocks(pass, in.address, pass.kernel.cols(), block);
    blocked[out.vector] =
        blocked[out.vector] && covers_blocks(pass, out.address, pass.kernel.rows(), block);
  }
  for (Pass& pass : program.passes) {
    for (Access* access : {&pass.gather.access, &pass.scatter.access}) {
      access->block = blocked[access->vector] ? block : 0;
    }
  }
}

}  // namespace

void arrange(LoopProgram& program, const Machine& machine) {
  const Size table_limit = kLargestTableBytes / (2 * Size{machine.real_bytes()});
  for (Pass& pass : program.passes) {
    for (Port* port : {&pass.gather, &pass.scatter}) {
      // Each core has a cache of its own for its part of a table.
      port->weights = group_factors(port->weights.front(), table_limit * (pass.tasks ? 2 : 1));
    }
    split_loops(pass, program);
    order_loops(pass);
    tabulate(pass.gather, pass);
    tabulate(pass.scatter, pass);
  }
  choose_blocks(program, machine);
}

}  // namespace spl
