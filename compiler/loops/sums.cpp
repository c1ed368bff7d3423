// A pass with one sum is slow: each addition waits for the one before, and needs two loads. So
// several iterations of its loops become one run of the kernel, with a point for each. This is
// *unroll and jam*. Iterations that read the same data, or the same weights, then share the loads.
// Take y[r][c] = Σ a[r][k] · x[k][c], with c counting vectors:
//
//   for r < 12, for c < 4                 for r < 2
//     sum over k: 2 loads, 1 product  →     sum over k: 6 + 4 loads, 24 products
//
// A *tile* spans two loops: if it can, one that leaves the data where it is and one that leaves the
// weights. Where its sides do not divide the loops, further passes with smaller tiles do the rest.
//
// Before that, the iterations in which some terms fall outside the data are set apart, as at the
// ends of an overlap-add or of a cyclic filter. Those between them need no masks or remainders.
#include "compiler/loops/sums.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "compiler/loops/narrow.hpp"

namespace spl::loops {
namespace {

// Prices count issue slots. A cycle has two for loads and two for arithmetic, and a multiply-add
// takes four cycles.
constexpr double kLatencySlots = 8;
constexpr double kLoopSlots = 1;
// A load costs this much even where arithmetic hides it, since it may miss the first cache.
constexpr double kHiddenLoadSlots = 0.25;
// A further kernel for the rest of a loop must save this share of the time.
constexpr double kGainOfARest = 0.02;

// The processor overlaps neighbouring sums of up to this many terms by itself.
constexpr Size kMostOverlappedTerms = 16;
constexpr Size kLongestEdge = 64;

// The pass over `count` steps of a loop, from iteration `first` on.
Pass over_range(Pass pass, const Var& loop, Size first, Size count, LoopProgram& program) {
  const Var rest = program.new_variable(count);
  pass.substitute(loop.id, Index(rest) + first);
  std::ranges::replace(pass.loops, loop.id, rest, &Var::id);
  std::erase_if(pass.loops, [](const Var& own) { return own.count == 1; });
  narrow_branches(pass);
  return pass;
}

bool takes_a_remainder(const Index& address) {
  return std::ranges::any_of(address.terms(), [](const IndexTerm& term) {
    return term.opaque && term.opaque->function == Opaque::Function::Value;
  });
}

// Whether, in these iterations of the loop, no term falls off the data or wraps around its end.
bool stays_inside(const Pass& pass, const Var& loop, const Index& iterations) {
  const auto there = [&](const Index& index) { return index.released().with(loop.id, iterations); };
  return std::ranges::all_of(pass.gather().branches, [&](const Branch& branch) {
    return !takes_a_remainder(there(branch.index)) &&
           std::ranges::all_of(branch.guards, [&](const Index& guard) {
             return !guard.uses(loop.id) || there(guard).lowest() >= 0;
           });
  });
}

// The pass, as up to three that divide one of its loops.
std::vector<Pass> with_edges_apart(const Pass& pass, LoopProgram& program) {
  for (const Var& loop : pass.loops) {
    const Size longest = std::min(kLongestEdge, loop.count / 4);
    Size leading = 0;
    Size trailing = 0;
    while (leading < longest && !stays_inside(pass, loop, leading)) {
      ++leading;
    }
    while (trailing < longest && !stays_inside(pass, loop, loop.count - 1 - trailing)) {
      ++trailing;
    }
    const Size inner = loop.count - leading - trailing;
    if (inner == loop.count || !stays_inside(pass, loop, Index(Var{loop.id, inner}) + leading)) {
      continue;
    }
    std::vector<Pass> parts;
    Size first = 0;
    for (const Size count : {leading, inner, trailing}) {
      if (count > 0) {
        parts.push_back(over_range(pass, loop, first, count, program));
      }
      first += count;
    }
    return parts;
  }
  return {pass};
}

bool moves_data(const Pass& pass, int id) {
  return std::ranges::any_of(pass.gather().branches, [&](const Branch& branch) {
    return branch.index.uses(id) ||
           std::ranges::any_of(branch.guards, [&](const Index& guard) { return guard.uses(id); });
  });
}

bool moves_weights(const Pass& pass, int id) {
  bool found = false;
  for (const Branch& branch : pass.gather().branches) {
    Route{0, {}, branch.effects}.for_each_index(
        [&](const Index& index) { found = found || index.uses(id); });
  }
  return found;
}

// One side of a tile. A loop of one iteration stands for none.
struct Side {
  Var loop;
  Size length = 1;
  bool moves_data = false;
  bool moves_weights = false;
};

// The kernel goes along the second side for each step of the first. It thus loads neighbouring data
// together, as LLVM would have it anyway.
using Tile = std::array<Side, 2>;

// The loops that a tile may span, those with the shortest steps in the results first. A short sum
// leaves a loop over the items of a batch whole, since later passes may want to share it.
std::vector<Side> possible_sides(const Pass& pass) {
  const bool keeps_outermost = pass.scatter.vector != kOutputVector &&
                               pass.terms.value_or(Var{}).count <= kMostOverlappedTerms &&
                               !pass.loops.empty() && !moves_weights(pass, pass.loops[0].id);
  std::vector<Side> sides;
  for (std::size_t i = keeps_outermost ? 1 : 0; i < pass.loops.size(); ++i) {
    const Var& loop = pass.loops[i];
    sides.push_back({loop, 1, moves_data(pass, loop.id), moves_weights(pass, loop.id)});
  }
  const Index written = pass.scatter.branches.empty() ? 0 : pass.scatter.branches[0].index;
  std::ranges::sort(sides, {}, [&](const Side& side) {
    return std::pair(step_of(written, side.loop), -side.loop.id);
  });
  return sides;
}

Tile choose_loops(const Pass& pass) {
  std::vector<Side> sides = possible_sides(pass);
  std::vector<Side> chosen;
  for (bool Side::* const moves : {&Side::moves_data, &Side::moves_weights}) {
    if (const auto side = std::ranges::find(sides, false, moves); side != sides.end()) {
      chosen.push_back(*side);
      sides.erase(side);
    }
  }
  chosen.insert(chosen.end(), sides.begin(), sides.end());
  chosen.resize(2);
  return {chosen[0], chosen[1]};
}

class TilePricer {
 public:
  TilePricer(const Pass& pass, const Machine& machine)
      : registers_(registers_for_sums(machine)),
        parts_(pass.gather().complex && !machine.interleaves(pass.lanes) ? 2 : 1) {
    for (const Branch& branch : pass.gather().branches) {
      const Index step = branch.index.with_constants({0, 0, 0, pass.lanes > 1 ? 1 : 0}) -
                         branch.index.with_constants({});
      loads_of_a_point_ += step.is_constant() ? 1 : pass.lanes;
      for (const Effect& effect : branch.effects) {
        weight_parts_ = std::max<Size>(weight_parts_, is_per_real(effect) ? 1 : 2);
      }
    }
  }

