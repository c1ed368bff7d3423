// Transposes a square in place by swapping its smallest tiles in registers, with no scratch.
#pragma once

#include "runtime/instant/node.hpp"

namespace spl::runtime {

using SquareSwapper = void (*)(instant::Output square, Size side);

// Null for elements other than numbers, and where the rows share so few cache sets that they must
// be read line by line. The processor has vectors of so many bytes.
SquareSwapper square_swapper(Size side, Size pitch, Size element_bytes, int vector_bytes);

}  // namespace spl::runtime
