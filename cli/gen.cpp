// splc gen: writes a formula as source.
#include <fmt/format.h>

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

// Compilers choose the language by a file's ending. A user may know better, so this is no error.
void note_a_misleading_ending(const Request& request) {
  const auto ends_in = [&](std::initializer_list<std::string_view> endings) {
    return std::ranges::any_of(endings, [&](auto one) { return request.output.ends_with(one); });
  };
  const auto say = [&](std::string_view content, std::string_view advice) {
    note(fmt::format("{} holds {}; {}", request.output, content, advice));
  };
  const bool names_c = ends_in({".c", ".cc", ".cpp", ".cxx"});
  const bool names_cuda = ends_in({".cu", ".cuh"});
  const bool names_opencl = ends_in({".cl"});
  const bool names_verilog = ends_in({".v", ".sv"});
  switch (request.options.target) {
    case driver::Backend::Cpu:
      if (names_cuda || names_opencl || names_verilog) {
        say("C for the CPU", "--target chooses cuda, opencl or verilog");
      }
      break;
    case driver::Backend::Cuda:
      if (names_c || names_opencl || names_verilog) {
        say("CUDA", request.device_function ? "name it .cuh" : "name it .cu");
      }
      break;
    case driver::Backend::OpenCl:
      if (names_cuda || names_verilog || (request.device_function ? names_c : names_opencl)) {
        request.device_function ? say("OpenCL C, for a kernel to include", "name it .cl")
                                : say("C for the host, with its kernels as strings", "name it .c");
      }
      break;
    case driver::Backend::Verilog:
      if (names_c || names_cuda || names_opencl) {
        say("Verilog", "name it .v");
      }
      break;
  }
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
  note_a_misleading_ending(request);
  return Status::Done;
}

}  // namespace spl::cli
