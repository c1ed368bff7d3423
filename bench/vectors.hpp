// The race's own vector loops. `wide` asks for AVX-512; otherwise they use AVX2 where it exists.
#pragma once

#include <cstddef>

namespace race {

// Multiplies `count` complex numbers in place.
void multiply(void* values, const void* factors, std::size_t count, bool single, bool wide);

// Runs independent multiply-adds from registers, and returns how many operations that was.
double multiply_adds(long repeats, bool single, bool wide);

}  // namespace race
