// The two ways in which `run` goes through its input.
#pragma once

#include "cli/commands.hpp"
#include "cli/run_data.hpp"

namespace spl::cli {

// All of the input and the result are in memory, so vectors may lie along any axis.
void run_on_array(const Request& request, const Formula& formula, DataFile input);

// Each channel is a signal, and only a few frames of it are in memory at a time.
void run_on_stream(const Request& request, const Formula& formula, SampleSource& source,
                   const Format& input_format);

}  // namespace spl::cli
