// What every way of running a formula shares: telling and reading data files, and finding
// parameters.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.hpp"
#include "cli/data/csv.hpp"
#include "cli/data/format.hpp"
#include "cli/io/source.hpp"
#include "cli/vector.hpp"

namespace spl::cli {

// What a data file holds, but for the values.
struct Contents {
  std::string name;
  std::vector<std::size_t> shape;
  std::size_t count = 0;
  bool complex = false;
  std::string reading;              // how a text was understood, for the end of a message
  std::vector<std::string> titles;  // of its columns, where they are the last axis
};

struct DataFile {
  std::string name;
  Table table;
  Format format;
  std::optional<double> rate;  // of sound, in Hz

  [[nodiscard]] Contents contents() const {
    return {name,          table.array.shape, table.array.size(), table.array.complex,
            table.reading, table.titles};
  }
};

// A data file whose format is settled. It is either samples, or a file that is yet to be read.
struct DataInput {
  Format format;
  std::unique_ptr<SampleSource> samples;
  std::unique_ptr<InputFile> file;
};

// The format is the one given, or else that of the file's name, or else that of its content.
// Throws Error where the content shows another, but for an array or a table that only bears the
// name of sound or raw samples.
DataInput open_data(const std::string& path, const std::optional<Format>& given);

// All of it. Sound has the shape (channels, samples), or (samples) for one channel.
DataFile read_data(DataInput input, const TableOptions& options);

// For a message about a file's length: "x.csv has 3 real values, but `need`".
Error mismatch(const Contents& file, const std::string& need);

// Throws Error, for --columns on a file that has none.
[[noreturn]] void refuse_columns(const std::string& name, const Format& format);

// That which --output-format or the output's name asks for.
std::optional<Format> named_output_format(const Request& request);

// The file of each parameter, by its name.
std::map<std::string, std::string> parameter_paths(const Request& request, const Types& types);
Array read_parameter(const std::string& path, const Parameter& parameter, const Formula& formula);

void load(Vector& vector, const Array& array);

}  // namespace spl::cli
