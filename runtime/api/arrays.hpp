// Checks a caller's arrays against a plan, and then runs it on them.
#pragma once

#include <splc/splc.h>

#include <span>

#include "runtime/executable.hpp"

namespace spl {

// A large batch uses up to `threads`. Throws Error or std::bad_alloc, with nothing written.
void run_on_arrays(const Executable& executable, int threads, const splc_array& y,
                   const splc_array& x, std::span<const splc_array> parameters);

}  // namespace spl
