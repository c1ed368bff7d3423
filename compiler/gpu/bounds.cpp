// As on the CPU (compiler/program/bounds.cpp), an access is tried on a box of values for its
// variables. It is safe there if its address lies within its array, or if one of its guards fails
// throughout. Otherwise the box is halved.
//
// The arrays of a short batch end after kVectors vectors, and the guard g = kVectors - 1 - v keeps
// an access to vector v from those beyond. So what must not be negative, the room that is left, may
// lose any multiple of g. Losing g whole vectors takes kVectors and v out of it, and leaves one
// vector.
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
  const loops::Index vectors(loops::Var{kVectors, launch.vectors + 1});
  loops::Index left =
      (room.is_for_each_vector ? vectors * room.reals : room.reals) - access.address - access.reals;
  for (const loops::Index& guard : instruction.guards) {
    left = left.uses(kVectors) && guard.uses(kVectors) ? left - guard * room.reals : left;
  }
  indices.insert(indices.end(), {access.address, left});
  box[kVectors].low = 1;
  const bool is_aligned = access.reals == 1 || (access.address % 2 == 0 &&
                                                (!room.is_for_each_vector || room.reals % 2 == 0));
  return is_aligned && is_safe(indices, instruction.guards.size(), box);
}

// The shares of their ranges that the indices lose in a part of the box, added up.
double narrowing(const loops::Guards& indices, const program::Box& box, const program::Box& part) {
  double total = 0;
  for (const loops::Index& index : indices) {
    const program::Values wide = program::values_of(index, box);
    const program::Values narrow = program::values_of(index, part);
    if (wide && narrow && wide->high > wide->low) {
      total += 1 - static_cast<double>(narrow->high - narrow->low) /
                       static_cast<double>(wide->high - wide->low);
    }
  }
  return total;
}

}  // namespace

std::vector<program::Box> halves_of(const program::Box& box, const loops::Guards& indices) {
  std::vector<program::Box> best;
  std::pair<double, Size> most = {0, 0};  // narrowing, and then length
  for (const auto& [id, values] : box) {
    const int variable = id;
    const auto uses_it = [&](const loops::Index& index) { return index.uses(variable); };
    if (values.low == values.high || std::ranges::none_of(indices, uses_it)) {
      continue;
    }
    std::vector<program::Box> halves = {box, box};
    halves[0][id].high = std::midpoint(values.low, values.high);
    halves[1][id].low = halves[0][id].high + 1;
    const std::pair gain(narrowing(indices, box, halves[0]), values.high - values.low);
    if (gain > most) {
      most = gain;
      best = std::move(halves);
    }
  }
  return best;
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
