// Prints a GPU program as CUDA or as OpenCL.
#pragma once

#include <string>

#include "backends/gpu/dialect.hpp"
#include "backends/source/source.hpp"

namespace spl::source {

// Throws Error for a name that C accepts for a function, but CUDA or OpenCL does not.
void check_gpu_function_name(std::string_view name);

// One file: the kernels and their host code, or a device function.
std::string write_gpu_source(const gpu::GpuProgram& program, GpuLanguage language, GpuScope scope,
                             const SourceOptions& options, const SpectrumTools& tools);

// Declares the entry points of the host code, for C and C++ alike.
std::string write_gpu_header(const gpu::GpuProgram& program, GpuLanguage language,
                             const SourceOptions& options);

}  // namespace spl::source
