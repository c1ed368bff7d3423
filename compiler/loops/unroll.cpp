#include "compiler/loops/unroll.hpp"

#include <algorithm>
#include <map>
#include <ranges>
#include <span>

#include "compiler/loops/aliasing.hpp"
#include "compiler/loops/fold.hpp"
#include "compiler/loops/narrow.hpp"
#include "compiler/loops/verify.hpp"
#include "support/stack.hpp"
#include "support/verify.hpp"

namespace spl::loops {
namespace {

// No intermediate vector of an unrolled item is longer. It is enough for 128 complex numbers, and
// for the bins of a real transform of twice that length. The input and the output need no
// registers, and may be twice as long, as they are in an MDCT.
constexpr Size kMostUnrolledReals = 260;
// The points of all runs of all kernels. Longer code outgrows the cache of decoded instructions.
constexpr Size kMostUnrolledPoints = 200;
// The same for a small machine, where each point takes some 100 bytes of flash.
constexpr Size kMostPointsWhenSmall = 32;

// The reals in the longer end of one item: of A in I(n) ⊗ A, and else of the whole formula. The
// factors of a product may each be a batch, and those that fold go along with them.
Size item_reals(const Formula& formula, bool complex) {
  require_stack();
  const auto reals_of = [&](const Formula& part) {
    return std::max(part.cols() * (complex ? 2 : 1),
                    part.rows() * (gives_complex(part, complex) ? 2 : 1));
  };
  if (formula.is(Kind::Simd) || formula.is(Kind::Smp) || formula.is(Kind::Scale)) {
    return item_reals(formula.child(), complex);
  }
  if (formula.is(Kind::Mdct) || formula.is(Kind::Imdct)) {
    return reals_of(formula) / 2;
  }
  if (formula.is(Kind::Product) && !folds(formula)) {
    Size longest = 0;
    for (const Formula& factor : formula.children() | std::views::reverse) {
      longest = std::max(longest, folds(factor) ? 0 : item_reals(factor, complex));
      complex = gives_complex(factor, complex);
    }
    return longest;
  }
  const auto [before, core, after] = strip_identities(formula);
  return before > 1 && after == 1 ? item_reals(core, complex) : reals_of(core) * after;
}

// Whether one of so many equal items is small enough.
bool is_small(const LoopProgram& program, Size items, const Machine& machine) {
  for (int vector = 0; vector < std::ssize(program.vectors); ++vector) {
    const Size room = kMostUnrolledReals * (vector <= kOutputVector ? 2 : 1);
    if (program.vectors[vector].reals / items > room) {
      return false;
    }
  }
  Size points = 0;
  for (const Pass& pass : program.passes) {
    Size own = pass.points();
    for (const Var& loop : pass.all_loops()) {
      own *= loop.count;
    }
    points += own / items;
  }
  return points <= (machine.is_small ? kMostPointsWhenSmall : kMostUnrolledPoints);
}

// A phase as loops that remain, and a body to unroll.
struct Batch {
  std::vector<Var> loops;  // outermost first, within the phase's tasks
  Size items = 1;          // the iterations of those and of the tasks
  std::span<const Nest> body;
};

// If a whole task is small enough, all its loops go. Otherwise those around all passes remain.
Batch batch_of(const Phase& phase, const LoopProgram& program, const Machine& machine) {
  Batch batch{{}, phase.tasks.value_or(Var{}).count, phase.body};
  if (is_small(program, batch.items, machine)) {
    return batch;
  }
  while (batch.body.size() == 1 && !batch.body[0].body.empty()) {
    const Nest& nest = batch.body[0];
    batch.loops.push_back(nest.loop);
    batch.items *= nest.loop.count;
    batch.body = nest.body;
  }
  return batch;
}

Nest around_one_kernel(const std::vector<Var>& loops) {
  Nest nest;
  for (const Var& loop : loops | std::views::reverse) {
    Nest around{loop, {}};
    around.body.push_back(std::move(nest));
    nest = std::move(around);
  }
  return nest;
}

// The id and the value of each loop that has been unrolled so far.
using Iteration = std::vector<std::pair<int, Size>>;

Pass one_run(Pass pass, const Iteration& iteration) {
  for (const auto& [loop, value] : iteration) {
    pass.remove_loop(loop, value);
  }
  pass.loops.clear();
  narrow_branches(pass);
  return pass;
}

void append_runs(const LoopProgram& program, std::span<const Nest> nests,
                 const Iteration& iteration, std::vector<Pass>& runs) {
  for (const Nest& nest : nests) {
    if (nest.body.empty()) {
      runs.push_back(one_run(program.passes[nest.pass], iteration));
      continue;
    }
    for (Size value = 0; value < nest.loop.count; ++value) {
      Iteration inner = iteration;
      inner.emplace_back(nest.loop.id, value);
      append_runs(program, nest.body, inner, runs);
    }
  }
}

bool uses_a_loop(const Index& index) {
  bool found = false;
  index.for_each_digit([&](const IndexTerm& term) { found = found || term.var.id >= kFirstLoop; });
  return found;
}

// A guard that changes from item to item needs a mask, and joined kernels have none.
bool needs_masks(const Pass& run) {
  bool found = false;
  run.for_each_branch([&](const Branch& branch) {
    found = found || std::ranges::any_of(all_guards(branch), uses_a_loop);
  });
  return found;
}

// Whether the loops that remain move all accesses to each buffer that is read back by the same
// amount. Only then does a load meet the same store in every item.
bool accesses_move_together(const std::vector<Pass>& runs) {
  const bool reads_output =
      std::ranges::any_of(runs, [](const Pass& run) { return run.scatter.adds; });
  std::map<int, Index> moves;  // by buffer
  for (const Pass& run : runs) {
    for (const Port* const port : run.memory_ports()) {
      if (port->buffer == kInputBuffer || (port->buffer == kOutputBuffer && !reads_output)) {
        continue;
      }
      for (const Branch& branch : port->branches) {
        const Index address = branch.index.released();
        const Index first_real = address.with_constants({});
        const Index move = first_real - first_real.constant();
        const Index& common = moves.try_emplace(port->buffer, move).first->second;
        if (uses_a_loop(address - move) || move != common) {
          return false;
        }
      }
    }
  }
  return true;
}

}  // namespace

bool has_intermediate_results(const LoopProgram& program) {
  return std::ranges::any_of(program.passes,
                             [](const Pass& pass) { return pass.scatter.buffer != kOutputBuffer; });
}

bool is_short_enough_to_unroll(const Formula& formula, bool complex_input) {
  return item_reals(formula, complex_input) <= kMostUnrolledReals;
}

std::optional<Unrolled> unroll_if_small(const LoopProgram& arranged, const Walk& walk,
                                        const Machine& machine) {
  // Each pass has at least one point, so a long list of them is not even worth nesting.
  if (walk.traversal != Traversal::DepthFirst ||
      std::ssize(arranged.passes) > kMostUnrolledPoints || !has_intermediate_results(arranged) ||
      std::ranges::any_of(arranged.passes,
                          [](const Pass& pass) { return pass.terms.has_value(); })) {
    return std::nullopt;
  }
  LoopProgram program = arranged;
  const std::vector<Phase> phases = nest_loops(program, Traversal::ItemByItem, machine);
  if (phases.size() > 1) {
    return std::nullopt;
  }
  const Batch batch = batch_of(phases[0], program, machine);
  if (!is_small(program, batch.items, machine)) {
    return std::nullopt;
  }
  std::vector<Pass> runs;
  append_runs(program, batch.body, {}, runs);
  if (std::ranges::any_of(runs, needs_masks) || !accesses_move_together(runs)) {
    return std::nullopt;
  }
  Unrolled unrolled{std::move(runs),
                    {phases[0].tasks, {around_one_kernel(batch.loops)}},
                    place_temporaries(program, phases, machine),
                    batch.items == 1 || tolerates_aliasing(phases, program)};
  verify_after("unroll_if_small", verify_unrolled, program, unrolled);
  return unrolled;
}

}  // namespace spl::loops
