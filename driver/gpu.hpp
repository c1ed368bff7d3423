// The compiler's stages for a GPU.
#pragma once

#include <vector>

#include "compiler/gpu/limits.hpp"
#include "compiler/gpu/program.hpp"
#include "compiler/rewrite/derivation.hpp"
#include "driver/problem.hpp"

namespace spl::driver {

// Records the derivation in `steps`, unless that is null.
Formula find_gpu_terminal(const Problem& problem, const gpu::Limits& limits,
                          std::vector<rewrite::Step>* steps);

gpu::GpuProgram compile_for_gpu(const Problem& problem, const gpu::Limits& limits);

}  // namespace spl::driver
