// Reads a table by the steps of sheet.hpp, and writes plain CSV.
#include "cli/data/csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/data/sheet.hpp"
#include "compiler/parse/decode.hpp"

namespace spl::cli {
namespace {

void turn_columns_into_rows(Array& array) {
  const std::size_t length = array.shape[0];
  const std::size_t count = array.shape[1];
  const std::size_t parts = array.complex ? 2 : 1;
  std::vector<double> turned(array.values.size());
  for (std::size_t i = 0; i < array.size(); ++i) {
    std::copy_n(&array.values[i * parts], parts, &turned[(i % count * length + i / count) * parts]);
  }
  array.values = std::move(turned);
  array.shape = count == 1 ? std::vector{length} : std::vector{count, length};
}

void record_titles(Sheet& sheet) {
  const std::vector<std::size_t>& shape = sheet.table.array.shape;
  if (shape.size() == 2 && shape[1] == sheet.header.size()) {
    sheet.table.titles.assign(sheet.header.begin(), sheet.header.end());
  }
}

}  // namespace

Table read_csv(std::string_view bytes, const std::string& name, const TableOptions& options) {
  Sheet sheet;
  sheet.source = make_source(name, parse::plain_symbols(parse::decode_text(bytes)));
  sheet.options = options;
  find_rows(sheet);
  settle_header(sheet);
  if (options.columns.empty()) {
    drop_unused_columns(sheet);
    convert_cells(sheet);
    pair_columns(sheet);
    record_titles(sheet);
  } else {
    keep_chosen_columns(sheet);
    convert_cells(sheet);
    turn_columns_into_rows(sheet.table.array);
  }
  return std::move(sheet.table);
}

std::string write_csv(const Array& array, Precision precision) {
  const std::size_t columns = array.complex ? 2 : array.shape.size() > 1 ? array.shape.back() : 1;
  std::string text = array.complex ? "re,im\n" : "";
  for (std::size_t i = 0; i < array.values.size(); ++i) {
    // The fewest digits that read back as the same number.
    const double value = array.values[i];
    const std::string number = precision == Precision::F32
                                   ? fmt::to_string(static_cast<float>(value))
                                   : fmt::to_string(value);
    // With no header, a row such as -0,5 would read back as one number with a decimal comma.
    const bool needs_point = !array.complex && columns == 2 && is_digits(trimmed(number, "-"));
    text += needs_point ? number + ".0" : number;
    text += (i + 1) % columns == 0 ? '\n' : ',';
  }
  return text;
}

}  // namespace spl::cli
