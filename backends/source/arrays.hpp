// The pointers of generated source: their names, their types, and those that the caller passes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/program/program.hpp"

namespace spl::source {

// For a head comment, such as "8 complex numbers, as re, im pairs".
std::string describe_array(const loops::DataFormat& format, Size reals, bool complex);

class Arrays {
 public:
  // A parameter keeps the user's name where that is safe within `function`. Otherwise it is
  // param_NAME, or at worst numbered.
  Arrays(const program::LowProgram& program, std::string_view function);

  [[nodiscard]] std::string name(program::Pointer pointer) const;
  // Such as "const double *".
  [[nodiscard]] std::string type(program::Pointer pointer) const;
  [[nodiscard]] std::string declare(program::Pointer pointer) const {
    return type(pointer) + name(pointer);
  }

  [[nodiscard]] bool split_input() const { return format_.split && format_.complex_input; }
  [[nodiscard]] bool split_output() const { return format_.split && format_.complex_output; }

  // The caller's pointers, with commas between: declared, and named, each after `prefix`.
  [[nodiscard]] std::string parameters() const;
  [[nodiscard]] std::string arguments(const std::string& prefix = "") const;

 private:
  [[nodiscard]] std::vector<program::Pointer> passed() const;

  loops::DataFormat format_;
  Precision precision_;
  std::vector<std::string> parameter_names_;
};

}  // namespace spl::source
