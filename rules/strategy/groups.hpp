// The strategy for GPUs: maps a formula to work-groups, work-items and registers.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/groups.hpp"

namespace spl::strategy {

// compiler/loops/terminal.hpp says which formulas are terminal.
Formula make_gpu_terminal(rewrite::Rewriter& rewriter, const Formula& formula,
                          const cost::GpuTarget& target);

}  // namespace spl::strategy
