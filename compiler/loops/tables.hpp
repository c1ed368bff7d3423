// Decides which tables the weights of a program become.
//
// Each Weight on a branch that is not constant is one table and one multiplication. A product of
// factors should be one table while that stays in the cache, and several small ones beyond that.
// Twiddles W(n, a·b) that could not be spread over other passes (twiddles.hpp) can be split too.
// With b = low + high,
//
//   W(n, a·b) = W(n, a·low) · W(n, a·high),
//
// and each factor takes about the square root as many values. The last pass of RDFT(65536) would
// need 450 KiB of twiddles. With AVX2 it has two tables of 7 KiB:
//
//   gather  work[…], work[…], tables[56·i + …], tables[14·j + …]
#pragma once

#include "compiler/loops/pass.hpp"
#include "support/machine.hpp"

namespace spl::loops {

// Moves a real factor on the results, such as a convolution's 1/n, into the table of the last
// kernel, where it costs no multiplication. That is one pass early, and so loses a bit or
// two of results that nearly underflow. It is done only where a Param weighs the data: a plain
// transform is held to the accuracy of one that is scaled afterwards.
void move_scaling_into_a_table(LoopProgram& program);

// Regroups the factors of the pass's weights into as few tables as stay small.
void group_weights(Pass& pass, const Machine& machine);

}  // namespace spl::loops
