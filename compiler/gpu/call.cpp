#include "compiler/gpu/call.hpp"

#include <algorithm>
#include <set>

#include "support/error.hpp"

namespace spl::gpu {
namespace {

// CUDA takes fewer than 2^31 groups, and OpenCL on a 32-bit device fewer than 2^32 items.
constexpr Size kMostGroupsOfAGrid = (Size{1} << 31) - 1;
constexpr Size kMostItemsOfAChunk = Size{1} << 30;
// A GPU takes far longer to go over this much than to start a launch.
constexpr Size kMostScratchOfAChunk = Size{64} << 20;

// Whether some launch reads x while, or after, one writes y.
bool reads_after_writing(const GpuProgram& program) {
  bool has_written = false;
  for (const Launch& launch : program.launches) {
    const std::vector<Operand> used = operands_of(launch);
    has_written = has_written || std::ranges::count(used, Array::Output, &Operand::array) > 0;
    if (has_written && std::ranges::count(used, Array::Input, &Operand::array) > 0) {
      return true;
    }
  }
  return false;
}

}  // namespace

Call plan_call(const GpuProgram& program) {
  const program::LowProgram& low = program.low;
  // With unlike lengths, the output of one vector lies on the inputs of others.
  const bool copies = !program.tolerates_aliasing ||
                      (low.input_reals != low.output_reals && reads_after_writing(program));
  Call call{.chunk = kMostItemsOfAChunk,
            .goes_backwards = low.output_reals > low.input_reals,
            .scratch_reals = program.scratch_reals,
            .copied_reals = copies ? low.input_reals : 0};
  if (const Size reals = call.scratch_reals + call.copied_reals; reals > 0) {
    call.chunk = kMostScratchOfAChunk / (reals * low.machine.real_bytes());
  }
  for (const Launch& launch : program.launches) {
    if (launch.groups > kMostGroupsOfAGrid) {
      throw Error("this formula is too large for a GPU: one vector needs 2^31 work-groups or more");
    }
    call.chunk =
        std::min(call.chunk, kMostItemsOfAChunk / (launch.groups * launch.items) * launch.vectors);
  }
  call.chunk = std::max<Size>(call.chunk, 1);
  return call;
}

std::vector<Operand> callers_operands(const GpuProgram& program) {
  std::vector<Operand> all = {{Array::Output}, {Array::Input}};
  for (int i = 0; i < std::ssize(program.low.format.parameters); ++i) {
    all.push_back({Array::Parameter, i});
  }
  return all;
}

std::vector<Operand> operands_of(const Launch& launch) {
  std::set<Operand> used;
  for (const Instruction& instruction : launch.instructions) {
    if (instruction.code == Code::Load || instruction.code == Code::Store) {
      used.insert(operand_of(instruction.access));
    }
  }
  used.erase({Array::Local});
  return {used.begin(), used.end()};
}

Size reals_of(Operand operand, const GpuProgram& program) {
  switch (operand.array) {
    case Array::Input:
      return program.low.input_reals;
    case Array::Output:
      return program.low.output_reals;
    case Array::Scratch:
      return program.scratch_reals;
    case Array::Parameter: {
      const Parameter& parameter = program.low.format.parameters[operand.parameter];
      return parameter.length * (parameter.complex ? 2 : 1);
    }
    default:
      return program.low.table_reals;
  }
}

Size stride_of(Operand operand, const GpuProgram& program) {
  const bool is_common = operand.array == Array::Tables || operand.array == Array::Parameter;
  return is_common ? 0 : reals_of(operand, program);
}

bool is_callers_real_array(Operand operand, const GpuProgram& program) {
  const loops::DataFormat& format = program.low.format;
  return (operand.array == Array::Input && !format.complex_input) ||
         (operand.array == Array::Output && !format.complex_output) ||
         (operand.array == Array::Parameter && !format.parameters[operand.parameter].complex);
}

}  // namespace spl::gpu
