// Spreads large tables of roots of unity over the passes that already multiply by one.
//
// Between two passes, a position has digits, and a root W(n, a·b) is a product with one factor for
// each *pair* of a digit of a and a digit of b. A kernel changes one digit and loops over the
// others. So a pair commutes with any kernel that changes neither of its digits, and can join the
// table of any pass where both exist.
//
// Take DFT(8^4). Pass k turns the digit ik into jk, after a table with the pairs of ik and all
// earlier j. Moving one pair to pass 2 shrinks the tables from 4672 entries to 1536:
//
//   pass 2   j1·i2                 64      j1·i2, j1·i4    512
//   pass 3   j1·i3, j2·i3         512      j1·i3, j2·i3    512
//   pass 4   j1·i4, j2·i4, j3·i4  4096     j2·i4, j3·i4    512
//
// That costs pass 2 a multiplication at its point 0. Splitting the long table in two (tables.hpp)
// would cost pass 4 one at each of its other points.
#pragma once

#include "compiler/loops/pass.hpp"
#include "support/machine.hpp"

namespace spl::loops {

// The vectors must not have been placed yet.
void spread_twiddles(LoopProgram& program, const Machine& machine);

}  // namespace spl::loops
