// Puts a problem to the instant planner.
#pragma once

#include <optional>

#include "driver/problem.hpp"
#include "runtime/executable.hpp"

namespace spl::planner {

// These give no instant plan for a formula that the prebuilt kernels do not cover. Nor do they
// where the options name an algorithm or rules, which only the compiler can follow.

std::optional<runtime::Executable> make_instant(const driver::Problem& problem);

// For neighbouring columns of matrices whose rows lie so many bytes apart.
std::optional<runtime::Executable> make_instant_for_columns(const driver::Problem& problem,
                                                            Size columns, Size y_pitch,
                                                            Size x_pitch);

// The compiled plan of the problem, but with the instant plan for calls in place where that saves
// much memory: a compiled program needs a second array for them.
runtime::Executable with_little_scratch_in_place(runtime::Executable compiled,
                                                 const driver::Problem& problem);

// The same matrix, factored as the instant plan computes it.
std::optional<Formula> instant_formula(const driver::Problem& problem);

}  // namespace spl::planner
