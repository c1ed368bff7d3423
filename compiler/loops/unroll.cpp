#include "compiler/loops/unroll.hpp"

#include <algorithm>

#include "compiler/loops/merge.hpp"

namespace spl {
namespace {

// Those of 128 complex numbers, and the bins that a real transform of twice that length adds.
constexpr Size kMostUnrolledReals = 260;
// The points of all runs of all kernels. Longer code outgrows the cache of decoded instructions.
constexpr Size kMostUnrolledPoints = 200;

using Iteration = std::vector<std::pair<int, Size>>;

void unroll(const LoopProgram& program, const Nest& nest, Iteration& at, std::vector<Pass>& runs) {
  if (nest.body.empty()) {
    Pass& run = runs.emplace_back(program.passes[nest.pass]);
    for (const auto& [loop, value] : at) {
      run.substitute(loop, value);
    }
    run.outer.clear();
    run.loops.clear();
    narrow_branches(run);
    return;
  }
  for (Size value = 0; value < nest.loop.count; ++value) {
    at.emplace_back(nest.loop.id, value);
    for (const Nest& inner : nest.body) {
      unroll(program, inner, at, runs);
    }
    at.pop_back();
  }
}

bool is_small(const LoopProgram& program) {
  if (std::ranges::max(program.vectors, {}, &IntermediateVector::reals).reals >
      kMostUnrolledReals) {
    return false;
  }
  Size points = 0;
  for (const Pass& pass : program.passes) {
    Size own = pass.points();
    for (const Var& loop : pass.all_loops()) {
      own *= loop.count;
    }
    points += own;
  }
  return points <= kMostUnrolledPoints;
}

}  // namespace

std::vector<Pass> unroll_if_small(const LoopProgram& program, const std::vector<Phase>& phases) {
  const auto passes_on = [](const Pass& pass) { return pass.scatter.buffer != kOutputBuffer; };
  std::vector<Pass> runs;
  if (phases.size() == 1 && !phases[0].tasks && std::ranges::any_of(program.passes, passes_on) &&
      is_small(program)) {
    Iteration at;
    for (const Nest& nest : phases[0].body) {
      unroll(program, nest, at, runs);
    }
  }
  return runs;
}

}  // namespace spl
