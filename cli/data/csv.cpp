// Finds a table's header, separator and decimal mark from its text, and writes plain CSV.
#include "cli/data/csv.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <iterator>
#include <optional>
#include <ranges>
#include <utility>

#include "cli/data/cells.hpp"
#include "cli/data/number.hpp"
#include "compiler/formula/source.hpp"
#include "compiler/parse/decode.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

constexpr Text kEmptyCell = "this cell is empty; write 0 or nan in it";

class Reader {
 public:
  Reader(std::string_view bytes, const std::string& name, TableOptions options)
      : source_(make_source(name, parse::plain_symbols(parse::decode_text(bytes)))),
        options_(std::move(options)) {}

  Table read() {
    find_lines();
    separator_ = separator_ ? separator_ : find_separator(lines_);
    split_lines();
    settle_lone_commas();
    if (found_by_title_) {
      drop_row_of_units();
    } else if (!take_header_with_numbers()) {
      read_header();
    }
    if (options_.columns.empty()) {
      drop_unused_columns();
      convert_cells();
      pair_columns();
      record_titles();
    } else {
      keep_chosen_columns();
      convert_cells();
      turn_columns_into_rows();
    }
    return std::move(table_);
  }

 private:
  [[nodiscard]] Span place(Text part) const {
    const auto begin = static_cast<std::size_t>(part.data() - source_.text().data());
    return source_.part(begin, begin + part.size());
  }

  [[noreturn]] void fail(Text part, Text message) const { fail_at(place(part), message); }

  void remark(Text part, Text message) {
    table_.notes.push_back(fmt::format("{}: note: {}", position(place(part)), message));
  }

  // A `sep=` line may name a character that is otherwise text.
  [[nodiscard]] bool is_row_of_numbers(Text line) const {
    std::string spaced(line);
    std::ranges::replace(spaced, separator_.value_or(' '), ' ');
    return looks_numeric(spaced);
  }

  // Says whether some separator cuts the line into cells that `accept` takes, and keeps that one.
  template <class Accept>
  bool adopt_separator(Text line, Text candidates, const Accept& accept) {
    for (const char separator :
         separator_ ? std::string(1, *separator_) : std::string(candidates)) {
      if (accept(titles_in(line, separator))) {
        separator_ = separator;
        return true;
      }
    }
    return false;
  }

  // Whether this is the header with the title that --columns names first.
  bool adopt_header(Text line) {
    const auto title = std::ranges::find_if_not(options_.columns, is_digits);
    return title != options_.columns.end() && adopt_separator(line, ";|,\t ", [&](const Row& row) {
             return !places_of_title(row, *title).empty();
           });
  }

  // Beside chosen columns, others may hold text, such as dates. Then the data follows the header
  // with a chosen title, or, where all are chosen by number, begins at the first cell with a
  // number.
  bool begins_data(Text line) {
    if (found_by_title_ || options_.columns.empty()) {
      return found_by_title_ || is_row_of_numbers(line);
    }
    if (!std::ranges::all_of(options_.columns, is_digits) || line.starts_with('#')) {
      return is_row_of_numbers(line);
    }
    // Under a header with commas alone, any other mark is part of some text.
    const bool has_commas = heading_.find_first_of(";|\t") == kNowhere &&
                            split(heading_, ',').size() > 2 &&
                            split(heading_, ',').size() == split(line, ',').size();
    const std::size_t at = has_commas ? kNowhere : line.find_first_of(";|\t");
    const auto has_number = [](const Row& row) { return std::ranges::any_of(row, looks_numeric); };
    return is_row_of_numbers(line) ||
           adopt_separator(line, at == kNowhere ? "," : line.substr(at, 1), has_number);
  }

