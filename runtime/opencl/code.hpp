// Runs a GPU program on an OpenCL device, for arrays in the host's memory.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "compiler/gpu/program.hpp"
#include "runtime/code.hpp"
#include "runtime/opencl/device.hpp"

namespace spl::opencl {

// A program as backends/gpu/kernels.hpp prints it, and what its kernels read.
struct Kernels {
  std::string source;
  std::vector<std::string> names;  // by launch
  std::span<const std::byte> tables;
  std::span<const std::byte> orders;
};

// Building the code and running it throw a failure of the system where the driver reports one.
// Calls on one plan take turns.
std::unique_ptr<const runtime::Code> make_code(const Device& device, const gpu::GpuProgram& program,
                                               const Kernels& kernels,
                                               runtime::Signature signature);

}  // namespace spl::opencl
