// Finds the lines of a text that hold data, and the separator that cuts them into cells.
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include "cli/data/number.hpp"
#include "cli/data/sheet.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// A `sep=` line may name a character that is otherwise text.
bool is_row_of_numbers(const Sheet& sheet, Text line) {
  std::string spaced(line);
  std::ranges::replace(spaced, sheet.separator.value_or(' '), ' ');
  return looks_numeric(spaced);
}

// Says whether some separator cuts the line into cells that `accept` takes, and keeps that one.
template <class Accept>
bool adopt_separator(Sheet& sheet, Text line, Text candidates, const Accept& accept) {
  for (const char separator :
       sheet.separator ? std::string(1, *sheet.separator) : std::string(candidates)) {
    if (accept(titles_in(line, separator))) {
      sheet.separator = separator;
      return true;
    }
  }
  return false;
}

// Whether this is the header with the title that --columns names first.
bool adopt_header(Sheet& sheet, Text line) {
  const auto title = std::ranges::find_if_not(sheet.options.columns, is_digits);
  return title != sheet.options.columns.end() &&
         adopt_separator(sheet, line, ";|,\t ",
                         [&](const Row& row) { return !places_of_title(row, *title).empty(); });
}

// Beside chosen columns, others may hold text, such as dates. Then the data follows the header
// with a chosen title, or, where all are chosen by number, begins at the first cell with a
// number.
bool begins_data(Sheet& sheet, Text line) {
  if (sheet.found_by_title || sheet.options.columns.empty()) {
    return sheet.found_by_title || is_row_of_numbers(sheet, line);
  }
  if (!std::ranges::all_of(sheet.options.columns, is_digits) || line.starts_with('#')) {
    return is_row_of_numbers(sheet, line);
  }
  // Under a header with commas alone, any other mark is part of some text.
  const bool has_commas = sheet.heading.find_first_of(";|\t") == kNowhere &&
                          split(sheet.heading, ',').size() > 2 &&
                          split(sheet.heading, ',').size() == split(line, ',').size();
  const std::size_t at = has_commas ? kNowhere : line.find_first_of(";|\t");
  const auto has_number = [](const Row& row) { return std::ranges::any_of(row, looks_numeric); };
  return is_row_of_numbers(sheet, line) ||
         adopt_separator(sheet, line, at == kNowhere ? "," : line.substr(at, 1), has_number);
}

// Takes the lines that MATLAB and Octave put around a matrix: "x =", a factor, and blocks'
// titles.
bool read_display_line(Sheet& sheet, Text content) {
  // "Column 1" alone is a spreadsheet's title.
  if (const auto column = first_column_of_block(content);
      column &&
      (!sheet.blocks.empty() || (sheet.lines.empty() && content.starts_with("Columns")))) {
    sheet.blocks.push_back({content, *column, sheet.lines.size()});
    return true;
  }
  if (!sheet.lines.empty()) {
    return false;
  }
  if (const Text factor = common_factor(content); !factor.empty()) {
    // Pasted, a typeset 10³ becomes 103.
    const auto number = parse_cell(factor, '.');
    if (!number || number->complex ||
        (content.ends_with('*') && factor.find_first_of("eEdD") == kNowhere)) {
      sheet.fail(factor, "cannot read this common factor\nwrite it as in 1.0e+03 *");
    }
    sheet.factor = number->value.real();
  } else if (!content.ends_with(" =")) {
    return false;
  }
  sheet.heading = {};
  return true;
}

void join_blocks(Sheet& sheet) {
  const std::size_t height = sheet.blocks[1].first_line;
  for (std::size_t i = 1; i < sheet.blocks.size(); ++i) {
    const Sheet::Block& block = sheet.blocks[i];
    const std::size_t end =
        i + 1 < sheet.blocks.size() ? sheet.blocks[i + 1].first_line : sheet.rows.size();
    if (height == 0 || end - block.first_line != height ||
        block.first_column != sheet.blocks[0].first_column + sheet.rows[0].size()) {
      sheet.fail(block.title, "this block does not continue the columns above it");
    }
    for (std::size_t row = 0; row < height; ++row) {
      std::ranges::copy(sheet.rows[block.first_line + row], std::back_inserter(sheet.rows[row]));
    }
  }
  sheet.rows.resize(height);
}

