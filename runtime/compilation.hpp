// Takes a formula through rewriting and lowering under the user's options.
#pragma once

#include "backends/isa/isa.hpp"
#include "compiler/program.hpp"
#include "runtime/options.hpp"

namespace spl {

struct Compilation {
  LowProgram program;
  const Isa* isa = nullptr;
  int threads = 1;  // more than the option says, where an smp tag asks for more
};

Compilation compile(const Formula& formula, const Options& options);

}  // namespace spl