  // Takes the lines that MATLAB and Octave put around a matrix: "x =", a factor, and blocks'
  // titles.
  bool read_display_line(Text content) {
    // "Column 1" alone is a spreadsheet's title.
    if (const auto column = first_column_of_block(content);
        column && (!blocks_.empty() || (lines_.empty() && content.starts_with("Columns")))) {
      blocks_.push_back({content, *column, lines_.size()});
      return true;
    }
    if (!lines_.empty()) {
      return false;
    }
    if (const Text factor = common_factor(content); !factor.empty()) {
      // Pasted, a typeset 10³ becomes 103.
      const auto number = parse_cell(factor, '.');
      if (!number || number->complex ||
          (content.ends_with('*') && factor.find_first_of("eEdD") == kNowhere)) {
        fail(factor, "cannot read this common factor\nwrite it as in 1.0e+03 *");
      }
      factor_ = number->value.real();
    } else if (!content.ends_with(" =")) {
      return false;
    }
    heading_ = {};
    return true;
  }

  void join_blocks() {
    const std::size_t height = blocks_[1].first_line;
    for (std::size_t i = 1; i < blocks_.size(); ++i) {
      const Block& block = blocks_[i];
      const std::size_t end = i + 1 < blocks_.size() ? blocks_[i + 1].first_line : rows_.size();
      if (height == 0 || end - block.first_line != height ||
          block.first_column != blocks_[0].first_column + rows_[0].size()) {
        fail(block.title, "this block does not continue the columns above it");
      }
      for (std::size_t row = 0; row < height; ++row) {
        std::ranges::copy(rows_[block.first_line + row], std::back_inserter(rows_[row]));
      }
    }
    rows_.resize(height);
  }

  // The data begins at the first line of numbers. The last line of words before it may be a header.
  void find_lines() {
    for (Text rest = trimmed(source_.text(), "\x1A"); !rest.empty();) {
      const Text line = first_record(rest);
      rest.remove_prefix(std::min(line.size() + 1, rest.size()));
      const Text content = trimmed(line, " \t,;|\"");
      const bool comment =
          (!lines_.empty() || found_by_title_) && (content == "#" || content.starts_with("# "));
      if (!quoted_blank_ && trimmed(line) == R"("")") {
        quoted_blank_ = line;
      }
      if (content.empty() || comment || content.starts_with("```") || content == ">>") {
        continue;
      }
      if (read_display_line(content)) {
        continue;
      }
      if (!lines_.empty() || begins_data(line)) {
        lines_.push_back(line);
      } else if (const Text hint = trimmed(line, "\"");
                 hint.starts_with("sep=") && hint.size() > 4) {
        separator_ = hint[4];
      } else {
        if (may_be_a_spoilt_row(content)) {
          remark(content,
                 "this line is no row of numbers that splc can read, so it is passed over");
        }
        heading_ = line;
        found_by_title_ = adopt_header(line);
        quoted_blank_.reset();
      }
    }
    if (lines_.empty() && !found_by_title_ && heading_.find_first_of(kDigits) != kNowhere) {
      lines_.push_back(
          std::exchange(heading_, {}));  // every row has text: the last one shows which
    }
    if (lines_.empty()) {
      throw Error(fmt::format("{} has no row of numbers; splc reads .npy and .csv files",
                              source_.source->name));
    }
  }

  void split_lines() {
    rows_.clear();
    for (const Text line : lines_) {
      rows_.push_back(split(line, *separator_));
    }
    if (blocks_.size() > 1) {
      join_blocks();
    }
    header_ = heading_.empty() ? Row() : titles_in(heading_, *separator_);
  }

  // Lines such as 1,5 are two columns of integers, or one column with decimal commas.
  void settle_lone_commas() {
    if (separator_ != ',' || header_.size() > 1) {
      return;
    }
    std::optional<Text> example;
    bool only_as_fractions = false;
    bool some_alone = false;
    std::size_t whole_digits = 0;
    std::size_t fraction_digits = 0;
    for (const Text padded : lines_) {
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
      separator_ = kNoSeparator;
      split_lines();
    } else if (some_alone || fraction_digits > whole_digits + 1 || !header_.empty()) {
      fail(*example,
           fmt::format("`{}` is ambiguous: two columns, or one number with a decimal comma\n{}",
                       *example, kCure));
    } else {
      remark(*example,
             fmt::format("reading `{}` as two columns, not as a number with a decimal comma; {}",
                         *example, kCure));
    }
  }