  // Beside the sums, the kernel holds what it loads along the second side, and one more.
  [[nodiscard]] bool fits(const Tile& tile) const {
    const Size sums = tile[0].length * tile[1].length;
    return parts_ * sums + std::max(parts_, weight_parts_) * (tile[1].length + 1) <= registers_ &&
           loads(tile, &Side::moves_data) * loads_of_a_point_ <= kMostStreams &&
           loads(tile, &Side::moves_weights) <= kMostStreams;
  }

  // Of one term, over all iterations of the two loops.
  [[nodiscard]] double price(const Tile& tile) const {
    double total = 0;
    double kernels = 0;
    for (const auto& [first, first_runs] : pieces_of(tile[0])) {
      for (const auto& [second, second_runs] : pieces_of(tile[1])) {
        total += static_cast<double>(first_runs * second_runs) * price_of_a_run({first, second});
        ++kernels;
      }
    }
    return total * (1 + kGainOfARest * kernels);
  }

 private:
  // Whole tiles and the rest, each with how often it runs.
  static std::vector<std::pair<Side, Size>> pieces_of(Side side) {
    std::vector<std::pair<Side, Size>> pieces = {{side, side.loop.count / side.length}};
    side.length = side.loop.count % side.length;
    if (side.length > 0) {
      pieces.emplace_back(side, 1);
    }
    return pieces;
  }

