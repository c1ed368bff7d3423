// Prints a program of one work-group as a function that the user's own kernel calls.
#pragma once

#include "backends/gpu/dialect.hpp"

namespace spl::source {

// The program was compiled with gpu::Limits::is_one_group. Throws Error if its tables are more than
// OpenCL's constant memory holds.
void write_device_function(Writer& out, const Dialect& dialect,
                           const program::SpectrumTransforms& transforms);

}  // namespace spl::source