  // As 0,1,2 above rows of fractions, which pandas writes.
  [[nodiscard]] bool may_begin_with_numbered_titles() const {
    const auto has_fractions = [](const Row& row) {
      return std::ranges::all_of(row, [](Text cell) { return cell.find('.') != kNowhere; });
    };
    return rows_.size() > 1 && rows_[0].size() > 1 && counts_from_zero(rows_[0]) &&
           std::all_of(rows_.begin() + 1, rows_.end(), has_fractions);
  }

  // A first row with a slip in it must not vanish as a header.
  void read_header() {
    const auto width = [](const Row& row) {
      return std::ranges::count_if(row, [](Text cell) { return !cell.empty(); });
    };
    const bool fills_row = width(header_) == width(rows_[0]) && !heading_.starts_with("# ");
    if (fills_row &&
        (std::ranges::any_of(header_, looks_numeric) || std::ranges::any_of(header_, is_missing))) {
      const auto found = std::ranges::find_if(
          header_, [](Text cell) { return !cell.empty() && !looks_numeric(cell); });
      if (found == header_.end()) {
        fail(heading_, "this row stands above the `sep=` line\nput that line first");
      }
      const Text word = *found;
      fail(word, fmt::format("`{}` is not a number, and its row is no plain header\nmend the cell, "
                             "or remove the row",
                             word));
    }
    const auto slip = std::ranges::find_if(header_, may_be_a_spoilt_number);
    if (fills_row && slip != header_.end()) {
      remark(*slip, fmt::format("`{}` is not a number, so its row is read as a header", *slip));
    }
    if (heading_.empty() && may_begin_with_numbered_titles()) {
      remark(lines_[0], "this row is read as data; if it numbers the columns, remove it");
    }
    if (!heading_.empty()) {
      table_.reading =
          fmt::format("; the text up to {} was taken for a heading", position(place(heading_)));
    }
  }

  // Columns that are chosen by number begin at the first number, which may be a title, as in
  // `nm,450,550`. Then another title gives the row away: a word or a gap above numbers or dates.
  bool take_header_with_numbers() {
    const Row& first = rows_[0];
    const bool is_from_pandas = first.size() > 1 && first[0].empty() && rows_.size() > 1 &&
                                rows_[1][0] == "0" && counts_from_zero(std::span(first).subspan(1));
    if ((options_.columns.empty() && !is_from_pandas) || rows_.size() < 2) {
      return false;
    }
    const auto is_value = [](Text cell) {
      return looks_numeric(cell) || is_digits(cell.substr(0, 1));
    };
    const auto is_title = [&](std::size_t i) {
      const Text cell = rows_[0][i];
      return !is_value(cell) && !is_missing(cell) && (i == 0 || !cell.empty()) &&
             std::all_of(rows_.begin() + 1, rows_.end(),
                         [&](const Row& row) { return i < row.size() && is_value(row[i]); });
    };
    // Below a header that is as wide, such a row is data with a slip in it.
    if (filled_width(header_) >= filled_width(rows_[0]) ||
        std::ranges::none_of(std::views::iota(std::size_t{0}, rows_[0].size()), is_title)) {
      return false;
    }
    remark(lines_[0], "this row is read as a header, although it holds numbers");
    heading_ = lines_[0];
    header_ = rows_[0];
    lines_.erase(lines_.begin());
    rows_.erase(rows_.begin());
    return true;
  }

  // Instruments write one below their header.
  void drop_row_of_units() {
    if (rows_.size() > 1 && lines_[0].find_first_of(kDigits) == kNowhere &&
        std::ranges::none_of(rows_[0], looks_numeric) &&
        std::ranges::none_of(rows_[0], is_missing)) {
      remark(lines_[0], "this row has no number, so it is read as units");
      lines_.erase(lines_.begin());
      rows_.erase(rows_.begin());
    }
  }

  // Row numbers under no title, as pandas and R write them.
  [[nodiscard]] bool first_column_counts_rows() const {
    if (header_.size() < 2 || header_.size() != rows_[0].size() || !header_[0].empty()) {
      return false;
    }
    std::size_t next = rows_[0][0] == "1" ? 1 : 0;
    return std::ranges::all_of(
        rows_, [&next](const Row& row) { return row[0] == std::to_string(next++); });
  }