  static Size loads(const Tile& tile, bool Side::* moves) {
    return (tile[0].*moves ? tile[0].length : 1) * (tile[1].*moves ? tile[1].length : 1);
  }

  [[nodiscard]] double price_of_a_run(const Tile& tile) const {
    const Size chain = std::max<Size>(weight_parts_, 1);
    const auto products = static_cast<double>(tile[0].length * tile[1].length * parts_ * chain);
    const auto loaded = static_cast<double>(parts_ * loads(tile, &Side::moves_data) +
                                            weight_parts_ * loads(tile, &Side::moves_weights));
    return std::max({products, loaded, kLatencySlots * static_cast<double>(chain)}) +
           kHiddenLoadSlots * loaded + kLoopSlots;
  }

  Size registers_;
  Size parts_;             // registers for each point
  Size weight_parts_ = 0;  // none, real or complex
  Size loads_of_a_point_ = 0;
};

Tile best_tile(const Pass& pass, const Machine& machine) {
  const TilePricer pricer(pass, machine);
  Tile best = choose_loops(pass);
  const auto longest = [&](const Side& side) {
    return std::min<Size>(side.loop.count, machine.registers);
  };
  Tile tile = best;
  for (tile[0].length = 1; tile[0].length <= longest(tile[0]); ++tile[0].length) {
    for (tile[1].length = 1; tile[1].length <= longest(tile[1]); ++tile[1].length) {
      if (pricer.fits(tile) && pricer.price(tile) < pricer.price(best)) {
        best = tile;
      }
    }
  }
  return best;
}

// The pass with `side.length` iterations of the loop in each run of its kernel. The runs start at
// iteration `first`, and `run` counts them. The new points are the most significant.
Pass jammed(Pass pass, const Side& side, Size first, const Var& run) {
  const Size points = pass.points();
  for (Port* const port : pass.memory_ports()) {
    const std::vector<Branch> once = std::exchange(port->branches, {});
    for (Size copy = 0; copy < side.length; ++copy) {
      for (Branch branch : once) {
        branch.first_point += copy * points;
        branch.substitute(side.loop.id, Index(run) * side.length + (first + copy));
        port->branches.push_back(std::move(branch));
      }
    }
  }
  pass.stages.front().kernel = leaf(Kind::Copy, {side.length * points});
  std::ranges::replace(pass.loops, side.loop.id, run, &Var::id);
  std::erase_if(pass.loops, [](const Var& own) { return own.count == 1; });
  narrow_branches(pass);
  return pass;
}

// The passes that take this one's place. Those with whole tiles along a side have one variable for
// it, and so can share their tables.
std::vector<Pass> tiled(const Pass& whole, const Tile& tile, LoopProgram& program) {
  std::vector<Pass> passes = {whole};
  for (const Side& side : {tile[1], tile[0]}) {
    if (side.length == 1) {
      continue;
    }
    const Var run = program.new_variable(side.loop.count / side.length);
    Side rest = side;
    rest.length = side.loop.count % side.length;
    for (const Pass& pass : std::exchange(passes, {})) {
      passes.push_back(jammed(pass, side, 0, run));
      if (rest.length > 0) {
        passes.push_back(jammed(pass, rest, side.loop.count - rest.length, {run.id, 1}));
      }
    }
  }
  return passes;
}

}  // namespace

void tile_sums(LoopProgram& program, const Machine& machine) {
  for (Pass& pass : std::exchange(program.passes, {})) {
    if (!pass.terms) {
      program.passes.push_back(std::move(pass));
      continue;
    }
    for (const Pass& part : with_edges_apart(pass, program)) {
      std::ranges::move(tiled(part, best_tile(part, machine), program),
                        std::back_inserter(program.passes));
    }
  }
}

}  // namespace spl::loops
