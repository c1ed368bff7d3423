// The race's own vector loops. `wide` asks for AVX-512; otherwise they use AVX2 where it exists.
#pragma once

#include <cstddef>

namespace race {

// Multiplies `count` complex numbers in place.
void multiply(void* values, const void* factors, std::size_t count, bool single, bool wide);

struct Framing {
  std::size_t count;
  std::size_t length;  // in reals, as is the hop
  std::size_t hop;
};

// Copies overlapping frames out of a signal, each multiplied by the window.
void cut_frames(void* frames, const void* signal, const void* window, Framing framing, bool single,
                bool wide);

// Runs independent multiply-adds from registers, and returns how many operations that was.
double multiply_adds(long repeats, bool single, bool wide);

}  // namespace race
