// Tells a header from a row of data, where one could be taken for the other.
#include <fmt/format.h>

#include <algorithm>
#include <ranges>

#include "cli/data/number.hpp"
#include "cli/data/sheet.hpp"

namespace spl::cli {
namespace {

// As 0,1,2 above rows of fractions, which pandas writes.
bool may_begin_with_numbered_titles(const Sheet& sheet) {
  const auto has_fractions = [](const Row& row) {
    return std::ranges::all_of(row, [](Text cell) { return cell.find('.') != kNowhere; });
  };
  return sheet.rows.size() > 1 && sheet.rows[0].size() > 1 && counts_from_zero(sheet.rows[0]) &&
         std::all_of(sheet.rows.begin() + 1, sheet.rows.end(), has_fractions);
}

// A first row with a slip in it must not vanish as a header.
void read_header(Sheet& sheet) {
  const auto width = [](const Row& row) {
    return std::ranges::count_if(row, [](Text cell) { return !cell.empty(); });
  };
  const bool fills_row =
      width(sheet.header) == width(sheet.rows[0]) && !sheet.heading.starts_with("# ");
  if (fills_row && (std::ranges::any_of(sheet.header, looks_numeric) ||
                    std::ranges::any_of(sheet.header, is_missing))) {
    const auto found = std::ranges::find_if(
        sheet.header, [](Text cell) { return !cell.empty() && !looks_numeric(cell); });
    if (found == sheet.header.end()) {
      sheet.fail(sheet.heading, "this row stands above the `sep=` line\nput that line first");
    }
    const Text word = *found;
    sheet.fail(word,
               fmt::format("`{}` is not a number, and its row is no plain header\nmend the cell, "
                           "or remove the row",
                           word));
  }
  const auto slip = std::ranges::find_if(sheet.header, may_be_a_spoilt_number);
  if (fills_row && slip != sheet.header.end()) {
    sheet.remark(*slip, fmt::format("`{}` is not a number, so its row is read as a header", *slip));
  }
  if (sheet.heading.empty() && may_begin_with_numbered_titles(sheet)) {
    sheet.remark(sheet.lines[0], "this row is read as data; if it numbers the columns, remove it");
  }
  if (!sheet.heading.empty()) {
    sheet.table.reading = fmt::format("; the text up to {} was taken for a heading",
                                      position(sheet.place(sheet.heading)));
  }
}

// Columns that are chosen by number begin at the first number, which may be a title, as in
// `nm,450,550`. Then another title gives the row away: a word or a gap above numbers or dates.
bool take_header_with_numbers(Sheet& sheet) {
  const Row& first = sheet.rows[0];
  const bool is_from_pandas = first.size() > 1 && first[0].empty() && sheet.rows.size() > 1 &&
                              sheet.rows[1][0] == "0" &&
                              counts_from_zero(std::span(first).subspan(1));
  if ((sheet.options.columns.empty() && !is_from_pandas) || sheet.rows.size() < 2) {
    return false;
  }
  const auto is_value = [](Text cell) {
    return looks_numeric(cell) || is_digits(cell.substr(0, 1));
  };
  const auto is_title = [&](std::size_t i) {
    const Text cell = sheet.rows[0][i];
    return !is_value(cell) && !is_missing(cell) && (i == 0 || !cell.empty()) &&
           std::all_of(sheet.rows.begin() + 1, sheet.rows.end(),
                       [&](const Row& row) { return i < row.size() && is_value(row[i]); });
  };
  // Below a header that is as wide, such a row is data with a slip in it.
  if (filled_width(sheet.header) >= filled_width(sheet.rows[0]) ||
      std::ranges::none_of(std::views::iota(std::size_t{0}, sheet.rows[0].size()), is_title)) {
    return false;
  }
  sheet.remark(sheet.lines[0], "this row is read as a header, although it holds numbers");
  sheet.heading = sheet.lines[0];
  sheet.header = sheet.rows[0];
  sheet.lines.erase(sheet.lines.begin());
  sheet.rows.erase(sheet.rows.begin());
  return true;
}

// Instruments write one below their header.
void drop_row_of_units(Sheet& sheet) {
  if (sheet.rows.size() > 1 && sheet.lines[0].find_first_of(kDigits) == kNowhere &&
      std::ranges::none_of(sheet.rows[0], looks_numeric) &&
      std::ranges::none_of(sheet.rows[0], is_missing)) {
    sheet.remark(sheet.lines[0], "this row has no number, so it is read as units");
    sheet.lines.erase(sheet.lines.begin());
    sheet.rows.erase(sheet.rows.begin());
  }
}

}  // namespace

void settle_header(Sheet& sheet) {
  if (sheet.found_by_title) {
    drop_row_of_units(sheet);
  } else if (!take_header_with_numbers(sheet)) {
    read_header(sheet);
  }
}

}  // namespace spl::cli
