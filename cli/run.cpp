// splc run: compiles a formula, and applies it to each vector of a data file.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "cli/commands.hpp"
#include "cli/data/csv.hpp"
#include "cli/data/npy.hpp"
#include "cli/files.hpp"
#include "cli/memory.hpp"
#include "cli/vector.hpp"
#include "compiler/error.hpp"
#include "compiler/formula/shape.hpp"
#include "compiler/parse/elaborate.hpp"

namespace spl::cli {
namespace {

struct DataFile {
  std::string name;
  Table table;
  bool is_npy = false;

  // For a message about its length: "x.csv has 3 real values, but `need`".
  [[nodiscard]] Error mismatch(const std::string& need) const {
    const std::size_t count = table.array.size();
    return Error(fmt::format("{} has {} {} value{}, but {}{}", name, count,
                             table.array.complex ? "complex" : "real", count == 1 ? "" : "s", need,
                             table.reading));
  }
};

DataFile read_data(const std::string& path, bool complex_wanted) {
  const std::string name = input_name(path);
  const std::string bytes = read_bytes(path);
  if (bytes.starts_with("PK\3\4")) {
    throw Error(fmt::format(
        "{} is an archive, such as .npz or .xlsx; save the data as .npy or .csv", name));
  }
  if (is_npy(bytes) || has_extension(path, ".npy")) {
    return {name, {read_npy(bytes, name), {}, {}}, true};
  }
  return {name, read_csv(bytes, name, complex_wanted)};
}

DataFile read_input(const std::string& path, const Formula& formula, const Types& types) {
  DataFile input = read_data(path, types.complex_input);
  const Array& array = input.table.array;
  if (array.complex && needs_real(formula)) {
    throw input.mismatch("the formula takes real data");
  }
  if (array.size() == 0 || array.size() % formula.cols() != 0) {
    throw input.mismatch(fmt::format("the formula takes {} or a multiple of that", formula.cols()));
  }
  std::ranges::for_each(input.table.notes, note);
  const std::vector<Size> given(array.shape.begin(), array.shape.end());
  if (const std::vector<Size> shape = shape_of(formula, Side::Input);
      has_swapped_axes(given, shape)) {
    note(fmt::format(
        "{} has the shape ({}), but the formula takes ({}); it is read row by row, not transposed",
        input.name, fmt::join(given, ", "), fmt::join(shape, ", ")));
  }
  return input;
}

// The file of each parameter, by its name.
std::map<std::string, std::string> parameter_paths(const Request& request, const Types& types) {
  std::vector<std::string> names;
  std::ranges::transform(types.parameters, std::back_inserter(names), &Parameter::name);
  std::map<std::string, std::string> paths;
  bool reads_standard_input = request.formula == "-" || request.input == "-";
  for (const std::string& argument : request.parameters) {
    const std::size_t equals = argument.find('=');
    if (equals == 0 || equals == std::string::npos || equals + 1 == argument.size()) {
      throw Error(fmt::format("--param takes NAME=FILE, not `{}`", argument));
    }
    const std::string name = argument.substr(0, equals);
    const std::string path = argument.substr(equals + 1);
    if (std::ranges::find(names, name) == names.end()) {
      const std::string cure = did_you_mean(name, names);
      throw Error(fmt::format("the formula has no parameter `{}`{}{}", name,
                              cure.empty() ? "" : "; ", cure));
    }
    if (!paths.emplace(name, path).second) {
      throw Error(fmt::format("the parameter `{}` is given twice", name));
    }
    if (path == "-" && std::exchange(reads_standard_input, true)) {
      throw Error(fmt::format("standard input is in use, so it cannot also hold `{}`", name));
    }
  }
  for (const std::string& name : names) {
    if (!paths.contains(name)) {
      throw Error(fmt::format("the parameter `{0}` has no values; add --param {0}=FILE", name));
    }
  }
  return paths;
}

Array read_parameter(const std::string& path, const Parameter& parameter, const Formula& formula) {
  DataFile file = read_data(path, parameter.complex);
  if (file.table.array.complex && !parameter.complex) {
    throw file.mismatch(fmt::format("the parameter `{}` is real, like the data that it scales{}",
                                    parameter.name,
                                    is_complex_linear(formula) ? " (see --data complex)" : ""));
  }
  if (std::cmp_not_equal(file.table.array.size(), parameter.length)) {
    throw file.mismatch(
        fmt::format("the parameter `{}` takes {}", parameter.name, parameter.length));
  }
  std::ranges::for_each(file.table.notes, note);
  return std::move(file.table.array);
}

// The vectors in flight, and all of the output twice: as doubles, and as the file's bytes.
double bytes_needed(const Formula& formula, const Types& types, Precision precision,
                    const Array& input) {
  const double parts = types.complex_input || types.complex_output ? 2 : 1;
  const auto width = static_cast<double>(bytes_per_real(precision));
  const double outputs = static_cast<double>(input.size()) / static_cast<double>(formula.cols()) *
                         static_cast<double>(formula.rows());
  return parts * (width * live_values(formula) + (width + sizeof(double)) * outputs);
}

std::vector<std::size_t> output_shape(const Formula& formula, const Array& input) {
  constexpr std::size_t kMostAxes = 31;  // NumPy reads no more than 32
  if (formula.rows() == formula.cols()) {
    return input.shape;
  }
  const std::vector<Size> own = shape_of(formula, Side::Output);
  std::vector<std::size_t> shape(own.begin(), own.end());
  if (shape.size() > kMostAxes) {
    shape = {static_cast<std::size_t>(formula.rows())};
  }
  if (const std::size_t vectors = input.size() / formula.cols(); vectors > 1) {
    shape.insert(shape.begin(), vectors);
  }
  return shape;
}

void load(Vector& vector, const Array& array, std::size_t first, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const double* const value = &array.values[(first + i) * (array.complex ? 2 : 1)];
    vector.set(i, {value[0], array.complex ? value[1] : 0});
  }
}

// Returns the values without a shape.
Array apply(const Executable& executable, const Array& input, std::span<const Array> parameters) {
  const Signature& signature = executable.signature();
  const auto columns = static_cast<std::size_t>(signature.input_length);
  const auto rows = static_cast<std::size_t>(signature.output_length);
  Operands operands(executable);
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    load(operands.parameters[i], parameters[i], 0, parameters[i].size());
  }
  Array output{{}, signature.complex_output, {}};
  output.values.reserve(input.size() / columns * rows * (output.complex ? 2 : 1));
  for (std::size_t first = 0; first < input.size(); first += columns) {
    load(operands.x, input, first, columns);
    operands.run();
    for (std::size_t i = 0; i < rows; ++i) {
      output.values.push_back(operands.y.get(i).real());
      if (output.complex) {
        output.values.push_back(operands.y.get(i).imag());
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
  Options options = request.options;
  const Types declared = settle_types(formula, options.complex_data).types;
  const std::map<std::string, std::string> paths = parameter_paths(request, declared);
  const DataFile input = read_input(request.input, formula, declared);
  const Array& x = input.table.array;

  // Complex data can make the parameters complex too.
  options.complex_data |= x.complex;
  const Types types = settle_types(formula, options.complex_data).types;
  std::vector<Array> parameters;
  for (const Parameter& parameter : types.parameters) {
    parameters.push_back(read_parameter(paths.at(parameter.name), parameter, formula));
  }
  require_memory(bytes_needed(formula, types, options.precision, x), "applying", formula);
  Array output = apply(Executable(formula, options), x, parameters);
  output.shape = output_shape(formula, x);

  const bool to_npy = wants_npy(request.output, input.is_npy);
  if (to_npy && !input.is_npy && output.shape.size() == 2 && formula.rows() == formula.cols() &&
      std::ranges::min(output.shape) == 1) {
    output.shape = {output.size()};  // one row or column of text is a vector
  }
  write_outputs({{request.output, (to_npy ? write_npy : write_csv)(output, options.precision)}});
  return Status::Done;
}

}  // namespace spl::cli
