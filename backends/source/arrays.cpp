#include "backends/source/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "backends/isa/isa.hpp"
#include "backends/source/text.hpp"

namespace spl::source {
namespace {

// Empty where the name can be used neither as it is nor behind a prefix.
std::string pointer_name(const std::string& name, const loops::DataFormat& format,
                         std::string_view function) {
  if (is_free_for_pointer(name, function)) {
    return name;
  }
  const std::string prefixed = fmt::format("param_{}", name);
  const bool is_taken = std::ranges::count(format.parameters, prefixed, &Parameter::name) > 0;
  return !is_taken && is_free_for_pointer(prefixed, function) ? prefixed : "";
}

}  // namespace

std::string describe_array(const loops::DataFormat& format, Size reals, bool complex) {
  const char* const layout = format.split ? "real and imaginary parts apart" : "as re, im pairs";
  return complex ? fmt::format("{} complex numbers, {}", reals / 2, layout)
                 : fmt::format("{} reals", reals);
}

Arrays::Arrays(const program::LowProgram& program, std::string_view function)
    : format_(program.format), precision_(program.machine.precision) {
  for (const Parameter& parameter : format_.parameters) {
    const std::string name = pointer_name(parameter.name, format_, function);
    for (int part = 0; part < (format_.split && parameter.complex ? 2 : 1); ++part) {
      const auto number = static_cast<int>(parameter_names_.size());
      parameter_names_.push_back(name.empty() ? program::name_of(program::parameter_pointer(number))
                                              : name + (part == 0 ? "" : "_imag"));
    }
  }
}

std::string Arrays::name(program::Pointer pointer) const {
  const int number = static_cast<int>(pointer) - static_cast<int>(program::Pointer::FirstParameter);
  return number < 0 ? program::name_of(pointer) : parameter_names_[number];
}

std::string Arrays::type(program::Pointer pointer) const {
  const bool read_only =
      pointer == program::Pointer::Input || pointer == program::Pointer::InputImaginary ||
      pointer == program::Pointer::Tables || pointer >= program::Pointer::FirstParameter;
  return fmt::format("{}{} *", read_only ? "const " : "", isa::c_type(precision_));
}

std::vector<program::Pointer> Arrays::passed() const {
  std::vector<program::Pointer> all = {program::Pointer::Output, program::Pointer::Input};
  if (split_output()) {
    all.insert(all.begin() + 1, program::Pointer::OutputImaginary);
  }
  if (split_input()) {
    all.push_back(program::Pointer::InputImaginary);
  }
  for (int i = 0; i < std::ssize(parameter_names_); ++i) {
    all.push_back(program::parameter_pointer(i));
  }
  return all;
}

std::string Arrays::parameters() const {
  std::string text;
  for (const program::Pointer pointer : passed()) {
    text.append(text.empty() ? "" : ", ").append(declare(pointer));
  }
  return text;
}

std::string Arrays::arguments(const std::string& prefix) const {
  std::string text;
  for (const program::Pointer pointer : passed()) {
    text.append(text.empty() ? "" : ", ").append(prefix).append(name(pointer));
  }
  return text;
}

}  // namespace spl::source
