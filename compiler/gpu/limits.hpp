// What the compiler's decisions need to know about a GPU.
#pragma once

#include "compiler/formula/roots.hpp"

namespace spl::gpu {

// So many neighbouring items run each instruction together.
inline constexpr Size kWarpItems = 32;
// Global memory moves aligned sectors of this size, whole.
inline constexpr Size kSectorBytes = 32;
// Local memory serves one word from each of its banks at a time.
inline constexpr Size kBanks = 32;
inline constexpr Size kBankBytes = 4;
// The most idle items that go between two copies, to move the later one to other banks.
inline constexpr Size kMostIdleValues = 3;

// What one work-group may use.
struct Limits {
  Size local_bytes = 48 << 10;
  Size group_items = 256;
  // For a device function: one launch, in which one group does one whole vector.
  bool is_one_group = false;
};

}  // namespace spl::gpu
