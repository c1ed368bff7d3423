#include "compiler/gpu/counts.hpp"

#include <algorithm>
#include <set>

#include "compiler/gpu/bounds.hpp"
#include "compiler/gpu/padding.hpp"

namespace spl::gpu {
namespace {

// At how many points of the box all guards hold. It is halved until each part is all in or all out.
double count_passing(loops::Guards guards, const program::Box& box) {
  bool fails = false;
  std::erase_if(guards, [&](const loops::Index& guard) {
    const program::Values values = program::values_of(guard, box);
    fails = fails || (values && values->high < 0);
    return values && values->low >= 0;
  });
  if (fails) {
    return 0;
  }
  double count = guards.empty() ? 1 : 0;
  for (const auto& [id, values] : box) {
    count *= static_cast<double>(values.high - values.low + 1);
  }
  for (const program::Box& half : halves_of(box, guards)) {
    count += count_passing(guards, half);
  }
  return count;
}

// Calls `visit` with the addresses of each `together` neighbouring items of the first group.
template <class Visit>
void for_each_team(const Instruction& instruction, const Launch& launch, Size together,
                   const Visit& visit) {
  std::vector<Size> values(kTerm + 1);
  values[kVectors] = launch.vectors;
  for (Size start = 0; start < launch.items; start += together) {
    std::vector<Size> addresses;
    for (Size item = start; item < std::min(start + together, launch.items); ++item) {
      values[kItem] = item;
      if (loops::hold_at(instruction.guards, values)) {
        addresses.push_back(instruction.access.address.at(values));
      }
    }
    if (!addresses.empty()) {
      visit(addresses);
    }
  }
}

// The turns that a wave takes beyond one. Items that name one address share a turn.
Size count_conflicts(const std::vector<Size>& addresses, Size reals, Size real_bytes) {
  std::array<Size, kBanks> turns{};
  for (const Size address : std::set(addresses.begin(), addresses.end())) {
    ++turns[address / reals % items_of_a_wave(reals, real_bytes)];
  }
  return std::ranges::max(turns) - 1;
}

void count_access(const Instruction& instruction, const Launch& launch, Size real_bytes,
                  LaunchCount& count) {
  const Array array = instruction.access.array;
  const Size reals = instruction.access.reals;
  if (array == Array::Local) {
    for_each_team(instruction, launch, items_of_a_wave(reals, real_bytes),
                  [&](const std::vector<Size>& addresses) {
                    ++count.waves;
                    count.conflicts += count_conflicts(addresses, reals, real_bytes);
                  });
  } else if (array != Array::Tables && array != Array::Parameter) {
    for_each_team(instruction, launch, kWarpItems, [&](const std::vector<Size>& addresses) {
      std::set<Size> sectors;
      for (const Size address : addresses) {
        sectors.insert(address * real_bytes / kSectorBytes);
      }
      const Size bytes =
          std::ssize(std::set(addresses.begin(), addresses.end())) * reals * real_bytes;
      count.sectors += std::ssize(sectors);
      count.fewest_sectors += (bytes + kSectorBytes - 1) / kSectorBytes;
    });
  }
}

void count_arithmetic(const Launch& launch, LaunchCount& count) {
  const double items =
      static_cast<double>(launch.groups * launch.items) / static_cast<double>(launch.vectors);
  double runs = items;
  for (const Instruction& instruction : launch.instructions) {
    const Code code = instruction.code;
    if (code == Code::Loop || code == Code::EndLoop) {
      runs = items * static_cast<double>(std::max<Size>(instruction.terms, 1));
    }
    count.barriers += code == Code::Barrier ? 1 : 0;
    count.additions += code == Code::Add || code == Code::Subtract ? runs : 0;
    count.multiplications += code == Code::Multiply || code == Code::Divide ? runs : 0;
    count.fused += code == Code::MultiplyAdd ? runs : 0;
  }
}

void add_launch(const Launch& launch, Size real_bytes, LaunchCount& count) {
  count_arithmetic(launch, count);
  for_each_guarded(launch, [&](const Instruction& instruction, const program::Box& box) {
    if (instruction.code == Code::Keep) {
      return;
    }
    auto& bytes = instruction.code == Code::Load ? count.traffic.read : count.traffic.written;
    bytes[static_cast<std::size_t>(instruction.access.array)] +=
        count_passing(instruction.guards, box) *
        static_cast<double>(instruction.access.reals * real_bytes) /
        static_cast<double>(launch.vectors);
    count_access(instruction, launch, real_bytes, count);
  });
}

}  // namespace

LaunchCount count_launch(const Launch& launch, const Machine& machine) {
  LaunchCount count;
  add_launch(launch, machine.real_bytes(), count);
  return count;
}

LaunchCount count_program(const GpuProgram& program) {
  LaunchCount count;
  for (const Launch& launch : program.launches) {
    add_launch(launch, program.low.machine.real_bytes(), count);
  }
  return count;
}

}  // namespace spl::gpu