  void drop_unused_columns() {
    std::vector<bool> used;
    for (const Row& row : rows_) {
      used.resize(std::max(used.size(), row.size()));
      for (std::size_t i = 0; i < row.size(); ++i) {
        used[i] = used[i] || !row[i].empty();
      }
    }
    // A column with a title has lost its values; it is no padding.
    for (std::size_t i = 0; i < used.size() && header_.size() == used.size(); ++i) {
      used[i] = used[i] || !header_[i].empty();
    }
    used[0] = used[0] && !first_column_counts_rows();
    const auto keep_used = [&used](Row& row) {
      Row kept;
      for (std::size_t i = 0; i < std::min(row.size(), used.size()); ++i) {
        if (used[i]) {
          kept.push_back(row[i]);
        }
      }
      row = std::move(kept);
    };
    std::ranges::for_each(rows_, keep_used);
    keep_used(header_);
  }

  [[nodiscard]] std::size_t place_of_column(const std::string& column, std::size_t width) const {
    const std::string& file = source_.source->name;
    if (is_digits(column)) {
      std::size_t number = 0;
      std::from_chars(column.data(), column.data() + column.size(), number);
      if (number < 1 || number > width) {
        throw Error(
            fmt::format("{} has no column {}; its columns are 1 to {}", file, column, width));
      }
      return number - 1;
    }
    const std::vector<std::size_t> places = places_of_title(header_, column);
    const std::size_t count = places.size();
    if (count == 0) {
      throw Error(fmt::format(
          "{} has no column `{}`; {}", file, column,
          header_.empty()
              ? "it has no header, so give numbers from 1"
              : fmt::format("its header has {:.200}", fmt::to_string(fmt::join(header_, ", ")))));
    }
    if (count > 1) {
      fail(heading_,
           fmt::format("{} columns are called `{}`\ngive a number from 1", count, column));
    }
    const std::size_t at = places[0];
    if (at >= width || filled_width(rows_[0]) > header_.size()) {
      fail(heading_, fmt::format("this header has {} cells, and the rows have {}\ngive columns by "
                                 "number from 1",
                                 header_.size(), width));
    }
    return at;
  }

