// Reads a table by the steps of sheet.hpp, and writes plain CSV.
#include "cli/data/csv.hpp"

#include <fmt/format.h>

#include <utility>

#include "cli/data/sheet.hpp"
#include "compiler/parse/decode.hpp"

namespace spl::cli {
namespace {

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

CsvWriter::CsvWriter(const std::vector<std::size_t>& shape, bool complex, Precision precision)
    : complex_(complex),
      precision_(precision),
      columns_(complex            ? 2
               : shape.size() > 1 ? shape.back()
                                  : 1) {}

void CsvWriter::append(std::span<const double> reals, std::string& text) {
  for (const double value : reals) {
    // The fewest digits that read back as the same number.
    const std::string number = precision_ == Precision::F32
                                   ? fmt::to_string(static_cast<float>(value))
                                   : fmt::to_string(value);
    // With no header, a row such as -0,5 would read back as one number with a decimal comma.
    const bool needs_point = !complex_ && columns_ == 2 && is_digits(trimmed(number, "-"));
    text += is_within_row() ? "," : "";
    text += needs_point ? number + ".0" : number;
    if (++column_ == columns_) {
      text += '\n';
      column_ = 0;
    }
  }
}

}  // namespace spl::cli
