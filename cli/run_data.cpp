#include "cli/run_data.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/data/binary.hpp"
#include "cli/data/npy.hpp"
#include "cli/files.hpp"
#include "compiler/parse/elaborate.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

constexpr std::string_view kSaveOtherwise = "save the data as .npy, .csv, sound or raw samples";

// What the start of a file shows it to be, where that cannot be `claimed`.
std::optional<Magic> contradiction(InputFile& file, const Format& claimed, bool by_option) {
  // Raw data must not wait for more bytes than a short formula needs.
  const bool is_raw = claimed.kind == FormatKind::Raw;
  const std::optional<Magic> magic =
      find_magic(is_raw ? file.first_bytes() : file.bytes_at(0, kMagicBytes));
  if (!magic) {
    const bool is_text =
        (is_raw || claimed.kind == FormatKind::Sound) && is_table_of_text(file.first_bytes());
    return is_text ? std::optional(Magic{"a table of text", "csv", true}) : std::nullopt;
  }
  if (is_raw) {
    return magic->is_certain ? magic : std::nullopt;
  }
  // One kind of sound may bear another's name, and an array that of a table.
  const std::optional<Format> found = format_named(magic->format);
  const bool is_array_named_table =
      magic->format == kNpyFormat.name && claimed.kind == FormatKind::Csv && !by_option;
  return (found && found->kind == claimed.kind) || is_array_named_table ? std::nullopt : magic;
}

[[noreturn]] void refuse_mislabelled(const InputFile& file, const Magic& found,
                                     const Format& claimed, bool by_option) {
  const std::string_view cure = found.format.empty() ? kSaveOtherwise
                                : by_option          ? "give --input-format "
                                                     : "give it the ending .";
  throw Error(fmt::format("{} is {}, not {} as {} says; {}{}", file.name(), found.description,
                          claimed.name, by_option ? "--input-format" : "its name", cure,
                          found.format));
}

// Arrays and tables open under any name. The first release wrote them under these endings too.
bool overrules_name(const Magic& found, const Format& claimed) {
  return (claimed.kind == FormatKind::Raw || claimed.kind == FormatKind::Sound) &&
         (found.format == kNpyFormat.name || found.format == kCsvFormat.name);
}

Format settle_format(InputFile& file, const std::string& path, const std::optional<Format>& given) {
  const std::optional<Format> claimed = given ? given : format_of_path(path);
  if (claimed && claimed->kind != FormatKind::Png) {
    if (const std::optional<Magic> found = contradiction(file, *claimed, given.has_value())) {
      if (given || !overrules_name(*found, *claimed)) {
        refuse_mislabelled(file, *found, *claimed, given.has_value());
      }
      note(fmt::format("{} is {}, not {} as its name says, and is read as {}", file.name(),
                       found->description, claimed->name, found->format));
    } else if (claimed->kind != FormatKind::Csv) {
      return *claimed;
    }
  }
  const std::optional<Magic> magic = find_magic(file.bytes_at(0, kMagicBytes));
  return format_named(magic ? magic->format : "").value_or(kCsvFormat);
}

// This comes before the rest is read, since a pipe of raw samples may have no end.
void refuse_binary(InputFile& file, bool is_input) {
  const std::string_view name_format =
      is_input
          ? "for raw samples or sound, give the format, by an ending or as in --input-format cf32"
          : "for raw samples or sound, give it the ending of its format, such as .f32";
  const std::string start = file.bytes_at(0, kTellingBytes);
  if (const auto format = binary_format(start)) {
    throw Error(fmt::format("{} is {}; {}", file.name(), *format,
                            find_magic(start) ? kSaveOtherwise : name_format));
  }
}

Array read_samples(SampleSource& source) {
  constexpr std::size_t kSamplesAtOnce = 4096;
  const SourceTraits& traits = source.traits;
  std::vector<double> interleaved;
  std::vector<double> part(kSamplesAtOnce * traits.reals());
  while (const std::size_t count = source.read(part)) {
    interleaved.insert(interleaved.end(), part.data(), part.data() + count * traits.reals());
  }
  Array array{{interleaved.size() / traits.reals(), traits.channels},
              traits.complex,
              std::move(interleaved)};
  turn_columns_into_rows(array);
  return array;
}

}  // namespace

Error mismatch(const Contents& file, const std::string& need) {
  return Error(fmt::format("{} has {} {} value{}, but {}{}", file.name, file.count,
                           file.complex ? "complex" : "real", file.count == 1 ? "" : "s", need,
                           file.reading));
}

void refuse_columns(const std::string& name, const Format& format) {
  throw Error(fmt::format("--columns is for CSV files and sound, and {} is read as {}", name,
                          format.kind == FormatKind::Npy ? ".npy; --axis 0 transforms each column"
                                                         : fmt::format("raw {}", format.name)));
}

DataInput open_data(const std::string& path, const std::optional<Format>& given) {
  auto file = std::make_unique<InputFile>(path, input_name(path));
  const Format format = settle_format(*file, path, given);
  if (format.kind == FormatKind::Sound) {
    return {format, open_sound(std::move(file)), nullptr};
  }
  if (format.kind == FormatKind::Raw) {
    RawLayout layout;
    layout.type = raw_type(format.name);
    return {format, open_raw(std::move(file), layout), nullptr};
  }
  return {format, nullptr, std::move(file)};
}

DataFile read_data(DataInput input, const TableOptions& options) {
  DataFile file{{}, {}, input.format, std::nullopt};
  if (input.samples) {
    file.name = input.samples->traits.name;
    file.rate = input.samples->traits.rate;
    file.table.array = read_samples(*input.samples);
    file.table.notes = input.samples->notes;
    if (file.table.array.shape.size() > 1) {
      file.table.reading = "; sound has the shape (channels, samples)";
    }
    return file;
  }
  file.name = input.file->name();
  if (input.format.kind == FormatKind::Npy) {
    if (!options.columns.empty()) {
      refuse_columns(file.name, input.format);
    }
    file.table.array = read_npy(input.file->read_rest(), file.name, file.table.notes);
    return file;
  }
  refuse_binary(*input.file, options.is_input);
  file.table = read_csv(input.file->read_rest(), file.name, options);
  return file;
}

std::optional<Format> named_output_format(const Request& request) {
  if (request.output_format) {
    return request.output_format;
  }
  return request.output == "-" ? kCsvFormat : format_of_path(request.output);
}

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
      const std::string cure = parse::did_you_mean(name, names);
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
  DataFile file = read_data(open_data(path, std::nullopt), {parameter.complex, false, {}});
  if (file.table.array.complex && !parameter.complex) {
    throw mismatch(
        file.contents(),
        fmt::format("the parameter `{}` is real, like the data that it scales{}", parameter.name,
                    is_complex_linear(formula) ? " (see --data complex)" : ""));
  }
  if (std::cmp_not_equal(file.table.array.size(), parameter.length)) {
    throw mismatch(file.contents(),
                   fmt::format("the parameter `{}` takes {}", parameter.name, parameter.length));
  }
  std::ranges::for_each(file.table.notes, note);
  return std::move(file.table.array);
}

void load(Vector& vector, const Array& array) {
  for (std::size_t i = 0; i < array.size(); ++i) {
    const double* const value = &array.values[i * (array.complex ? 2 : 1)];
    vector.set(i, {value[0], array.complex ? value[1] : 0});
  }
}

}  // namespace spl::cli
