// splc gen: writes a formula as source.
#include <algorithm>
#include <cctype>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "planner/pipeline.hpp"

namespace spl::cli {
namespace {

// As one would type it in a POSIX shell.
std::string command_line(const std::vector<std::string>& arguments) {
  const auto plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("-_=+.,/").find(static_cast<char>(letter)) != std::string_view::npos;
  };
  std::string line = "splc";
  for (const std::string& argument : arguments) {
    const std::string_view quote =
        !argument.empty() && std::ranges::all_of(argument, plain) ? "" : "'";
    line.append(" ").append(quote);
    for (const char letter : argument) {
      line += letter == '\'' ? "'\\''" : std::string(1, letter);
    }
    line += quote;
  }
  return line;
}

}  // namespace

Status gen_command(const Request& request) {
  if (request.device_function && !request.header.empty()) {
    throw Error("a device function has no header; include its file in your kernel's source");
  }
  if (request.options.target == driver::Backend::Verilog && !request.header.empty()) {
    throw Error("a core has no header; its ports are listed at the top of its file");
  }
  std::string default_name = "transform";
  const Formula formula = load_formula(request.formula, request, &default_name);
  const planner::GeneratedSource code = planner::generate(
      formula, request.options,
      {request.name.value_or(default_name), command_line(request.arguments), request.freestanding,
       request.device_function, !request.testbench.empty(), request.output});
  if (!request.header.empty()) {
    write_outputs({{request.output, code.source}, {request.header, code.header}});
  } else if (!request.testbench.empty()) {
    write_outputs({{request.output, code.source}, {request.testbench, code.testbench}});
  } else {
    write_outputs({{request.output, code.source}});
  }
  return Status::Done;
}

}  // namespace spl::cli
