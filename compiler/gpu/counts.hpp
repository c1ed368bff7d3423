// Counts what a GPU program does, without running it.
#pragma once

#include <array>

#include "compiler/gpu/program.hpp"

namespace spl::gpu {

// Bytes for each vector of a call, by Array. These are exact.
struct Traffic {
  static constexpr std::size_t kArrays = static_cast<std::size_t>(Array::Parameter) + 1;

  std::array<double, kArrays> read = {};
  std::array<double, kArrays> written = {};

  [[nodiscard]] double read_from(Array array) const {
    return read[static_cast<std::size_t>(array)];
  }
  [[nodiscard]] double written_to(Array array) const {
    return written[static_cast<std::size_t>(array)];
  }
};

struct LaunchCount {
  Traffic traffic;
  Size barriers = 0;
  // For each vector, as if every item were busy.
  double additions = 0;
  double multiplications = 0;
  double fused = 0;

  // The rest are for the first group of a whole batch, and the first term of each loop.
  // The sectors of x, y and scratch that the warps' instructions touch, and the fewest that would
  // hold as many bytes. The arrays start at a sector.
  Size sectors = 0;
  Size fewest_sectors = 0;
  // The waves of accesses to local memory (padding.hpp), and the further turns that they take.
  Size waves = 0;
  Size conflicts = 0;
};

LaunchCount count_launch(const Launch& launch, const Machine& machine);

// Of all its launches together.
LaunchCount count_program(const GpuProgram& program);

}  // namespace spl::gpu
