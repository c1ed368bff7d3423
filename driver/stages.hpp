// The stages of the compiler, in the order in which they run.
#pragma once

#include <optional>
#include <vector>

#include "backends/isa/compilation.hpp"
#include "compiler/rewrite/rewriter.hpp"
#include "driver/problem.hpp"
#include "rules/algorithms/algorithms.hpp"
#include "rules/cost/target.hpp"

namespace spl::driver {

// How a search or a tuned plan steers the compiler. Without any, the cost model decides.
struct Guidance {
  cost::Chooser chooser;
  // Takes the place of rewriting. The chooser must answer as it did when this was found.
  std::optional<Formula> terminal{};
};

// The budget of support/work.hpp for compiling it.
std::int64_t work_allowed(const Formula& formula);

// Applies the named algorithm and the user's rules, which come before any strategy.
Formula rewrite_as_asked(rewrite::Rewriter& rewriter, const Problem& problem,
                         const cost::Target& target);

// Runs all stages.
isa::Compilation compile(const Problem& problem, const Guidance& guidance = {});

// Stops after rewriting, but puts to the chooser every question that `compile` would.
Formula find_terminal(const Problem& problem, const cost::Chooser& chooser = {},
                      std::vector<rewrite::Step>* steps = nullptr);

// Unrolling depends on the radices and lanes, and their prices depend on unrolling. So a short
// formula is first rewritten at the prices of straight-line code, and lowered on trial. This gives
// that terminal formula if it then needs no memory between kernels. If it gives nothing, the prices
// of loops apply. Those may still lead to code that is short enough to unroll, as for DFT(97).
std::optional<Formula> rewrite_for_unrolling(const Problem& problem, cost::Target target,
                                             const loops::Walk& walk);

// Stops at the named algorithm's formula, as the literature gives it.
Formula algorithm_formula(const Problem& problem, algorithms::Depth depth,
                          std::vector<rewrite::Step>* steps = nullptr);

// Runs the stages below the formula level. lower.hpp says what a terminal formula is.
program::LowProgram compile_terminal(const Formula& terminal, const loops::DataFormat& format,
                                     loops::Storage storage, const loops::Walk& walk,
                                     const Machine& machine);

}  // namespace spl::driver
