#include "compiler/program/program.hpp"

#include <algorithm>
#include <array>

#include "compiler/loops/spacing.hpp"

namespace spl::program {

std::string name_of(Pointer pointer) {
  constexpr std::array kNames = {"y",      "x",      "work",   "scratch",
                                 "tables", "y_imag", "x_imag", "work_imag"};
  const auto number = static_cast<std::size_t>(pointer);
  return number < kNames.size() ? kNames[number] : "param" + std::to_string(number - kNames.size());
}

int parameter_pointers(const loops::DataFormat& format, std::string_view before) {
  int count = 0;
  for (const Parameter& parameter : format.parameters) {
    if (parameter.name == before) {
      break;
    }
    count += format.split && parameter.complex ? 2 : 1;
  }
  return count;
}

bool LowProgram::is_parallel() const {
  return std::ranges::any_of(phases,
                             [](const loops::Phase& phase) { return phase.tasks.has_value(); });
}

LowProgram empty_program(const Formula& formula, const loops::DataFormat& format,
                         const loops::Walk& walk, const Machine& machine) {
  LowProgram program;
  program.machine = machine;
  program.walk = walk;
  program.format = format;
  program.input_reals =
      loops::extent_of(format.input_spacing, formula.cols()) * (format.complex_input ? 2 : 1);
  program.output_reals =
      loops::extent_of(format.output_spacing, formula.rows()) * (format.complex_output ? 2 : 1);
  return program;
}

void pad_tables(LowProgram& program) {
  if (!program.tables.empty()) {
    ++program.table_reals;
  }
}

}  // namespace spl::program
