#include "compiler/gpu/lower.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/gpu/assemble.hpp"
#include "compiler/gpu/bounds.hpp"
#include "compiler/gpu/coalesce.hpp"
#include "compiler/gpu/launches.hpp"
#include "compiler/gpu/local.hpp"
#include "compiler/gpu/verify.hpp"
#include "compiler/loops/merge.hpp"
#include "compiler/loops/narrow.hpp"
#include "compiler/loops/tables.hpp"
#include "support/verify.hpp"

namespace spl::gpu {
namespace {

// Gives each global temporary the lowest place in scratch that is free in all launches from its
// first writer to its last reader. Returns the homes of all vectors.
std::vector<GlobalVector> place_in_scratch(const std::vector<LaunchPlan>& plans,
                                           const loops::LoopProgram& loops, GpuProgram& program) {
  struct Life {
    std::size_t first;
    std::size_t last;
  };
  std::map<int, Life> lives;
  for (std::size_t i = 0; i < plans.size(); ++i) {
    for (const loops::Pass& pass : plans[i].passes) {
      for (const loops::Port* const port : pass.memory_ports()) {
        if (!is_local(*port) && port->vector > loops::kOutputVector) {
          lives.try_emplace(port->vector, Life{i, i}).first->second.last = i;
        }
      }
    }
  }
  const Size sector = kSectorBytes / program.low.machine.real_bytes();
  const auto length = [&](int vector) {
    return (loops.vectors[vector].reals + sector - 1) / sector * sector;
  };
  std::vector<GlobalVector> homes(loops.vectors.size());
  std::multimap<Size, int> placed;  // by offset
  for (const auto& [vector, life] : lives) {
    Size& offset = homes[vector].offset;
    for (const auto& [start, other] : placed) {
      const bool meet = lives[other].first <= life.last && life.first <= lives[other].last;
      if (meet && start < offset + length(vector)) {
        offset = std::max(offset, start + length(other));
      }
    }
    placed.emplace(offset, vector);
    program.scratch_reals = std::max(program.scratch_reals, offset + length(vector));
  }
  for (GlobalVector& home : homes) {
    home.stride = program.scratch_reals;
  }
  homes[loops::kInputVector] = {Array::Input, 0, program.low.input_reals};
  homes[loops::kOutputVector] = {Array::Output, 0, program.low.output_reals};
  return homes;
}

// The input must be read before the output is written: in an earlier launch, or before a barrier of
// the one group that touches those addresses.
bool tolerates_aliasing(const std::vector<LaunchPlan>& plans, const GpuProgram& program) {
  const Size reals = program.low.input_reals;
  bool has_written = false;
  for (std::size_t i = 0; i < plans.size(); ++i) {
    bool is_reading = false;
    bool has_read = false;
    bool writes = false;
    for (const Instruction& instruction : program.launches[i].instructions) {
      const bool reads = instruction.code == Code::Load && instruction.access.array == Array::Input;
      writes =
          writes || (instruction.code == Code::Store && instruction.access.array == Array::Output);
      has_read = has_read || reads;
      has_written = has_written || writes;
      is_reading = reads || (is_reading && instruction.code != Code::Barrier);
      if (is_reading && has_written) {
        return false;
      }
    }
    const auto keeps_to_its_copy = [&](const loops::Pass& pass) {
      return std::ranges::all_of(pass.memory_ports(), [&](const loops::Port* port) {
        return port->vector > loops::kOutputVector || stays_in_its_copy(pass, *port, reals);
      });
    };
    if (has_read && writes &&
        (reals != program.low.output_reals ||
         program.low.format.complex_input != program.low.format.complex_output ||
         !std::ranges::all_of(plans[i].passes, keeps_to_its_copy))) {
      return false;
    }
  }
  return true;
}

// Each point of each round is some lines of straight code, and may need registers until the next
// barrier.
void require_one_group(const std::vector<LaunchPlan>& plans, const Limits& limits) {
  constexpr Size kMostPointsOfAnItem = 256;
  const auto is_too_long = [&](const loops::Pass& pass) {
    return plans[0].rounds(pass) > std::max<Size>(kMostPointsOfAnItem / pass.points(), 1);
  };
  if (plans.size() > 1 || plans[0].groups() > 1 ||
      std::ranges::any_of(plans[0].passes, is_too_long)) {
    throw Error(fmt::format(
        "this formula does not fit one work-group of {} items with {} bytes of local memory\n"
        "raise --work-group or --local-memory, or leave out --device-function",
        limits.group_items, limits.local_bytes));
  }
}

}  // namespace

GpuProgram lower(const Formula& terminal, const loops::DataFormat& format, const Machine& machine,
                 const Limits& limits) {
  GpuProgram program{program::empty_program(terminal, format, {}, machine)};
  const Size real_bytes = machine.real_bytes();
  const Size local_reals = limits.local_bytes / real_bytes;

  // Make a pass of each kernel, and merge those that hand their points over in registers.
  loops::LoopProgram loops =
      loops::lower_kernels(terminal, format, loops::Storage::InPlace, machine, kTerm + 1);
  loops::merge_passes(loops);
  loops::move_scaling_into_a_table(loops);
  for (loops::Pass& pass : loops.passes) {
    pass = loops::released(std::move(pass));
    loops::group_weights(pass, machine);
  }

  std::vector<LaunchPlan> plans = plan_launches(loops, limits, local_reals);
  if (limits.is_one_group) {
    require_one_group(plans, limits);
  }
  for (LaunchPlan& plan : plans) {
    // Staging takes whole ports, so their branches are narrowed after it.
    coalesce(plan, loops, real_bytes, local_reals);
    std::ranges::for_each(plan.passes, loops::narrow_branches);
    // Conflicts depend on the order of the digits, which coalescing has settled.
    lay_out_local_memory(plan, real_bytes, local_reals);
  }

  const std::vector<GlobalVector> homes = place_in_scratch(plans, loops, program);
  for (const LaunchPlan& plan : plans) {
    program.launches.push_back(assemble(plan, homes, program.low));
  }
  program.tolerates_aliasing = tolerates_aliasing(plans, program);

  // Prove last, of the very instructions that will run, that they stay within their arrays.
  check_bounds(program);
  verify_after("the last stage", verify_program, program, limits);
  return program;
}

}  // namespace spl::gpu
