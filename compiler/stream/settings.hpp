// What a user chooses about a streaming core, and the limits of any core.
#pragma once

#include <cstdint>

#include "compiler/formula/roots.hpp"

namespace spl::stream {

inline constexpr Size kLargestFrame = Size{1} << 18;
inline constexpr Size kLargestMatrix = 32;  // rows of a Mat
inline constexpr int kFewestBits = 2;
inline constexpr int kMostInputBits = 32;
inline constexpr int kMostOutputBits = 48;
inline constexpr int kLargestShift = 1024;

enum class Reuse : std::uint8_t { Stream, Iterate };

struct Settings {
  Size width = 1;  // samples a clock
  int input_bits = 16;
  int output_bits = 16;
  Reuse reuse = Reuse::Stream;
};

}  // namespace spl::stream
