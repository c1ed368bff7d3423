// Tables of numbers as text, in the ways that people and spreadsheets save them.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/data/array.hpp"
#include "support/precision.hpp"

namespace spl::cli {

struct Table {
  Array array;                     // rows by columns; just rows, where two columns were re and im
  std::vector<std::string> notes;  // choices of the reader that the user should know about
  std::string reading;             // how the text was understood, for a message about its length
  std::vector<std::string>
      titles;  // of the columns, where they are the last axis and have a header
};

struct TableOptions {
  bool complex_wanted = false;
  bool along_axis = false;  // the user has named an axis, and so may mean columns as signals
  // Names, or numbers from 1. These columns become the rows of the array, or all of it if there is
  // one. The others may hold any text.
  std::vector<std::string> columns;
  bool is_input = false;  // of `run`, so that a message may suggest the options for that
};

// Two columns are re and im where `complex_wanted`, or where the header calls them so. Throws
// Error, located in `name`, for what is no number and for what could be read in two ways.
Table read_csv(std::string_view bytes, const std::string& name, const TableOptions& options);

// Complex data becomes two columns under "re,im"; real data has its last axis along the rows.
class CsvWriter {
 public:
  CsvWriter(const std::vector<std::size_t>& shape, bool complex, Precision precision);

  [[nodiscard]] std::string header() const { return complex_ ? "re,im\n" : ""; }
  void append(std::span<const double> reals, std::string& text);
  [[nodiscard]] bool is_within_row() const { return column_ > 0; }

 private:
  bool complex_;
  Precision precision_;
  std::size_t columns_;
  std::size_t column_ = 0;
};

}  // namespace spl::cli
