// The host code of CUDA and OpenCL source. Both print the steps of compiler/gpu/call.hpp.
#pragma once

#include <string>

#include "backends/gpu/dialect.hpp"
#include "backends/source/set_up.hpp"

namespace spl::source {

// Each is valid in C and in C++, with the headers that it needs.
std::string cuda_declarations(const Dialect& dialect);
std::string opencl_declarations(const Dialect& dialect);

// The tables, the kernels and the entry points.
std::string cuda_definitions(const Dialect& dialect, const SpectrumTools& tools);
std::string opencl_definitions(const Dialect& dialect, const SpectrumTools& tools);

// The parts that the two have in common.

// Puts declarations in an extern "C" block.
std::string with_c_linkage(const std::string& declarations);
// Defines NAME_scratch_bytes, with so many bytes to spare unless it is 0.
void write_scratch_bytes(Writer& out, const gpu::Call& call, Size spare_bytes);
// The C expression that tells a call in place.
const char* in_place_condition(const gpu::GpuProgram& program);
// Says for a comment which calls use their scratch.
std::string describe_scratch(const gpu::Call& call);
// The work-groups of a launch, as a C expression over the variable that counts the vectors.
std::string groups_of(const gpu::Launch& launch, const std::string& count);
// Opens a loop over the chunks of `count` vectors, which ends at the first `error`. Its body sees
// `n` vectors from number `first` on.
void open_chunk_loop(Writer& out, const gpu::Call& call);

}  // namespace spl::source