// The data begins at the first line of numbers. The last line of words before it may be a header.
void find_lines(Sheet& sheet) {
  for (Text rest = trimmed(sheet.source.text(), "\x1A"); !rest.empty();) {
    const Text line = first_record(rest);
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    const Text content = trimmed(line, " \t,;|\"");
    const bool comment = (!sheet.lines.empty() || sheet.found_by_title) &&
                         (content == "#" || content.starts_with("# "));
    if (!sheet.quoted_blank && trimmed(line) == R"("")") {
      sheet.quoted_blank = line;
    }
    if (content.empty() || comment || content.starts_with("```") || content == ">>") {
      continue;
    }
    if (read_display_line(sheet, content)) {
      continue;
    }
    if (!sheet.lines.empty() || begins_data(sheet, line)) {
      sheet.lines.push_back(line);
    } else if (const Text hint = trimmed(line, "\""); hint.starts_with("sep=") && hint.size() > 4) {
      sheet.separator = hint[4];
    } else {
      if (may_be_a_spoilt_row(content)) {
        sheet.remark(content,
                     "this line is no row of numbers that splc can read, so it is passed over");
      }
      sheet.heading = line;
      sheet.found_by_title = adopt_header(sheet, line);
      sheet.quoted_blank.reset();
    }
  }
  if (sheet.lines.empty() && !sheet.found_by_title &&
      sheet.heading.find_first_of(kDigits) != kNowhere) {
    sheet.lines.push_back(
        std::exchange(sheet.heading, {}));  // every row has text: the last one shows which
  }
  if (sheet.lines.empty()) {
    throw Error(fmt::format("{} has no row of numbers; splc reads .npy, .csv, sound and raw files",
                            sheet.source.source->name));
  }
}

void split_lines(Sheet& sheet) {
  sheet.rows.clear();
  for (const Text line : sheet.lines) {
    sheet.rows.push_back(split(line, *sheet.separator));
  }
  if (sheet.blocks.size() > 1) {
    join_blocks(sheet);
  }
  sheet.header = sheet.heading.empty() ? Row() : titles_in(sheet.heading, *sheet.separator);
}

// Lines such as 1,5 are two columns of integers, or one column with decimal commas.
void settle_lone_commas(Sheet& sheet) {
  if (sheet.separator != ',' || sheet.header.size() > 1) {
    return;
  }
  std::optional<Text> example;
  bool only_as_fractions = false;
  bool some_alone = false;
  std::size_t whole_digits = 0;
  std::size_t fraction_digits = 0;
  for (const Text padded : sheet.lines) {
    const Text line = trimmed(padded);
    const Text whole = line.substr(0, line.find(','));
    if (!is_digits(trimmed(whole, "+-"))) {
      return;
    }
    if (whole == line) {
      some_alone = true;
      continue;
    }
    const Text tail = line.substr(whole.size() + 1);
    const Text fraction = tail.substr(0, tail.find_first_of("eE"));
    if (!is_digits(fraction)) {
      return;
    }
    example = example.value_or(line);
    only_as_fractions |= whole == "-0" || (fraction.size() > 1 && fraction[0] == '0');
    whole_digits = std::max(whole_digits, trimmed(whole, "+-").size());
    fraction_digits = std::max(fraction_digits, fraction.size());
  }
  if (!example) {
    return;
  }
  constexpr Text kCure =
      "for two columns, put a header such as re,im above them; for decimal commas, put sep=; on "
      "the first line";
  if (only_as_fractions) {
    sheet.separator = kNoSeparator;
    split_lines(sheet);
  } else if (some_alone || fraction_digits > whole_digits + 1 || !sheet.header.empty()) {
    sheet.fail(*example,
               fmt::format("`{}` is ambiguous: two columns, or one number with a decimal comma\n{}",
                           *example, kCure));
  } else {
    sheet.remark(
        *example,
        fmt::format("reading `{}` as two columns, not as a number with a decimal comma; {}",
                    *example, kCure));
  }
}

}  // namespace

void find_rows(Sheet& sheet) {
  find_lines(sheet);
  sheet.separator = sheet.separator ? sheet.separator : find_separator(sheet.lines);
  split_lines(sheet);
  settle_lone_commas(sheet);
}

}  // namespace spl::cli
