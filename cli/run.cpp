// splc run: compiles a formula, and applies it to each vector of a data file.
#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/data/csv.hpp"
#include "cli/data/npy.hpp"
#include "cli/files.hpp"
#include "cli/memory.hpp"
#include "cli/vector.hpp"
#include "compiler/error.hpp"

namespace spl::cli {
namespace {

struct Input {
  Array array;
  bool from_npy = false;
};

Input read_input(const std::string& path, const Formula& formula, const Options& options) {
  const std::string name = input_name(path);
  const std::string bytes = read_bytes(path);
  if (bytes.starts_with("PK\3\4")) {
    throw Error(fmt::format(
        "{} is an archive, such as .npz or .xlsx; save the data as .npy or .csv", name));
  }
  const bool from_npy = is_npy(bytes) || has_extension(path, ".npy");
  Table table = from_npy ? Table{read_npy(bytes, name), {}, {}}
                         : read_csv(bytes, name, options.complex_data || needs_complex(formula));
  const std::size_t count = table.array.size();
  if (count == 0 || count % formula.cols() != 0) {
    throw Error(
        fmt::format("{} has {} {} value{}, but the formula takes {} or a multiple of that{}", name,
                    count, table.array.complex ? "complex" : "real", count == 1 ? "" : "s",
                    formula.cols(), table.reading));
  }
  std::ranges::for_each(table.notes, note);
  return {std::move(table.array), from_npy};
}

// The vectors in flight, and all of the output twice: as doubles, and as the file's bytes.
double bytes_needed(const Formula& formula, const Options& options, const Array& input) {
  const double parts = options.complex_data || needs_complex(formula) ? 2 : 1;
  const auto width = static_cast<double>(bytes_per_real(options.precision));
  const double outputs = static_cast<double>(input.size()) / static_cast<double>(formula.cols()) *
                         static_cast<double>(formula.rows());
  return parts * (width * live_values(formula) + (width + sizeof(double)) * outputs);
}

Array apply(const Executable& executable, const Array& input) {
  const Signature& signature = executable.signature();
  const auto columns = static_cast<std::size_t>(signature.input_length);
  const auto rows = static_cast<std::size_t>(signature.output_length);
  const std::size_t vectors = input.size() / columns;

  Array output{input.shape, signature.complex_output, {}};
  if (rows != columns) {
    output.shape = vectors > 1 ? std::vector{vectors, rows} : std::vector{rows};
  }
  output.values.reserve(vectors * rows * (output.complex ? 2 : 1));
  Vector x = Vector::input_of(signature);
  const Vector y = Vector::output_of(signature);
  const double* value = input.values.data();
  for (std::size_t k = 0; k < vectors; ++k) {
    for (std::size_t i = 0; i < columns; ++i, value += input.complex ? 2 : 1) {
      x.set(i, {value[0], input.complex ? value[1] : 0});
    }
    executable.run(y.data(), x.data(), y.imaginary_data(), x.imaginary_data());
    for (std::size_t i = 0; i < rows; ++i) {
      output.values.push_back(y.get(i).real());
      if (output.complex) {
        output.values.push_back(y.get(i).imag());
      }
    }
  }
  return output;
}

// A name that does not tell, such as that of a pipe, gets the input's format.
bool wants_npy(const std::string& path, bool from_npy) {
  return has_extension(path, ".npy") ||
         (from_npy && path != "-" && !has_extension(path, ".csv") && !has_extension(path, ".txt"));
}

}  // namespace

Status run_command(const Request& request) {
  if (request.formula == "-" && request.input == "-") {
    throw Error("standard input can hold the formula or the data, but not both");
  }
  const Formula formula = load_formula(request.formula, request.options);
  if (!request.parameters.empty()) {
    const std::string& parameter = request.parameters.front();
    throw Error(
        fmt::format("the formula has no parameter `{}`", parameter.substr(0, parameter.find('='))));
  }
  const Input input = read_input(request.input, formula, request.options);
  Options options = request.options;
  options.complex_data |= input.array.complex;
  require_memory(bytes_needed(formula, options, input.array), "applying", formula);
  Array output = apply(Executable(formula, options), input.array);

  const bool to_npy = wants_npy(request.output, input.from_npy);
  if (to_npy && !input.from_npy && output.shape.size() == 2 && formula.rows() == formula.cols() &&
      std::ranges::min(output.shape) == 1) {
    output.shape = {output.size()};  // one row or column of text is a vector
  }
  write_outputs({{request.output, (to_npy ? write_npy : write_csv)(output, options.precision)}});
  return Status::Done;
}

}  // namespace spl::cli
