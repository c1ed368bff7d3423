// The default strategy: rewrites any formula into the terminal form that `lower` takes.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/target.hpp"

namespace spl::strategy {

// compiler/loops/terminal.hpp says which formulas are terminal.
Formula make_terminal(rewrite::Rewriter& rewriter, const Formula& formula,
                      const cost::Target& target);

// The first step of that. It pushes transposes, adjoints and inverses down into the leaves.
Formula resolve(rewrite::Rewriter& rewriter, const Formula& formula);

// The last step of that, for a formula in which every simd tag marks a kernel already.
Formula expand_kernels(rewrite::Rewriter& rewriter, const Formula& formula, const Machine& machine);

}  // namespace spl::strategy
