// Prints a program as one file that is both C99 and C++17, with intrinsics and OpenMP.
#pragma once

#include <string>

#include "backends/isa/isa.hpp"
#include "compiler/program.hpp"

namespace spl {

struct SourceOptions {
  std::string name;  // has passed `check_function_name`
  int threads = 1;
  std::string formula;  // these two are quoted in the head comment
  std::string command;
};

std::string write_source(const LowProgram& program, const Isa& isa, const SourceOptions& options);

// Declares the entry points, for C and C++ alike.
std::string write_header(const LowProgram& program, const Isa& isa, const SourceOptions& options);

}  // namespace spl
