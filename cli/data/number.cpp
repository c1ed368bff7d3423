// Parses real and complex numbers in the spellings of NumPy, MATLAB and spreadsheets.
#include "cli/data/number.hpp"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdlib>
#include <string>

namespace spl::cli {
namespace {

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
bool is_sign(char letter) { return letter == '+' || letter == '-'; }
bool is_unit(char letter) { return letter == 'i' || letter == 'j'; }

std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(),
                         [](unsigned char letter) { return std::tolower(letter); });
  return lower;
}

// Removes the marks from a first run of digits such as 1,234,567, and leaves any other as it is.
void remove_grouping(std::string& text, char mark) {
  const std::size_t first = !text.empty() && is_sign(text[0]) ? 1 : 0;
  const std::size_t end =
      std::min(text.find_first_not_of(std::string("0123456789") + mark, first), text.size());
  if (first == end || text[first] == '0' || text[first] == mark) {
    return;
  }
  for (std::size_t i = first; i < end; ++i) {
    if ((text[i] == mark) != ((end - i) % 4 == 0)) {
      return;
    }
  }
  text.erase(std::remove(text.data() + first, text.data() + end, mark) - text.data(),
             (end - first) / 4);
}

void skip_spaces(const char*& text) {
  while (*text == ' ') {
    ++text;
  }
}

struct Term {
  double value;
  bool imaginary;
};

// Takes one signed term from the front of `text`.
std::optional<Term> take_term(const char*& text) {
  text += text[0] == '+' && text[1] == '-' ? 1 : 0;  // NumPy's savetxt has written 1+-2j
  const double sign = *text == '-' ? -1 : 1;
  text += is_sign(*text) ? 1 : 0;
  skip_spaces(text);
  if (is_sign(*text)) {
    return std::nullopt;
  }
  char* end = nullptr;
  errno = 0;
  const double magnitude = std::strtod(text, &end);
  const bool has_digits = end != text;
  const bool imaginary = is_unit(*end);
  if ((!has_digits && !imaginary) || (errno == ERANGE && std::isinf(magnitude))) {
    return std::nullopt;
  }
  text = end + (imaginary ? 1 : 0);
  skip_spaces(text);
  return Term{sign * (has_digits ? magnitude : 1), imaginary};
}

}  // namespace

std::optional<CellNumber> parse_cell(std::string_view cell, char decimal_mark) {
  if (cell.starts_with('(') && cell.ends_with(')')) {
    cell = cell.substr(1, cell.size() - 2);
    // Brackets mark complex numbers; around a real one they are an accountant's minus sign.
    if (cell.find_first_of("ijIJ") == std::string_view::npos) {
      return std::nullopt;
    }
  }
  std::string text = lower_case(cell);
  const char grouping_mark = decimal_mark == '.' ? ',' : '.';
  for (const char mark : {grouping_mark, ' '}) {
    if (text.find(mark) != std::string::npos) {
      remove_grouping(text, mark);
    }
  }
  if (text.find(grouping_mark) != std::string::npos || text.find('x') != std::string::npos) {
    return std::nullopt;  // strtod would take a point, and hexadecimal
  }
  std::ranges::replace(text, decimal_mark, '.');

  const char* rest = text.c_str();
  const char* const end = rest + text.size();
  skip_spaces(rest);
  const auto first = take_term(rest);
  if (first && rest == end) {
    return first->imaginary ? CellNumber{{0, first->value}, true} : CellNumber{first->value, false};
  }
  const auto second = first && !first->imaginary && is_sign(*rest) ? take_term(rest) : std::nullopt;
  if (second && second->imaginary && rest == end) {
    return CellNumber{{first->value, second->value}, true};
  }
  return std::nullopt;
}

bool looks_numeric(std::string_view text) {
  std::string plain = lower_case(text);
  for (const std::string_view word : {"infinity", "inf", "nan"}) {
    for (std::size_t at = plain.find(word); at != std::string::npos; at = plain.find(word, at)) {
      plain.replace(at, word.size(), word.size(), '0');
    }
  }
  char before = ' ';
  for (const char letter : plain) {
    const bool in_number =
        (letter == 'e' && (is_digit(before) || before == '.')) ||
        (is_unit(letter) && (is_digit(before) || before == '.' || is_sign(before)));
    if (!in_number && !is_digit(letter) &&
        std::string_view("+-.,;|()\"' \t").find(letter) == std::string_view::npos) {
      return false;
    }
    before = letter;
  }
  return std::ranges::any_of(plain, is_digit);
}

}  // namespace spl::cli
