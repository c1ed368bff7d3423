#include "compiler/gpu/call.hpp"

#include <algorithm>
#include <iterator>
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
    const std::vector<Operand> used = operands_of(launch, program);
    has_written = has_written || std::ranges::count(used, Array::Output, &Operand::array) > 0;
    if (has_written && std::ranges::count(used, Array::Input, &Operand::array) > 0) {
      return true;
    }
  }
  return false;
}

bool is_callers(Operand operand) {
  return operand.array == Array::Input || operand.array == Array::Output ||
         operand.array == Array::Parameter;
}

// For one of the caller's arrays.
bool is_complex(Operand operand, const loops::DataFormat& format) {
  if (operand.array == Array::Parameter) {
    return format.parameters[operand.parameter].complex;
  }
  return operand.array == Array::Input ? format.complex_input : format.complex_output;
}

}  // namespace

Call plan_call(const GpuProgram& program) {
  const program::LowProgram& low = program.low;
  const Size x_stride = stride_of({Array::Input}, program);
  const Size y_stride = stride_of({Array::Output}, program);
  // Unless x and y are alike, an output lies on other inputs than the program takes it to.
  const bool are_alike = x_stride == y_stride &&
                         is_split({Array::Input}, program) == is_split({Array::Output}, program);
  const bool copies = !program.tolerates_aliasing || (!are_alike && reads_after_writing(program));
  Call call{.chunk = kMostItemsOfAChunk,
            .goes_backwards = y_stride > x_stride,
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

bool is_split(Operand operand, const GpuProgram& program) {
  return program.low.format.split && is_callers(operand) && is_complex(operand, program.low.format);
}

std::vector<Operand> planes_of(Operand operand, const GpuProgram& program) {
  if (is_split(operand, program)) {
    return {{operand.array, operand.parameter, false}, {operand.array, operand.parameter, true}};
  }
  return {operand};
}

std::vector<Operand> callers_operands(const GpuProgram& program) {
  std::vector<Operand> all = planes_of({Array::Output}, program);
  std::ranges::copy(planes_of({Array::Input}, program), std::back_inserter(all));
  for (int i = 0; i < std::ssize(program.low.format.parameters); ++i) {
    std::ranges::copy(planes_of({Array::Parameter, i}, program), std::back_inserter(all));
  }
  return all;
}

std::vector<Operand> operands_of(const Launch& launch, const GpuProgram& program) {
  std::set<Operand> used;
  for (const Instruction& instruction : launch.instructions) {
    if (instruction.code == Code::Load || instruction.code == Code::Store) {
      const std::vector<Operand> planes = planes_of(operand_of(instruction.access), program);
      used.insert(planes.begin(), planes.end());
    }
  }
  used.erase({Array::Local});
  return {used.begin(), used.end()};
}

Size reals_of(Operand operand, const GpuProgram& program) {
  const Size planes = is_split(operand, program) ? 2 : 1;
  switch (operand.array) {
    case Array::Input:
      return program.low.input_reals / planes;
    case Array::Output:
      return program.low.output_reals / planes;
    case Array::Scratch:
      return program.scratch_reals;
    case Array::Parameter: {
      const Parameter& parameter = program.low.format.parameters[operand.parameter];
      return parameter.length * (parameter.complex ? 2 : 1) / planes;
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
  return is_callers(operand) && (format.split || !is_complex(operand, format));
}

}  // namespace spl::gpu
