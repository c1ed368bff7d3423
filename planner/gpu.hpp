// Plans and source for the targets opencl and cuda.
#pragma once

#include "backends/source/source.hpp"
#include "driver/problem.hpp"
#include "planner/pipeline.hpp"
#include "runtime/executable.hpp"

namespace spl::planner {

// A plan on an OpenCL device. Throws Error under any other target, and where there is no device.
runtime::Executable make_gpu_executable(const driver::Problem& problem);

// A device function has no header.
GeneratedSource generate_for_gpu(const driver::Problem& problem,
                                 const source::SourceOptions& options, bool device_function,
                                 const source::SpectrumTools& tools);

std::string show_gpu_stage(const driver::Problem& problem, Stage stage);

}  // namespace spl::planner
