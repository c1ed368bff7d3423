// Runs a formula through the compiler under given options, as far as the caller needs.
#pragma once

#include <cstdint>
#include <string>

#include "compiler/formula/formula.hpp"
#include "compiler/rewrite/derivation.hpp"
#include "driver/options.hpp"

namespace spl::planner {

// With `algorithm`, ends at that algorithm's formula; without, at the formula that is compiled. An
// instant plan is not derived by rules, so a single step leads to its formula.
rewrite::Derivation derive(const Formula& formula, const driver::Options& options);

// The formula under the named algorithm, with a level for each listed radix; under `auto`, the
// formula itself.
Formula with_algorithm(const Formula& formula, const driver::Options& options);

// Under `instant`, the formula of the instant plan, if there is one; else the formula itself.
Formula with_effort(const Formula& formula, const driver::Options& options);

struct SourceRequest {
  std::string name;
  std::string command;  // quoted in the head comment
  bool freestanding = false;
  bool device_function = false;
  bool testbench = false;
  std::string file{};  // that the source is for, if any
};

// Source and header are valid as C99 and as C++17, but for CUDA, device functions and Verilog.
struct GeneratedSource {
  std::string source;
  std::string header;
  std::string testbench{};  // of a core, if it was asked for
};

// Throws Error for a name that is no identifier, and for options that this kind of source cannot
// follow.
GeneratedSource generate(const Formula& formula, const driver::Options& options,
                         const SourceRequest& request);

enum class Stage { Loops, Ops, Llvm, Assembly };

// One stage of the compilation, as text.
std::string show_stage(const Formula& formula, const driver::Options& options, Stage stage);

}  // namespace spl::planner
