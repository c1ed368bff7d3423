// Breaks a small transform down into the formula that unrolls to the fewest instructions.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "support/machine.hpp"

namespace spl::cost {

// Takes one DFT(n, s) or WHT(n). What remains of transforms has a prime size, and is unrolled as a
// dense matrix.
Formula expand_dft_kernel(rewrite::Rewriter& rewriter, const Formula& dft, const Machine& machine);

// The name of the rule that takes a tag off.
const char* rule_that_drops(const Formula& tag);

// About how many vector instructions DFT(n) unrolls to, for each of its n points, without loads and
// stores. A point is two registers, or one if `interleaved`: DFT(2) gives 2 or 1.
double kernel_operations(Size n, const Machine& machine, bool interleaved);

}  // namespace spl::cost
