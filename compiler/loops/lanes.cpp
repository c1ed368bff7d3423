// After lowering, a pass is scalar code with one loop marked as the supply of its lanes. That loop
// becomes `lanes`·vector + kLane. Where the lanes do not divide its count, a further pass with
// fewer lanes does the rest. This is DFT(4) ⊗ I(7) with AVX2:
//
//   for i < 3
//     kernel 0: 4 by 4 in 2 interleaved lanes      columns 2·i and 2·i + 1
//   kernel 1: 4 by 4 in 1 interleaved lane         column 6
//
// If the pass does not overwrite its input, one kernel is enough: its last vector steps back to
// fit, here to columns 5 and 6, and computes some results a second time.
#include "compiler/loops/lanes.hpp"

#include <algorithm>
#include <utility>

#include "compiler/loops/ends.hpp"
#include "compiler/loops/narrow.hpp"

namespace spl::loops {
namespace {

// A loop over this many vectors is cut to a multiple of the factor, so that `group_weights` finds
// digits at which to split its tables.
constexpr Size kLongLoop = 1024;
constexpr Size kLongLoopFactor = 32;

// The vectors at either end of a loop that get passes of their own.
struct Edges {
  Size leading = 0;
  Size trailing = 0;
};

// Consecutive iterations of the supply, as whole vectors.
struct VectorRange {
  Size first_iteration = 0;
  Size vectors = 0;
  Size lanes = 1;
  Size threads = 1;
};

class LaneCutter {
 public:
  LaneCutter(Pass pass, const Var& supply, LoopProgram& program)
      : pass_(std::move(pass)), supply_(supply), program_(program) {}

  // Adds the passes that take this one's place.
  void run() {
    pass_.lane_loop.reset();
    std::erase_if(pass_.loops, [&](const Var& loop) { return loop.id == supply_.id; });
    if (supply_.count > pass_.lanes) {
      renumber_in_memory_order();
    }

    const Size lanes = pass_.lanes;
    const Size vectors = supply_.count / lanes;
    const Size rest = supply_.count % lanes;
    const auto [leading, trailing] = guarded_edges(vectors);
    if (rest != 0 && leading + trailing == 0 && vectors < kLongLoop && may_repeat_work()) {
      const Var vector = program_.new_variable(vectors + 1);
      add_pass(Index::clamped(Index(vector) * lanes, supply_.count - lanes + 1), vector, lanes);
      return;
    }
    const Size inner = vectors - leading - trailing;
    const Size unit = pass_.lane_threads * (inner >= kLongLoop ? kLongLoopFactor : 1);
    const Size bulk = inner - inner % unit;
    add_range({0, leading, lanes});
    add_range({leading * lanes, bulk, lanes, pass_.lane_threads});
    add_range({(leading + bulk) * lanes, inner - bulk, lanes});
    add_range({(vectors - trailing) * lanes, trailing, lanes});
    add_range({vectors * lanes, rest == 0 ? 0 : 1, rest});
  }

 private:
  // The iterations are independent, so they may be numbered in any order. With the digit of the
  // shortest step lowest, neighbouring lanes read neighbouring addresses.
  void renumber_in_memory_order() {
    std::vector<Var> digits = split_loop(pass_, supply_, program_);
    const auto& branches = pass_.gather().branches;
    const Index address = branches.empty() ? 0 : branches[0].index;
    std::ranges::sort(
        digits, {}, [&](const Var& digit) { return std::pair(step_of(address, digit), digit.id); });
    Size below = 1;
    for (const Var& digit : digits) {
      pass_.substitute(digit.id, Index(supply_).digit(below, digit.count));
      below *= digit.count;
    }
  }

  // A pass from the input to the output overwrites its input too, in a call in place. The caller
  // would then have to copy the input, which is worth it only for a pass that sums.
  [[nodiscard]] bool may_repeat_work() const {
    const bool may_be_in_place =
        pass_.gather().buffer == kInputBuffer && pass_.scatter.buffer == kOutputBuffer;
    return pass_.lane_threads == 1 && !works_in_place(pass_) && !pass_.scatter.adds &&
           (pass_.terms || !may_be_in_place);
  }

