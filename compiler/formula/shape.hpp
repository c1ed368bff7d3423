// The row-major axes that a formula's structure gives its input and its output.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

enum class Side : std::uint8_t { Input, Output };

// One axis, where the formula has no such structure.
std::vector<Size> shape_of(const Formula& formula, Side side);

// Whether `given` ends in the axes of `shape` in another order, as an array from a column-major
// program does. Axes of length 1 do not count. Allocates nothing.
bool has_swapped_axes(std::span<const Size> given, std::span<const Size> shape);

// `first` ⊗ I, where the identity has the axes of one side of `a`, so that a sum keeps their shape.
Formula beside_axes(const Formula& first, const Formula& a, Side side);

}  // namespace spl
