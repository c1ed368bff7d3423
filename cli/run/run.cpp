// splc run: compiles a formula, and applies it to each vector of a data file.
#include "cli/arrangement.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/large.hpp"
#include "cli/run/ways.hpp"
#include "driver/hardware.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// Sound has the shape (channels, samples). Any other order than along its samples needs all of it.
bool goes_along_samples(const Request& request, const SourceTraits& source) {
  if (request.axis) {
    return *request.axis == "-1" || *request.axis == (source.channels == 1 ? "0" : "1");
  }
  return !request.flat || source.channels == 1;
}

}  // namespace

Status run_command(const Request& request) {
  if (request.mpi && request.memory) {
    throw Error("--mpi and --memory do not combine; with --mpi, each rank holds its share");
  }
  if (request.mpi || request.memory) {
    driver::require_cpu_target(request.options, request.mpi ? "--mpi" : "--memory");
    return request.mpi ? run_on_ranks(request) : run_out_of_core(request);
  }
  if (request.formula == "-" && request.input == "-") {
    throw Error("standard input can hold the formula or the data, but not both");
  }
  const Formula formula = load_formula(request.formula, request);
  const bool is_core = request.options.target == driver::Backend::Verilog;
  if (is_core) {  // a formula that cannot stream should show before a long read
    driver::find_hardware_terminal({formula, request.options});
  }
  const Types declared = settle_types(formula, request.options.complex_data).types;
  parameter_paths(request, declared);  // a slip in them should show before a long read
  DataInput input = open_data(request.input, request.input_format);
  if (input.samples && is_core) {
    input.samples->stop_scaling();
  }
  if (input.samples && goes_along_samples(request, input.samples->traits)) {
    run_on_stream(request, formula, *input.samples, input.format);
  } else {
    const TableOptions options = {declared.complex_input, request.axis.has_value(),
                                  chosen_columns(request), true};
    run_on_array(request, formula, read_data(std::move(input), options));
  }
  return Status::Done;
}

}  // namespace spl::cli
