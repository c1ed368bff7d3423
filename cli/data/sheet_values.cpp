// Turns cells into numbers: finds the decimal mark, and whether two columns are re and im.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/data/number.hpp"
#include "cli/data/sheet.hpp"

namespace spl::cli {
namespace {

constexpr Text kEmptyCell = "this cell is empty; write 0 or nan in it";

// One mark holds for the whole file. A cell that only one of them can read decides.
char find_decimal_mark(const Sheet& sheet) {
  std::optional<Text> point;
  std::optional<Text> comma;
  std::optional<Text> either;  // such as 1,234
  for (const Row& row : sheet.rows) {
    for (const Text cell : row) {
      if (cell.find_first_of(point ? "," : ".,") == kNowhere) {
        continue;
      }
      const bool by_point = parse_cell(cell, '.').has_value();
      const bool by_comma = parse_cell(cell, ',').has_value();
      if (by_point != by_comma) {
        std::optional<Text>& witness = by_point ? point : comma;
        witness = witness.value_or(cell);
      } else if (by_point && cell.find(',') != kNowhere) {
        either = either.value_or(cell);
      }
    }
  }
  if (point && comma) {
    sheet.fail(*comma,
               fmt::format("`{}` has a decimal comma, but `{}` at {} has a decimal point\nuse "
                           "one of them throughout",
                           *comma, *point, position(sheet.place(*point))));
  }
  // Spreadsheets choose semicolons just where the comma is the decimal mark.
  if (either && !point && !comma && sheet.separator != ';') {
    sheet.fail(*either, fmt::format("`{}` is ambiguous: its comma may be a decimal mark, or group "
                                    "thousands\nwrite decimal points, and no grouping",
                                    *either));
  }
  return comma || (either && !point) ? ',' : '.';
}

}  // namespace

void convert_cells(Sheet& sheet) {
  const char decimal_mark = find_decimal_mark(sheet);
  Array& array = sheet.table.array;
  array.shape = {sheet.rows.size(), sheet.rows[0].size()};
  // So pandas writes a missing value in one column. Passing over it would shift the rest.
  if (sheet.quoted_blank && sheet.rows[0].size() == 1) {
    sheet.fail(*sheet.quoted_blank, fmt::format("{}, or remove the line", kEmptyCell));
  }
  const bool all_in_brackets = std::ranges::all_of(sheet.rows, [](const Row& row) {
    return std::ranges::all_of(row, [](Text cell) { return cell.starts_with('('); });
  });
  std::vector<std::complex<double>> numbers;
  for (std::size_t i = 0; i < sheet.rows.size(); ++i) {
    for (const Text cell : sheet.rows[i]) {
      const auto number = parse_cell(cell, decimal_mark);
      if (!number) {
        const Text cure =
            sheet.options.is_input ? "choose other columns with --columns" : "remove its column";
        sheet.fail(cell, cell.empty() ? kEmptyCell
                                      : fmt::format("`{}` is not a number\nmend the cell, or {}",
                                                    cell.substr(0, 80), cure));
      }
      if (number->may_be_negative_real && !all_in_brackets) {
        sheet.fail(cell,
                   fmt::format("`{}` is ambiguous: re and im, or a negative number\nwrite it as "
                               "1+2j, or with a minus sign",
                               cell));
      }
      numbers.push_back(number->value * sheet.factor);
      array.complex |= number->complex;
    }
    if (sheet.rows[i].size() != sheet.rows[0].size()) {
      sheet.fail_on_length(i, sheet.rows[0].size());
    }
  }
  for (const std::complex<double> number : numbers) {
    array.values.push_back(number.real());
    if (array.complex) {
      array.values.push_back(number.imag());
    }
  }
}

void pair_columns(Sheet& sheet) {
  Array& array = sheet.table.array;
  const auto real =
      std::ranges::find_if(sheet.header, [](Text title) { return is_titled(title, "re", "real"); });
  const auto imaginary =
      std::ranges::find_if(sheet.header, [](Text title) { return is_titled(title, "im", "imag"); });
  const bool titled = real != sheet.header.end() && imaginary != sheet.header.end() &&
                      sheet.header.size() == array.shape[1];
  if (titled && array.shape[1] != 2) {
    sheet.fail(
        sheet.heading,
        fmt::format(
            "complex data has exactly two columns, re and im, but here are {}\nremove the others",
            array.shape[1]));
  }
  const bool are_signals = sheet.options.along_axis && sheet.header.size() == 2;
  if (array.complex || array.shape[1] != 2 ||
      !(titled || (sheet.options.complex_wanted && !are_signals))) {
    return;
  }
  if (titled && imaginary < real) {
    for (std::size_t i = 0; i < array.values.size(); i += 2) {
      std::swap(array.values[i], array.values[i + 1]);
    }
  } else if (!titled && sheet.header.size() == 2) {
    const Text cure = sheet.options.is_input ? "; --columns takes each as a signal of its own" : "";
    sheet.remark(sheet.heading, fmt::format("reading the columns `{}` and `{}` as re and im{}",
                                            sheet.header[0], sheet.header[1], cure));
  } else if (!titled && sheet.options.along_axis) {
    sheet.remark(sheet.lines[0],
                 "reading the two columns as re and im; --columns 1,2 takes each as a "
                 "signal of its own");
  }
  array.complex = true;
  array.shape.pop_back();
  sheet.table.reading.insert(0, "; its two columns were read as re and im");
}

}  // namespace spl::cli