  // Whether the guard always holds or never holds, for each real of a branch, in these iterations.
  [[nodiscard]] bool is_settled(const Index& guard, Size points, const Index& iterations) const {
    for (Size real = 0; real < 2 * points; ++real) {
      const Index here = guard.released().with(kPoint, real / 2).with(kPart, real % 2);
      const Index over_range = here.with(supply_.id, iterations);
      if (here.uses(supply_.id) && over_range.lowest() < 0 && over_range.highest() >= 0) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] bool needs_no_mask(Size first_vector, Size vectors) const {
    const Index iterations = Index(Var{kLane, vectors * pass_.lanes}) + first_vector * pass_.lanes;
    bool settled = true;
    pass_.for_each_branch([&](const Branch& branch) {
      for (const Index& guard : all_guards(branch)) {
        settled = settled && is_settled(guard, branch.points, iterations);
      }
    });
    return settled;
  }

  // The fewest vectors to set apart, so that those between them need no masks. The pass over a real
  // transform's mirrored bins, for one, treats only its first and last bin specially. A pass that
  // sums finds its edges later (sums.cpp).
  [[nodiscard]] Edges guarded_edges(Size vectors) const {
    if (pass_.points() > kMostRepeatedPoints || pass_.terms) {
      return {};
    }
    for (const Edges edges : {Edges{0, 0}, Edges{1, 0}, Edges{0, 1}, Edges{1, 1}}) {
      const Size inner = vectors - edges.leading - edges.trailing;
      if (inner == 0 || (inner > 0 && needs_no_mask(edges.leading, inner))) {
        return edges;
      }
    }
    return {};
  }

  void add_range(const VectorRange& range) {
    if (range.vectors == 0) {
      return;
    }
    const Var task = program_.new_variable(range.threads);
    const Var vector = program_.new_variable(range.vectors / range.threads);
    const Index number = Index(task) * vector.count + Index(vector);
    add_pass(number * range.lanes + range.first_iteration, vector, range.lanes);
    if (range.threads > 1) {
      program_.passes.back().tasks = task;
    }
  }

  // `first_lane` is the iteration of the supply that lane 0 does, as a function of `loop`.
  void add_pass(const Index& first_lane, const Var& loop, Size lanes) {
    Pass& added = program_.passes.emplace_back(pass_);
    added.lanes = lanes;
    added.substitute(supply_.id, first_lane + Index(Var{kLane, lanes}));
    if (loop.count > 1) {
      added.loops.push_back(loop);
    }
    narrow_branches(added);
  }

  Pass pass_;
  Var supply_;
  LoopProgram& program_;
};

void add_cut(Pass pass, LoopProgram& program) {
  if (const std::optional<Var> supply = pass.lane_loop) {
    LaneCutter(std::move(pass), *supply, program).run();
  } else {
    program.passes.push_back(std::move(pass));
  }
}

Pass first_iteration(Pass pass, const Var& loop) {
  pass.remove_loop(loop.id, 0);
  narrow_branches(pass);
  return pass;
}

}  // namespace

void cut_lanes(LoopProgram& program) {
  std::vector<Pass> uncut;
  uncut.swap(program.passes);
  for (Pass& pass : uncut) {
    std::optional<Remainder> rest = without_first_iteration(pass);
    if (rest && rest->whole.id != pass.tasks.value_or(Var{}).id) {
      add_cut(first_iteration(std::move(pass), rest->whole), program);
      pass = std::move(rest->pass);
      if (pass.lane_loop && pass.lane_loop->id == rest->loop.id) {
        pass.lane_loop = rest->loop;
        pass.lanes = std::min(pass.lanes, rest->loop.count);
      }
    }
    add_cut(std::move(pass), program);
  }
}

}  // namespace spl::loops
