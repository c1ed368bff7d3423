#include "planner/stored/decision_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

namespace spl::planner {
namespace {

using cost::Question;
using cost::Topic;

// In a pattern, $ marks a field of the question: size, columns, transform, before or after.
constexpr std::array<std::pair<Topic, std::string_view>, 10> kPatterns = {{
    {Topic::Threads, "threads for $s values"},
    {Topic::Walk, "walk through $s values"},
    {Topic::Lanes, "lanes for $s by $c"},
    {Topic::Radices, "radices of $t"},
    {Topic::ConvolutionRadices, "radices of $t in a convolution"},
    {Topic::PrimeMethod, "Rader's rule for $s"},
    {Topic::PaddedLength, "a length from $s up"},
    {Topic::RealColumns, "columns of $t"},
    {Topic::Pruning, "pruning of $t to $s by $c"},
    {Topic::FilterBlocks, "blocks for $c taps on $s samples"},
}};
constexpr std::string_view kPlacePattern = " between I($b) and I($a)";

Size Question::* number_field(char mark) {
  switch (mark) {
    case 's':
      return &Question::size;
    case 'c':
      return &Question::columns;
    case 'b':
      return &Question::before;
    default:
      return &Question::after;
  }
}

std::string filled(std::string_view pattern, const Question& question) {
  std::string text;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] != '$') {
      text += pattern[i];
    } else if (pattern[++i] == 't') {
      text += question.transform;
    } else {
      text += std::to_string(question.*number_field(pattern[i]));
    }
  }
  return text;
}

// Moves what fits the pattern from the front of `text` into the question. Says whether all did.
bool take(std::string_view pattern, std::string_view& text, Question& question) {
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    std::size_t length = 0;
    if (pattern[i] != '$') {
      length = text.starts_with(pattern[i]) ? 1 : 0;
    } else if (pattern[++i] == 't') {
      const std::size_t close = text.find(')');  // a transform is one call, such as DFT(8, 3)
      length = close == std::string_view::npos ? 0 : close + 1;
      question.transform = text.substr(0, length);
    } else {
      Size& field = question.*number_field(pattern[i]);
      const auto [stop, failure] = std::from_chars(text.begin(), text.end(), field);
      length = failure == std::errc() ? stop - text.begin() : 0;
    }
    if (length == 0) {
      return false;
    }
    text.remove_prefix(length);
  }
  return true;
}

struct AsNumbers {
  using Numbers = std::vector<Size>;

  Numbers operator()(cost::Threading threads) const { return {threads.count, threads.insists}; }
  Numbers operator()(const loops::Walk& walk) const {
    return {walk.traversal == loops::Traversal::PassByPass, walk.follows_output,
            !walk.prefetches_stores};
  }
  Numbers operator()(cost::Lanes lanes) const { return {lanes.count}; }
  Numbers operator()(const cost::Radices& radices) const { return radices; }
  Numbers operator()(cost::PrimeMethod method) const {
    return {method == cost::PrimeMethod::Rader};
  }
  Numbers operator()(cost::PaddedLength length) const { return {length.points}; }
  Numbers operator()(cost::ColumnLength length) const { return {length.points}; }
  Numbers operator()(cost::Pruning pruning) const {
    return {static_cast<Size>(pruning.method), pruning.length};
  }
};

// Takes missing numbers as 0, and ignores those that are left over.
cost::Option nearest_option(Topic topic, const std::vector<Size>& numbers) {
  const auto at = [&](std::size_t i) { return i < numbers.size() ? numbers[i] : 0; };
  switch (topic) {
    case Topic::Threads:
      return cost::Threading{at(0), at(1) != 0};
    case Topic::Walk:
      return loops::Walk{at(0) != 0 ? loops::Traversal::PassByPass : loops::Traversal::DepthFirst,
                         at(1) != 0, at(2) == 0};
    case Topic::Lanes:
      return cost::Lanes{at(0)};
    case Topic::PrimeMethod:
      return at(0) != 0 ? cost::PrimeMethod::Rader : cost::PrimeMethod::Bluestein;
    case Topic::PaddedLength:
    case Topic::FilterBlocks:
      return cost::PaddedLength{at(0)};
    case Topic::RealColumns:
      return cost::ColumnLength{at(0)};
    case Topic::Pruning: {
      using Method = cost::Pruning::Method;
      const Size method = std::clamp<Size>(at(0), 0, static_cast<Size>(Method::AsComplex));
      return cost::Pruning{static_cast<Method>(method), at(1)};
    }
    case Topic::Radices:
    case Topic::ConvolutionRadices:
      break;
  }
  return numbers;
}

}  // namespace

std::string name_of(const Question& question) {
  const auto* const row =
      std::ranges::find(kPatterns, question.topic, [](const auto& pair) { return pair.first; });
  const bool stands_alone = question.before == 1 && question.after == 1;
  return filled(row->second, question) + (stands_alone ? "" : filled(kPlacePattern, question));
}

std::vector<Size> numbers_of(const cost::Option& option) { return std::visit(AsNumbers(), option); }

std::optional<Question> question_named(std::string_view name) {
  for (const auto& [topic, pattern] : kPatterns) {
    Question question{topic};
    std::string_view rest = name;
    if (take(pattern, rest, question) && (rest.empty() || take(kPlacePattern, rest, question)) &&
        rest.empty()) {
      return question;
    }
  }
  return std::nullopt;
}

std::optional<cost::Option> option_from(Topic topic, const std::vector<Size>& numbers) {
  cost::Option option = nearest_option(topic, numbers);
  return numbers_of(option) == numbers ? std::optional(std::move(option)) : std::nullopt;
}

}  // namespace spl::planner
