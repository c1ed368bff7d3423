// The commands of `splc`, and what the command line hands them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/data/format.hpp"
#include "driver/options.hpp"
#include "support/error.hpp"

namespace spl::cli {

enum class Status { Done = 0, Different = 1, BadInput = 2, SystemFailure = 3 };

inline const std::vector<std::string> kFormats = {"text", "latex", "json"};

struct TuneRequest {
  std::vector<std::string> formulas;
  std::optional<std::string> time;
  std::optional<std::string> export_to;
  std::optional<std::string> import_from;
  bool list = false;
  bool forget = false;
};

// A path of "-" is standard input or output.
struct Request {
  std::string formula;
  std::string other_formula;
  driver::Options options;
  std::string input;
  std::string output = "-";
  std::string header;
  std::string testbench;
  bool freestanding = false;
  bool device_function = false;
  std::optional<std::string> name;
  std::string format = "text";
  bool whole = false;
  std::string view = "formula";
  std::string length;
  bool real = false;
  std::vector<std::string> parameters;
  std::vector<std::string> definitions;     // each NAME=FILE
  std::vector<parse::DefinedList> defined;  // what their files hold
  std::optional<std::string> axis;
  std::optional<std::string> columns;
  bool flat = false;
  std::optional<std::size_t> hop;
  std::optional<double> rate;  // in Hz
  std::optional<Format> input_format;
  std::optional<Format> output_format;
  bool mpi = false;
  std::optional<std::string> memory;
  std::optional<std::string> ranks;
  TuneRequest tune;
  std::vector<std::string> arguments;  // all of them, as typed
};

// The whole command, which reports its own failures. `arguments` lacks the program's name.
Status run_command_line(const std::vector<std::string>& arguments);

// Prints the error, unless another process does that, and gives the status for it.
Status report(const Error& error, bool prints = true);

// Each throws Error.
Status gen_command(const Request& request);
Status run_command(const Request& request);
Status bench_command(const Request& request);
Status check_command(const Request& request);
Status derive_command(const Request& request);
Status show_command(const Request& request);
Status tune_command(const Request& request);
Status rules_command(const Request& request);
Status next_fast_length_command(const Request& request);

}  // namespace spl::cli
