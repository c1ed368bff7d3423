// Reads options by name, from a command line or from the library's options string.
#include "runtime/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <span>

#include "compiler/error.hpp"

namespace spl {
namespace {

using Words = std::span<const std::string_view>;

constexpr auto kNames =
    std::to_array<std::string_view>({"precision", "isa", "threads", "effort", "algorithm", "radix",
                                     "data", "layout", "dialect", "rules", "cache"});
constexpr auto kPrecisions = std::to_array<std::string_view>({"f64", "f32"});
constexpr auto kIsas =
    std::to_array<std::string_view>({"native", "scalar", "sse2", "avx2", "avx512"});
constexpr auto kEfforts = std::to_array<std::string_view>({"auto", "quick"});
constexpr auto kAlgorithms = std::to_array<std::string_view>({"auto",
                                                              "dit",
                                                              "dif",
                                                              "iterative-dit",
                                                              "iterative-dif",
                                                              "pease",
                                                              "pease-transposed",
                                                              "korn-lambiotte",
                                                              "stockham",
                                                              "stockham-transposed",
                                                              "four-step",
                                                              "six-step",
                                                              "multicore",
                                                              "short-vector",
                                                              "short-vector-real",
                                                              "vector-recursion",
                                                              "row-column",
                                                              "vector-radix",
                                                              "split-radix",
                                                              "prime-factor",
                                                              "rader",
                                                              "bluestein",
                                                              "winograd"});
constexpr auto kData = std::to_array<std::string_view>({"inferred", "complex"});
constexpr auto kLayouts = std::to_array<std::string_view>({"interleaved", "split"});
constexpr auto kDialects = std::to_array<std::string_view>({"native", "spiral"});

constexpr Size kMaxThreads = 4096;
constexpr std::string_view kBlanks = " \t\r\n";

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + ((letter | 0x20) == (b[j] | 0x20) ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row.back();
}

// Returns the member of `known` that equals `word`. `what` names the word in the error.
std::string_view one_of(std::string_view what, std::string_view word, Words known) {
  const auto nearest = *std::ranges::min_element(known, {}, [&](std::string_view candidate) {
    return candidate == word ? 0 : 1 + edit_distance(word, candidate);
  });
  if (nearest == word) {
    return nearest;
  }
  if (edit_distance(word, nearest) <= std::max<std::size_t>(1, word.size() / 3)) {
    throw Error(fmt::format("unknown {} `{}`; did you mean `{}`?", what, word, nearest));
  }
  throw Error(fmt::format("unknown {} `{}`; choose from {}", what, word, fmt::join(known, ", ")));
}

std::optional<Size> whole_number(std::string_view text) {
  Size value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, failure] = std::from_chars(text.data(), end, value);
  return failure == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

int thread_count(std::string_view text) {
  const auto count = whole_number(text);
  if (!count || *count < 1 || *count > kMaxThreads) {
    throw Error(
        fmt::format("threads must be a whole number from 1 to {}, not `{}`", kMaxThreads, text));
  }
  return static_cast<int>(*count);
}

std::vector<Size> radix_list(std::string_view text) {
  std::vector<Size> radices;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    std::string_view item = text.substr(start, end - start);
    item.remove_prefix(std::min(item.find_first_not_of(' '), item.size()));
    const auto radix = whole_number(item);
    if (!radix || *radix < 2) {
      throw Error(fmt::format(
          "radix must be a whole number of at least 2, or a list such as 4,2,3, not `{}`", text));
    }
    radices.push_back(*radix);
    start = end + 1;
  }
  return radices;
}

std::string_view isa_name(std::string_view value) {
  if (value == "neon" || value == "portable") {
    throw Error(
        fmt::format("splc does not have isa={} yet; isa=scalar suits every processor", value));
  }
  return one_of("isa", value, kIsas);
}

Effort effort_level(std::string_view value) {
  if (value == "measure" || value == "patient") {
    throw Error(fmt::format("splc does not have effort={} yet; use auto or quick", value));
  }
  return one_of("effort", value, kEfforts) == "auto" ? Effort::Auto : Effort::Quick;
}

// Takes the value at the front of `text`: up to a blank, or between quotes, where a doubled quote
// stands for itself. Backslashes are ordinary characters.
std::string take_value(std::string_view name, std::string_view& text) {
  if (!text.starts_with('"') && !text.starts_with('\'')) {
    const std::string_view value = text.substr(0, text.find_first_of(kBlanks));
    text.remove_prefix(value.size());
    return std::string(value);
  }
  const char quote = text.front();
  std::string value;
  while (true) {
    const std::size_t close = text.find(quote, 1);
    if (close == std::string_view::npos) {
      throw Error(fmt::format("the value of option `{}` lacks its closing {}", name, quote));
    }
    value += text.substr(1, close - 1);
    text.remove_prefix(close + 1);
    if (!text.starts_with(quote)) {
      return value;
    }
    value += quote;
  }
}

}  // namespace

void set_option(Options& options, std::string_view name, std::string_view value) {
  one_of("option", name, kNames);
  if (value.empty()) {
    throw Error(fmt::format("option `{}` needs a value", name));
  }
  if (name == "precision") {
    options.precision = one_of(name, value, kPrecisions) == "f32" ? Precision::F32 : Precision::F64;
  } else if (name == "isa") {
    options.isa = isa_name(value);
  } else if (name == "threads") {
    options.threads = thread_count(value);
  } else if (name == "effort") {
    options.effort = effort_level(value);
  } else if (name == "algorithm") {
    options.algorithm = one_of(name, value, kAlgorithms);
  } else if (name == "radix") {
    options.radix = radix_list(value);
  } else if (name == "data") {
    options.complex_data = one_of("kind of data", value, kData) == "complex";
  } else if (name == "layout") {
    options.split_layout = one_of(name, value, kLayouts) == "split";
  } else if (name == "dialect") {
    options.dialect =
        one_of(name, value, kDialects) == "spiral" ? Dialect::Spiral : Dialect::Native;
  } else if (name == "rules") {
    options.rules = value;
  } else {
    options.cache = value;
  }
}

Options parse_options(std::string_view text) {
  Options options;
  while (true) {
    text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
    if (text.empty()) {
      return options;
    }
    const std::string_view word = text.substr(0, text.find_first_of(kBlanks));
    const std::size_t equals = word.find('=');
    if (equals == std::string_view::npos) {
      throw Error(
          fmt::format("expected name=value in the options, found `{}`; write them as in: "
                      "precision=f32 rules=\"my rules.spl\"",
                      word));
    }
    const std::string_view name = word.substr(0, equals);
    text.remove_prefix(equals + 1);
    set_option(options, name, take_value(name, text));
  }
}

}  // namespace spl
