// Prints a program as one file that is both C99 and C++17, with intrinsics and OpenMP.
#pragma once

#include <span>
#include <string>

#include "backends/isa/compilation.hpp"
#include "backends/source/set_up.hpp"

namespace spl::source {

struct SourceOptions {
  std::string name;     // has passed `check_function_name`
  std::string formula;  // these two are quoted in the head comment
  std::string command;
  bool freestanding = false;  // only for scalar code
};

// There is one version, or for portable source one for each of `instruction_sets`, in that order.
std::string write_source(std::span<const isa::Compilation> versions, const SourceOptions& options,
                         const SpectrumTools& tools);

// Declares the entry points, for C and C++ alike.
std::string write_header(std::span<const isa::Compilation> versions, const SourceOptions& options);

}  // namespace spl::source
