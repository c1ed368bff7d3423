// Lines break outside as many brackets as can be: before an operator, after a semicolon, or between
// the entries of a list. An operand that is too long for a line of its own is broken in turn, and
// indented by its depth:
//
//     A * B
//     * (C
//       ⊗ (D * E * F))
//     * G
#include "compiler/show/wrap.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "support/utf8.hpp"

namespace spl::show {
namespace {

constexpr std::size_t kIndentStep = 2;
constexpr std::size_t kDeepestIndent = 40;

// Text between two places where a line may break.
struct Word {
  std::string_view text;
  std::size_t width = 0;  // with the space before it
  std::size_t depth = 0;  // of the brackets around that space
};

bool is_before_operator(std::string_view text) {
  return std::ranges::any_of(std::array{" * ", " ⊗ ", " ⊕ ", " + ", " - "},
                             [&](const char* sign) { return text.starts_with(sign); });
}

std::vector<Word> words_of(std::string_view text) {
  std::vector<Word> words;
  std::size_t start = 0;
  std::size_t depth_at_start = 0;
  const auto end_word = [&](std::size_t end, std::size_t next_depth) {
    const std::string_view word = text.substr(start, end - start);
    words.push_back({word, 1 + count_characters(word), std::exchange(depth_at_start, next_depth)});
    start = end + 1;
  };
  std::string open;  // the brackets around this place
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool in_list = open.ends_with('[');
    if (text[i] == '(' || text[i] == '[') {
      open += text[i];
    } else if ((text[i] == ')' || text[i] == ']') && !open.empty()) {
      open.pop_back();
    } else if (text.substr(i).starts_with("; ") || (in_list && text.substr(i).starts_with(", "))) {
      end_word(++i, open.size());
    } else if (is_before_operator(text.substr(i))) {
      end_word(i, open.size() + (in_list ? 1 : 0));  // an entry of a list counts as bracketed
    }
  }
  end_word(text.size(), 0);
  return words;
}

// Of the word and all that follow it in deeper brackets, up to more than a page's width.
std::size_t operand_width(const std::vector<Word>& words, std::size_t first) {
  std::size_t width = words[first].width;
  for (std::size_t i = first + 1;
       i < words.size() && words[i].depth > words[first].depth && width <= kPageWidth; ++i) {
    width += words[i].width;
  }
  return width;
}

}  // namespace

std::string wrap_lines(std::string_view text, std::size_t indent) {
  const std::vector<Word> words = words_of(text);
  std::string lines = std::string(indent, ' ').append(words[0].text);
  std::size_t column = indent + words[0].width - 1;
  std::size_t line_depth = 0;  // of its first word
  for (std::size_t i = 1; i < words.size(); ++i) {
    const Word& word = words[i];
    if (word.depth < line_depth || column + operand_width(words, i) > kPageWidth) {
      line_depth = word.depth;
      column = std::min(indent + kIndentStep * word.depth, kDeepestIndent);
      lines.append("\n").append(column--, ' ');
    } else {
      lines += ' ';
    }
    lines += word.text;
    column += word.width;
  }
  return lines + '\n';
}

}  // namespace spl::show
