// Takes a formula through rewriting and lowering under the user's options.
#pragma once

#include "backends/compilation.hpp"
#include "runtime/options.hpp"

namespace spl {

Compilation compile(const Formula& formula, const Options& options);

}  // namespace spl
