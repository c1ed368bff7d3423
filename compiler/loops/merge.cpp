#include "compiler/loops/merge.hpp"

#include <algorithm>
#include <utility>

#include "compiler/loops/fold.hpp"
#include "compiler/loops/inverse.hpp"

namespace spl::loops {
namespace {

// These bound the code of one kernel: the points of all its stages, and the number of stages.
constexpr Size kMostMergedPoints = 64;
constexpr std::size_t kMostStages = 8;

bool have_one_shape(const Pass& first, const Pass& second) {
  const auto count = [](const std::optional<Var>& loop) { return loop.value_or(Var{}).count; };
  return first.stages.back().kernel.rows() == second.stages.front().kernel.cols() &&
         first.lanes == second.lanes && count(first.lane_loop) == count(second.lane_loop) &&
         count(first.tasks) == count(second.tasks) && first.lane_threads == second.lane_threads &&
         first.group == second.group;
}

bool fit_one_kernel(const Pass& first, const Pass& second) {
  Size points = second.points();
  for (const KernelStage& stage : first.stages) {
    points += stage.kernel.cols();
  }
  return points <= kMostMergedPoints && first.stages.size() < kMostStages && !first.terms &&
         !second.terms;
}

// Whether the writer stores its results as they are, and the reader takes each point from one
// place.
bool hands_over(const Port& written, const Port& read) {
  if (written.vector != read.vector || written.complex != read.complex ||
      written.branches.size() != 1 || read.branches.empty()) {
    return false;
  }
  const Index address = read.branches[0].index.released();
  return written.branches[0].guards.empty() && written.branches[0].effects.empty() &&
         std::ranges::all_of(read.branches,
                             [&](const Branch& one) { return one.index.released() == address; });
}

// Whether a loop of the second pass can be given this value, which is in terms of the first pass.
// Lanes must remain lanes, and tasks must remain tasks.
bool can_follow(const Pass& first, const Pass& second, int loop, const Index& value) {
  if (!value.is_plain() || value.uses(kPoint) || value.uses(kPart)) {
    return false;
  }
  const bool is_lane = second.lane_loop && loop == second.lane_loop->id;
  if (first.lane_loop && is_lane != value.uses(first.lane_loop->id)) {
    return false;
  }
  const bool is_task = second.tasks && loop == second.tasks->id;
  if (is_task && value != Index(first.tasks.value_or(Var{}))) {
    return false;
  }
  // Passes within one tensor product share its variables, and those must keep their meaning.
  const bool is_shared = std::ranges::count(first.all_loops(), loop, &Var::id) > 0;
  return !is_shared || value == Index(Var{loop, value.highest() + 1});
}

// For each loop of the second pass, its value in the iteration that reads what the first has just
// written. Nothing, unless one iteration reads all those points, and in the same order.
std::optional<Inverse> matching_iteration(const Pass& first, const Pass& second, Size reals) {
  const std::optional<Inverse> reader = invert(second.gather().branches[0].index.released(), reals);
  if (!reader) {
    return std::nullopt;
  }
  Inverse loops;
  Index point;
  for (const auto& [id, of_address] : *reader) {
    const Index value = of_address.with(kPosition, first.scatter.branches[0].index);
    if (id == kPoint) {
      point = value;
    } else if (id == kPart) {
      if (value != part()) {
        return std::nullopt;
      }
    } else if (can_follow(first, second, id, value)) {
      loops.emplace_back(id, value);
    } else {
      return std::nullopt;
    }
  }
  // A loop that does not occur in the address would read the same data again.
  const bool reads_once = loops.size() == second.all_loops().size();
  if (!reads_once || point != Index(Var{kPoint, second.stages.front().kernel.cols()})) {
    return std::nullopt;
  }
  return loops;
}

void append_stage(Pass& first, Pass second, const Inverse& iteration) {
  for (const auto& [loop, value] : iteration) {
    second.substitute(loop, value);
  }
  KernelStage& stage = second.stages.front();
  for (Branch& branch : stage.input.branches) {
    branch.index = Index(Var{kPoint, stage.kernel.cols()});
  }
  first.stages.push_back(std::move(stage));
  first.scatter = std::move(second.scatter);
}

}  // namespace

void merge_passes(LoopProgram& program) {
  const std::vector<int> ports = count_ports(program);
  std::vector<Pass> merged;
  for (Pass& pass : program.passes) {
    const IntermediateVector& between = program.vectors[pass.gather().vector];
    const bool may_vanish = ports[pass.gather().vector] == 2 && !between.keeps_order;
    std::optional<Inverse> iteration;
    if (may_vanish && !merged.empty() && have_one_shape(merged.back(), pass) &&
        fit_one_kernel(merged.back(), pass) && hands_over(merged.back().scatter, pass.gather())) {
      iteration = matching_iteration(merged.back(), pass, between.reals);
    }
    if (iteration) {
      append_stage(merged.back(), std::move(pass), *iteration);
    } else {
      merged.push_back(std::move(pass));
    }
  }
  program.passes = std::move(merged);
}

}  // namespace spl::loops
