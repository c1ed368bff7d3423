// Source, views and the model for the target verilog.
#pragma once

#include <string>

#include "compiler/stream/netlist.hpp"
#include "driver/problem.hpp"
#include "planner/pipeline.hpp"
#include "runtime/executable.hpp"

namespace spl::planner {

GeneratedSource generate_for_hardware(const Formula& formula, const driver::Options& options,
                                      const SourceRequest& request);

std::string show_hardware_stage(const driver::Problem& problem, Stage stage);

// Computes the core's bits, on doubles that must be whole numbers within the range of its input.
// Unlike a plan it allocates as it runs, and may throw, so the library does not offer it.
runtime::Executable make_model(stream::Netlist netlist);

}  // namespace spl::planner
