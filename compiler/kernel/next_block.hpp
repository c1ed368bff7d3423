// Prefetches the next block of a large array while the kernels work on this one.
//
// Fused passes fetch a block in their first pass, and then compute on it in the cache. Memory idles
// during the later passes, and arithmetic during the first. So each kernel of the block asks for a
// share of the next, a few lines in every iteration. In I(8000) ⊗ DFT(256) with AVX2, a block is
// two transforms, and has 128 lines of x and 128 of y:
//
//   for i < 4000
//     for j < 16   kernel 0, which prefetches 4 lines from x[1024·(i + 1) + 32·j], and 4 of y
//     for k < 16   kernel 1, likewise from 1024·(i + 1) + 512 + 32·k
#pragma once

#include "compiler/program/program.hpp"

namespace spl::kernel {

void prefetch_next_blocks(program::LowProgram& program);

}  // namespace spl::kernel
