// splc bench --target verilog.
#pragma once

#include <string>

#include "compiler/formula/formula.hpp"
#include "driver/options.hpp"

namespace spl::cli {

// The core's rate and latency, and the noise of its model against the reference evaluator.
std::string bench_core(const Formula& formula, const driver::Options& options);

}  // namespace spl::cli
