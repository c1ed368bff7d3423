// A table of text on its way to numbers, and the steps that `read_csv` takes it through.
//
//     Scope 7, 2 May        passed over
//     time;volts            the heading; its cells are the header
//     0,0;1,5               two lines, each cut into a row of two cells
//     0,1;2,25
#pragma once

#include <fmt/format.h>

#include <optional>
#include <vector>

#include "cli/data/cells.hpp"
#include "cli/data/csv.hpp"
#include "compiler/formula/source.hpp"

namespace spl::cli {

struct Sheet {
  // Some columns of a wide matrix, as MATLAB and Octave display it.
  struct Block {
    Text title;
    std::size_t first_column;
    std::size_t first_line;  // in `lines`
  };

  Span source;
  TableOptions options;
  Text heading;
  bool found_by_title = false;       // the heading has a title that --columns names
  std::optional<Text> quoted_blank;  // the first line "" below the heading
  std::vector<Text> lines;
  std::optional<char> separator;
  double factor = 1;
  std::vector<Block> blocks;
  Row header;
  std::vector<Row> rows;
  Table table;

  [[nodiscard]] Span place(Text part) const {
    const auto begin = static_cast<std::size_t>(part.data() - source.text().data());
    return source.part(begin, begin + part.size());
  }

  [[noreturn]] void fail(Text part, Text message) const { fail_at(place(part), message); }

  [[noreturn]] void fail_on_length(std::size_t row, std::size_t width) const {
    fail(lines[row], fmt::format("rows differ in length: this one has {}, and the first has {}",
                                 rows[row].size(), width));
  }

  void remark(Text part, Text message) {
    table.notes.push_back(fmt::format("{}: note: {}", position(place(part)), message));
  }
};

// sheet_lines.cpp. It leaves at least one row.
void find_rows(Sheet& sheet);

// sheet_header.cpp. It may take the first row away, but never the only one.
void settle_header(Sheet& sheet);

// sheet_columns.cpp
void drop_unused_columns(Sheet& sheet);
void keep_chosen_columns(Sheet& sheet);

// sheet_values.cpp
void convert_cells(Sheet& sheet);
void pair_columns(Sheet& sheet);

}  // namespace spl::cli
