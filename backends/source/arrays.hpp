// The pointers of generated source: their names, their types, and those that the caller passes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/program.hpp"

namespace spl {

class Arrays {
 public:
  // A parameter keeps the user's name where that is safe within `function`. Otherwise it is
  // param_NAME, or at worst numbered.
  Arrays(const LowProgram& program, std::string_view function);

  [[nodiscard]] std::string name(Pointer pointer) const;
  // Such as "const double *".
  [[nodiscard]] std::string type(Pointer pointer) const;
  [[nodiscard]] std::string declare(Pointer pointer) const { return type(pointer) + name(pointer); }

  [[nodiscard]] bool split_input() const { return format_.split && format_.complex_input; }
  [[nodiscard]] bool split_output() const { return format_.split && format_.complex_output; }

  // The caller's pointers, with commas between: declared, and named, each after `prefix`.
  [[nodiscard]] std::string parameters() const;
  [[nodiscard]] std::string arguments(const std::string& prefix = "") const;

 private:
  [[nodiscard]] std::vector<Pointer> passed() const;

  DataFormat format_;
  Precision precision_;
  std::vector<std::string> parameter_names_;
};

}  // namespace spl
