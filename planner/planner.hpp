// Chooses the code that a plan runs. Each effort takes the first of these that it can have:
//
//   instant            an instant plan; a compiled one
//   StoredOrInstant    a stored tuned plan; an instant one; a compiled one
//   auto               a stored tuned plan; a compiled one; an instant one
//   quick              a compiled plan, by the cost model
//   measure, patient   a stored plan that is as thorough; the winner of a search
//
// An instant plan can be had where the prebuilt kernels cover the formula. All others need LLVM and
// executable memory. Under target=opencl there is no choice: see gpu.hpp.
#pragma once

#include <optional>

#include "compiler/formula/formula.hpp"
#include "driver/problem.hpp"
#include "runtime/executable.hpp"

namespace spl::planner {

// Throws Error, also for an instruction set that the host lacks.
runtime::Executable make_executable(const Formula& formula, const driver::Options& options);

// Whether an instant plan is the first choice.
bool calls_for_instant(const driver::Problem& problem);

// What `make_executable` gives, where that is an instant plan by first choice. It never compiles,
// so a caller need not prepare for a long wait.
std::optional<runtime::Executable> make_at_once(const driver::Problem& problem);

// Compiled code for arrays with these gaps. Nothing where the effort does not call for compiling,
// where nothing can be compiled, or where calls `in_place` would have to copy gaps.
std::optional<runtime::Executable> compile_with_gaps(driver::Problem problem, loops::Spacing input,
                                                     loops::Spacing output, bool in_place);

}  // namespace spl::planner
