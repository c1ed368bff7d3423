// As on the CPU (compiler/program/bounds.cpp), an access is tried on a box of values for its
// variables. It is safe there if its address lies within its array, or if one of its guards fails
// throughout. Otherwise the box is halved.
//
// The arrays of a short batch end early. So an access to them is proved for each value of kVectors.
#include "compiler/gpu/bounds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "support/error.hpp"

namespace spl::gpu {
namespace {

// The reals that an instruction may touch in its array, for each vector of a batch or for all.
struct Room {
  Size reals = 0;
  bool is_for_each_vector = false;
};

Room room_for(const Instruction& instruction, const Launch& launch, const GpuProgram& program) {
  const Size if_it_reads = instruction.code == Code::Load ? 1 : 0;
  switch (instruction.access.array) {
    case Array::Input:
      return {program.low.input_reals * if_it_reads, true};
    case Array::Output:
      return {program.low.output_reals, true};
    case Array::Scratch:
      return {program.scratch_reals, true};
    case Array::Local:
      return {launch.local_reals};
    case Array::Tables:
      return {program.low.table_reals * if_it_reads};
    case Array::Parameter:
      break;
  }
  const Parameter& parameter = program.low.format.parameters.at(instruction.access.parameter);
  return {parameter.length * (parameter.complex ? 2 : 1) * if_it_reads};
}

// `indices` has the guards of the access, and then what must not be negative where those hold.
bool is_safe(const loops::Guards& indices, std::size_t guards, const program::Box& box) {
  bool is_defined = true;
  bool is_skipped = false;
  bool is_inside = true;
  for (std::size_t i = 0; i < indices.size() && is_defined; ++i) {
    const program::Values values = program::values_of(indices[i], box);
    is_defined = values.has_value();
    is_skipped = is_skipped || (values && i < guards && values->high < 0);
    is_inside = is_inside && values && (i < guards || values->low >= 0);
  }
  if (is_defined && (is_skipped || is_inside)) {
    return true;
  }
  const std::vector<program::Box> halves = halves_of(box, indices);
  return !halves.empty() && std::ranges::all_of(halves, [&](const program::Box& half) {
    return is_safe(indices, guards, half);
  });
}

bool stays_inside(const Instruction& instruction, const Launch& launch, const GpuProgram& program,
                  program::Box box) {
  loops::Guards indices = instruction.guards;
  if (instruction.code == Code::Keep) {
    return is_safe(indices, indices.size(), box);
  }
  const Access& access = instruction.access;
  const Room room = room_for(instruction, launch, program);
  const loops::Index end = room.is_for_each_vector
                               ? loops::Index(loops::Var{kVectors, launch.vectors + 1}) * room.reals
                               : room.reals;
  indices.insert(indices.end(), {access.address, end - access.address - access.reals});
  box[kVectors].low = 1;
  const bool is_aligned = access.reals == 1 || (access.address % 2 == 0 &&
                                                (!room.is_for_each_vector || room.reals % 2 == 0));
  return is_aligned && is_safe(indices, instruction.guards.size(), box);
}

}  // namespace

std::vector<program::Box> halves_of(const program::Box& box, const loops::Guards& indices) {
  std::optional<int> longest;
  Size most = 0;
  for (const auto& [id, values] : box) {
    const int variable = id;
    const auto uses_it = [&](const loops::Index& index) { return index.uses(variable); };
    if (values.high - values.low > most && std::ranges::any_of(indices, uses_it)) {
      most = values.high - values.low;
      longest = id;
    }
  }
  if (!longest) {
    return {};
  }
  std::vector<program::Box> halves = {box, box};
  halves[0][*longest].high = std::midpoint(box.at(*longest).low, box.at(*longest).high);
  halves[1][*longest].low = halves[0][*longest].high + 1;
  return halves;
}

void for_each_guarded(const Launch& launch,
                      const std::function<void(const Instruction&, const program::Box&)>& visit) {
  program::Box box = {{kItem, {0, launch.items - 1}},
                      {kGroup, {0, launch.groups - 1}},
                      {kVectors, {launch.vectors, launch.vectors}}};
  for (const Instruction& instruction : launch.instructions) {
    if (instruction.code == Code::Loop) {
      box[kTerm] = {0, instruction.terms - 1};
    } else if (instruction.code == Code::EndLoop) {
      box.erase(kTerm);
    } else if (instruction.code == Code::Load || instruction.code == Code::Store ||
               instruction.code == Code::Keep) {
      visit(instruction, box);
    }
  }
}

void check_bounds(const GpuProgram& program) {
  for (const Launch& launch : program.launches) {
    for_each_guarded(launch, [&](const Instruction& instruction, const program::Box& box) {
      if (!stays_inside(instruction, launch, program, box)) {
        throw internal_error(fmt::format(
            "launch {} would {} `{}` out of bounds", &launch - program.launches.data(),
            instruction.code == Code::Store ? "write" : "read", name_of(instruction.access.array)));
      }
    });
  }
}

}  // namespace spl::gpu
