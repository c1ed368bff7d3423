// Terminal formulas: those that the rules hand over to `lower`, with every decision made.
//
//   terminal = fold                            see fold.hpp; it becomes addresses and weights
//            | simd(v, I(a) ⊗ K ⊗ I(b) ⊗ I(m))  a pass: loops over a, b and m around the kernel K,
//                                              which does v iterations of m at once
//                                              (a K that is Total(k) is a loop over k terms)
//            | smp(p, mu, I(p) ⊗ terminal)     p tasks for threads
//            | smp(p, mu, terminal)            p threads share the m of each pass
//            | terminal * terminal
//            | terminal ⊕ terminal
//            | terminal + terminal             the second adds to the results of the first
//            | I(a) ⊗ terminal ⊗ I(b)
//            | terminal^fold
//
// A GPU has these two in place of simd and smp. Every workitem lies in one workgroup.
//
//            | workitem(K)                     a pass
//            | workgroup(c, t, terminal)       each group of t items takes c iterations of the
//                                              identities around the tag
//
// Any of the identities may be missing, and v need not divide m. K becomes straight-line code, so
// it holds no tag, Param, RealForm or ComplexForm, and no transpose, adjoint or inverse is left in
// it. A register has room for v reals.
#pragma once

#include "compiler/formula/formula.hpp"
#include "support/machine.hpp"

namespace spl::loops {

// Throws an internal error that names the first part that breaks the rules above.
void verify_terminal(const Formula& formula, const Machine& machine);

}  // namespace spl::loops
