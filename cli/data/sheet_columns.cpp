// Keeps the columns that hold data: those that the user chose, or else all that have values.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>

#include "cli/data/sheet.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// Row numbers under no title, as pandas and R write them.
bool first_column_counts_rows(const Sheet& sheet) {
  if (sheet.header.size() < 2 || sheet.header.size() != sheet.rows[0].size() ||
      !sheet.header[0].empty()) {
    return false;
  }
  std::size_t next = sheet.rows[0][0] == "1" ? 1 : 0;
  return std::ranges::all_of(sheet.rows,
                             [&next](const Row& row) { return row[0] == std::to_string(next++); });
}

std::size_t place_of_column(const Sheet& sheet, const std::string& column, std::size_t width) {
  const std::string& file = sheet.source.source->name;
  if (is_digits(column)) {
    std::size_t number = 0;
    std::from_chars(column.data(), column.data() + column.size(), number);
    if (number < 1 || number > width) {
      throw Error(fmt::format("{} has no column {}; its columns are 1 to {}", file, column, width));
    }
    return number - 1;
  }
  const std::vector<std::size_t> places = places_of_title(sheet.header, column);
  const std::size_t count = places.size();
  if (count == 0) {
    throw Error(fmt::format("{} has no column `{}`; {}", file, column,
                            sheet.header.empty()
                                ? "it has no header, so give numbers from 1"
                                : fmt::format("its header has {:.200}",
                                              fmt::to_string(fmt::join(sheet.header, ", ")))));
  }
  if (count > 1) {
    sheet.fail(sheet.heading,
               fmt::format("{} columns are called `{}`\ngive a number from 1", count, column));
  }
  const std::size_t at = places[0];
  if (at >= width || filled_width(sheet.rows[0]) > sheet.header.size()) {
    sheet.fail(sheet.heading,
               fmt::format("this header has {} cells, and the rows have {}\ngive columns by "
                           "number from 1",
                           sheet.header.size(), width));
  }
  return at;
}

}  // namespace

void drop_unused_columns(Sheet& sheet) {
  std::vector<bool> used;
  for (const Row& row : sheet.rows) {
    used.resize(std::max(used.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) {
      used[i] = used[i] || !row[i].empty();
    }
  }
  // A column with a title has lost its values; it is no padding.
  for (std::size_t i = 0; i < used.size() && sheet.header.size() == used.size(); ++i) {
    used[i] = used[i] || !sheet.header[i].empty();
  }
  used[0] = used[0] && !first_column_counts_rows(sheet);
  const auto keep_used = [&used](Row& row) {
    Row kept;
    for (std::size_t i = 0; i < std::min(row.size(), used.size()); ++i) {
      if (used[i]) {
        kept.push_back(row[i]);
      }
    }
    row = std::move(kept);
  };
  std::ranges::for_each(sheet.rows, keep_used);
  keep_used(sheet.header);
}

void keep_chosen_columns(Sheet& sheet) {
  const std::size_t width = sheet.rows[0].size();
  std::vector<std::size_t> places;
  places.reserve(sheet.options.columns.size());
  for (const std::string& column : sheet.options.columns) {
    places.push_back(place_of_column(sheet, column, width));
  }
  if (places.size() == 2 && sheet.header.size() == width &&
      is_titled(sheet.header[places[0]], "re", "real") &&
      is_titled(sheet.header[places[1]], "im", "imag")) {
    sheet.remark(sheet.heading,
                 "--columns takes re and im as two real signals; they are one complex signal only "
                 "without it, in a file of just those two columns");
  }
  const std::size_t last = std::ranges::max(places);
  for (std::size_t i = 0; i < sheet.rows.size(); ++i) {
    // A cell too many or too few would put a neighbour's value in a chosen column.
    const Row& row = sheet.rows[i];
    if (row.size() <= last || row.size() < filled_width(sheet.rows[0]) ||
        filled_width(row) > width) {
      sheet.fail_on_length(i, width);
    }
  }
  for (Row& row : sheet.rows) {
    Row kept;
    for (const std::size_t at : places) {
      kept.push_back(row[at]);
    }
    row = std::move(kept);
  }
}

}  // namespace spl::cli