  void keep_chosen_columns() {
    const std::size_t width = rows_[0].size();
    std::vector<std::size_t> places;
    places.reserve(options_.columns.size());
    for (const std::string& column : options_.columns) {
      places.push_back(place_of_column(column, width));
    }
    const std::size_t last = std::ranges::max(places);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      // A cell too many or too few would put a neighbour's value in a chosen column.
      const Row& row = rows_[i];
      if (row.size() <= last || row.size() < filled_width(rows_[0]) || filled_width(row) > width) {
        fail_on_length(i, width);
      }
    }
    for (Row& row : rows_) {
      Row kept;
      for (const std::size_t at : places) {
        kept.push_back(row[at]);
      }
      row = std::move(kept);
    }
  }

  void turn_columns_into_rows() {
    Array& array = table_.array;
    const std::size_t length = array.shape[0];
    const std::size_t count = array.shape[1];
    const std::size_t parts = array.complex ? 2 : 1;
    std::vector<double> turned(array.values.size());
    for (std::size_t i = 0; i < array.size(); ++i) {
      std::copy_n(&array.values[i * parts], parts,
                  &turned[(i % count * length + i / count) * parts]);
    }
    array.values = std::move(turned);
    array.shape = count == 1 ? std::vector{length} : std::vector{count, length};
  }

  [[noreturn]] void fail_on_length(std::size_t row, std::size_t width) const {
    fail(lines_[row], fmt::format("rows differ in length: this one has {}, and the first has {}",
                                  rows_[row].size(), width));
  }

  // One mark holds for the whole file. A cell that only one of them can read decides.
  [[nodiscard]] char find_decimal_mark() const {
    std::optional<Text> point;
    std::optional<Text> comma;
    std::optional<Text> either;  // such as 1,234
    for (const Row& row : rows_) {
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
      fail(*comma, fmt::format("`{}` has a decimal comma, but `{}` at {} has a decimal point\nuse "
                               "one of them throughout",
                               *comma, *point, position(place(*point))));
    }
    // Spreadsheets choose semicolons just where the comma is the decimal mark.
    if (either && !point && !comma && separator_ != ';') {
      fail(*either, fmt::format("`{}` is ambiguous: its comma may be a decimal mark, or group "
                                "thousands\nwrite decimal points, and no grouping",
                                *either));
    }
    return comma || (either && !point) ? ',' : '.';
  }

  void convert_cells() {
    const char decimal_mark = find_decimal_mark();
    Array& array = table_.array;
    array.shape = {rows_.size(), rows_[0].size()};
    // So pandas writes a missing value in one column. Passing over it would shift the rest.
    if (quoted_blank_ && rows_[0].size() == 1) {
      fail(*quoted_blank_, fmt::format("{}, or remove the line", kEmptyCell));
    }
    const bool all_in_brackets = std::ranges::all_of(rows_, [](const Row& row) {
      return std::ranges::all_of(row, [](Text cell) { return cell.starts_with('('); });
    });
    std::vector<std::complex<double>> numbers;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (const Text cell : rows_[i]) {
        const auto number = parse_cell(cell, decimal_mark);
        if (!number) {
          fail(cell, cell.empty() ? kEmptyCell
                                  : fmt::format("`{}` is not a number\nmend the cell, or choose "
                                                "other columns with --columns",
                                                cell.substr(0, 80)));
        }
        if (number->may_be_negative_real && !all_in_brackets) {
          fail(cell, fmt::format("`{}` is ambiguous: re and im, or a negative number\nwrite it as "
                                 "1+2j, or with a minus sign",
                                 cell));
        }
        numbers.push_back(number->value * factor_);
        array.complex |= number->complex;
      }
      if (rows_[i].size() != rows_[0].size()) {
        fail_on_length(i, rows_[0].size());
      }
    }
    for (const std::complex<double> number : numbers) {
      array.values.push_back(number.real());
      if (array.complex) {
        array.values.push_back(number.imag());
      }
    }
  }

  void pair_columns() {
    Array& array = table_.array;
    const auto real =
        std::ranges::find_if(header_, [](Text title) { return is_titled(title, "re", "real"); });
    const auto imaginary =
        std::ranges::find_if(header_, [](Text title) { return is_titled(title, "im", "imag"); });
    const bool titled =
        real != header_.end() && imaginary != header_.end() && header_.size() == array.shape[1];
    if (titled && array.shape[1] != 2) {
      fail(
          heading_,
          fmt::format(
              "complex data has exactly two columns, re and im, but here are {}\nremove the others",
              array.shape[1]));
    }
    const bool are_signals = options_.along_axis && header_.size() == 2;
    if (array.complex || array.shape[1] != 2 ||
        !(titled || (options_.complex_wanted && !are_signals))) {
      return;
    }
    if (titled && imaginary < real) {
      for (std::size_t i = 0; i < array.values.size(); i += 2) {
        std::swap(array.values[i], array.values[i + 1]);
      }
    } else if (!titled && header_.size() == 2) {
      remark(heading_,
             fmt::format("reading the columns `{}` and `{}` as re and im; --columns takes each as "
                         "a signal of its own",
                         header_[0], header_[1]));
    } else if (!titled && options_.along_axis) {
      remark(lines_[0],
             "reading the two columns as re and im; --columns 1,2 takes each as a "
             "signal of its own");
    }
    array.complex = true;
    array.shape.pop_back();
    table_.reading.insert(0, "; its two columns were read as re and im");
  }

  void record_titles() {
    const std::vector<std::size_t>& shape = table_.array.shape;
    if (shape.size() == 2 && shape[1] == header_.size()) {
      table_.titles.assign(header_.begin(), header_.end());
    }
  }

  struct Block {
    Text title;
    std::size_t first_column;
    std::size_t first_line;  // in `lines_`
  };

  Span source_;
  TableOptions options_;
  bool found_by_title_ = false;  // the heading has a title that --columns names
  Text heading_;
  std::optional<Text> quoted_blank_;  // the first line "" below the heading
  std::vector<Text> lines_;
  std::optional<char> separator_;
  double factor_ = 1;
  std::vector<Block> blocks_;
  Row header_;
  std::vector<Row> rows_;
  Table table_;
};

}  // namespace

Table read_csv(std::string_view bytes, const std::string& name, const TableOptions& options) {
  return Reader(bytes, name, options).read();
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
