#include "cli/data/cells.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <functional>
#include <string>

#include "cli/data/number.hpp"

namespace spl::cli {
namespace {

// Whether the blank at `at` parts two numbers. Padding does not, nor do the blanks in 1 + 2j.
bool is_gap(Text line, std::size_t at) {
  const Text before = trimmed(line.substr(0, at));
  const Text after = line.substr(at + 1);
  if (before.empty() || trimmed(after).empty()) {
    return false;
  }
  const bool after_sign = before.ends_with('+') || before.ends_with('-');
  return !after_sign && !before.ends_with(',') && !trimmed(after).starts_with(',') &&
         !after.starts_with(' ') && !after.starts_with("+ ") && !after.starts_with("- ");
}

}  // namespace

Text trimmed(Text text, Text padding) {
  text.remove_prefix(std::min(text.find_first_not_of(padding), text.size()));
  return text.substr(0, text.find_last_not_of(padding) + 1);
}

bool is_digits(Text text) { return !text.empty() && text.find_first_not_of(kDigits) == kNowhere; }

// Only a quote that begins a cell and one that ends a cell count, and a line with just numbers is
// never taken in. So the inches in 5" and a stray quote swallow no rows.
Text first_record(Text text) {
  constexpr Text kBounds = ",;|\t\n";
  std::size_t end = text.find('\n');
  for (std::size_t open = text.substr(0, end).find('"'); open != kNowhere;) {
    std::size_t close = text.find('"', open + 1);
    while (close != kNowhere && text.substr(close).starts_with(R"("")")) {
      close = text.find('"', close + 2);
    }
    if (close == kNowhere || (open > 0 && kBounds.find(text[open - 1]) == kNowhere) ||
        (close + 1 < text.size() && kBounds.find(text[close + 1]) == kNowhere)) {
      break;
    }
    for (std::size_t next = end; next < close; end = next) {
      next = text.find('\n', end + 1);
      if (looks_numeric(text.substr(end + 1, next - end - 1))) {
        return text.substr(0, text.find('\n'));
      }
    }
    open = text.substr(0, end).find('"', close + 1);
  }
  return text.substr(0, end);
}

Row split(Text line, char separator) {
  Row cells;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= line.size(); ++i) {
    if (i == line.size() ||
        (!quoted && line[i] == separator && (separator != ' ' || is_gap(line, i)))) {
      cells.push_back(trimmed(line.substr(start, i - start), " \t\"'"));
      start = i + 1;
    } else if (line[i] == '"') {
      quoted = !quoted;
    } else if (line[i] == '(' && !quoted) {  // as in ( 1.0 , 2.0 ), which is one number
      const std::size_t end = line.find_first_of("()\";|", i + 1);
      i = end != kNowhere && line[end] == ')' && separator != '\t' ? end : i;
    }
  }
  return cells;
}

char find_separator(const std::vector<Text>& lines) {
  for (const char separator : {';', '|', '\t', ' ', ','}) {
    for (const Text line : lines) {
      const std::size_t at = trimmed(line).find(separator);
      const bool pads = separator == '\t' && (at == kNowhere || !is_gap(trimmed(line), at));
      if (at != kNowhere && !pads && split(line, separator).size() > 1) {
        return separator;
      }
    }
  }
  return kNoSeparator;
}

bool may_be_a_spoilt_number(Text cell) {
  const auto digit_at = [cell](std::size_t i) { return is_digits(cell.substr(i, 1)); };
  const std::size_t mark = cell.find_last_of(".,");
  return is_digits(trimmed(cell, "+-.($<>~ ").substr(0, 1)) ||
         (mark != kNowhere && mark > 0 && digit_at(mark - 1) && digit_at(mark + 1));
}

bool may_be_a_spoilt_row(Text line) {
  const bool has_overflowed = line.starts_with("**") && trimmed(line, "*").empty();
  return has_overflowed ||
         (line.find_first_not_of("0123456789eEdD+-.,;*[]() \t") == kNowhere &&
          line.find_first_of("*[") != kNowhere && line.find_first_of(kDigits) != kNowhere);
}

bool counts_from_zero(std::span<const Text> cells) {
  std::size_t next = 0;
  return std::ranges::all_of(cells, [&](Text cell) { return cell == std::to_string(next++); });
}

bool is_missing(Text cell) {
  return cell == "NA" || cell == "N/A" || cell == "n/a" || cell == "#N/A" || cell == "null" ||
         (cell.starts_with('#') && cell.ends_with('!'));
}

bool is_titled(Text title, Text short_name, Text long_name) {
  std::string word;
  for (const unsigned char letter : trimmed(title, "# ")) {
    if (std::isalpha(letter) == 0) {
      break;
    }
    word += static_cast<char>(std::tolower(letter));
  }
  return word == short_name || word.starts_with(long_name);
}

Text common_factor(Text line) {
  if (constexpr Text kWords = "Common scale factor is"; line.starts_with(kWords)) {
    return trimmed(line.substr(kWords.size()));
  }
  if (!line.ends_with('*') || line.starts_with('*') || line.ends_with("**")) {
    return {};
  }
  line = trimmed(line, " \t*");
  const Text word = line.substr(line.find_last_of(" \t=") + 1);
  // In a row such as 0,1.5,* the star is a cell of its own.
  return is_digits(word.substr(0, 1)) && word.find_first_of(",;") != word.size() - 1 &&
                 std::ranges::count(word, ',') < 2
             ? word
             : Text();
}

std::optional<std::size_t> first_column_of_block(Text line) {
  const Row words = line.starts_with("Column") ? split(trimmed(line, ":"), ' ') : Row();
  const bool is_one = words.size() == 2 && words[0] == "Column";
  const bool is_range = words.size() == 4 && words[0] == "Columns" &&
                        (words[2] == "through" || words[2] == "and") && is_digits(words[3]);
  if (!(is_one || is_range) || !is_digits(words[1])) {
    return std::nullopt;
  }
  std::size_t column = 0;
  std::from_chars(words[1].data(), words[1].data() + words[1].size(), column);
  return column;
}

Row titles_in(Text line, char separator) {
  return split(line.starts_with("# ") ? line.substr(2) : line, separator);
}

std::vector<std::size_t> places_of_title(const Row& header, Text title) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  const bool is_exact = std::ranges::count(header, title) > 0;
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < header.size(); ++i) {
    if (is_exact ? header[i] == title : std::ranges::equal(header[i], title, {}, lower, lower)) {
      places.push_back(i);
    }
  }
  return places;
}

std::size_t filled_width(const Row& row) {
  return row.rend() - std::find_if_not(row.rbegin(), row.rend(), std::mem_fn(&Text::empty));
}

}  // namespace spl::cli
