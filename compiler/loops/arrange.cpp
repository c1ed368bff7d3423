#include "compiler/loops/arrange.hpp"

#include <algorithm>
#include <utility>

#include "compiler/loops/blocks.hpp"
#include "compiler/loops/ends.hpp"
#include "compiler/loops/lanes.hpp"
#include "compiler/loops/order.hpp"
#include "compiler/loops/peel.hpp"
#include "compiler/loops/sums.hpp"
#include "compiler/loops/tables.hpp"
#include "compiler/loops/verify.hpp"
#include "support/verify.hpp"

namespace spl::loops {
namespace {

// Whether the pass copies data onto itself, as the identity in a direct sum does once it is placed.
bool is_idle(const Pass& pass) {
  const Port& in = pass.gather();
  const Port& out = pass.scatter;
  const auto is_bare = [](const Port& port) {
    return port.branches.size() == 1 && port.branches[0].guards.empty() &&
           port.branches[0].effects.empty();
  };
  return !pass.terms && !out.adds && pass.stages.size() == 1 &&
         pass.stages[0].kernel.is(Kind::Copy) && is_bare(in) && is_bare(out) &&
         in.buffer == out.buffer && in.block == out.block && in.complex == out.complex &&
         in.branches[0].index == out.branches[0].index;
}

}  // namespace

void arrange(LoopProgram& program, const Walk& walk, const Machine& machine) {
  // This needs the last pass whole, which it no longer is once its edges have their own.
  move_scaling_into_a_table(program);
  verify_after("move_scaling_into_a_table", verify_passes, program, Progress::Placed);

  // Without a floating-point unit, testing a mask takes a call.
  if (machine.is_small) {
    std::ranges::for_each(program.passes, supply_lane_from_guarded_loop);
  }
  cut_lanes(program);
  verify_after("cut_lanes", verify_passes, program, Progress::LanesCut);

  if (walk.saves_arithmetic) {
    peel_trivial_twiddles(program);
    verify_after("peel_trivial_twiddles", verify_passes, program, Progress::LanesCut);
  }

  // A table that is split in two cuts a loop into two digits, so the loops are split after that.
  for (Pass& pass : program.passes) {
    if (!walk.saves_arithmetic) {
      group_weights(pass, machine);
    }
    split_own_loops(pass, program);
    order_loops(pass, program, walk, machine);
  }
  verify_after("group_weights and order_loops", verify_passes, program, Progress::LanesCut);

  tile_sums(program, machine);
  verify_after("tile_sums", verify_passes, program, Progress::LanesCut);

  // A copy is idle only if it leaves the layout alone too.
  store_in_blocks(program, machine);
  std::erase_if(program.passes, is_idle);
  verify_after("store_in_blocks", verify_passes, program, Progress::Arranged);
}

}  // namespace spl::loops
