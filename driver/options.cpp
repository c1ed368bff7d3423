// Reads options by name, from a command line or from the library's options string.
#include "driver/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdlib>
#include <span>

#include "compiler/parse/elaborate.hpp"
#include "support/error.hpp"

namespace spl::driver {
namespace {

constexpr Size kMaxThreads = 4096;
constexpr Size kMaxWorkGroup = 1024;  // as CUDA has it
constexpr Size kMaxLocalMemory = Size{16} << 20;
constexpr std::string_view kBlanks = " \t\r\n";

constexpr std::string_view kPrecisions[] = {"f64", "f32"};
constexpr std::string_view kIsas[] = {"native", "scalar", "sse2",    "avx2",
                                      "avx512", "neon",   "portable"};
// In the order of Effort.
constexpr std::string_view kEfforts[] = {"auto", "quick", "measure", "patient", "instant"};
constexpr std::string_view kAlgorithms[] = {"auto",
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
                                            "winograd"};
constexpr std::string_view kKindsOfData[] = {"inferred", "complex"};
constexpr std::string_view kLayouts[] = {"interleaved", "split"};
constexpr std::string_view kDialects[] = {"native", "spiral"};
// In the order of Backend.
constexpr std::string_view kTargets[] = {"cpu", "opencl", "cuda", "verilog"};
// In the order of stream::Reuse.
constexpr std::string_view kKindsOfReuse[] = {"stream", "iterate"};

constexpr std::string_view kOptionNames[] = {
    "precision", "isa",     "threads",     "effort", "algorithm", "radix",        "data",
    "layout",    "dialect", "rules",       "cache",  "target",    "local-memory", "work-group",
    "width",     "bits",    "output-bits", "shift",  "reuse"};

std::span<const std::string_view> words_of(std::string_view name) {
  constexpr std::pair<std::string_view, std::span<const std::string_view>> kLists[] = {
      {"precision", kPrecisions}, {"isa", kIsas},         {"effort", kEfforts},
      {"algorithm", kAlgorithms}, {"data", kKindsOfData}, {"layout", kLayouts},
      {"dialect", kDialects},     {"target", kTargets},   {"reuse", kKindsOfReuse}};
  for (const auto& [option, words] : kLists) {
    if (option == name) {
      return words;
    }
  }
  return {};
}

std::optional<Size> whole_number(std::string_view text) {
  Size value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, failure] = std::from_chars(text.data(), end, value);
  return failure == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

int number_within(Size least, Size most, std::string_view name, std::string_view text) {
  const auto number = whole_number(text);
  if (!number || *number < least || *number > most) {
    throw Error(
        fmt::format("{} must be a whole number from {} to {}, not `{}`", name, least, most, text));
  }
  return static_cast<int>(*number);
}

Size samples_a_clock(std::string_view text) {
  const auto count = whole_number(text);
  if (!count || *count < 1 || !std::has_single_bit(static_cast<std::uint64_t>(*count))) {
    throw Error(fmt::format("width must be a power of two, such as 1, 2 or 16, not `{}`", text));
  }
  return *count;
}

Size local_memory_bytes(std::string_view text) {
  std::string_view digits = text;
  const bool in_kibibytes = digits.ends_with('K') || digits.ends_with("KiB");
  digits = in_kibibytes ? digits.substr(0, digits.rfind('K')) : digits;
  const Size unit = in_kibibytes ? 1 << 10 : 1;
  const auto count = whole_number(digits);
  if (!count || *count < 0 || *count > kMaxLocalMemory / unit) {
    throw Error(fmt::format(
        "local-memory must be a number of bytes up to 16 MiB, such as 32768 or 32K, not `{}`",
        text));
  }
  return *count * unit;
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

// Empty where it is unset, and in a set-user-ID program.
std::string_view from_environment(const char* name) {
  const char* const value = secure_getenv(name);
  return value == nullptr ? "" : value;
}

// The place of `word` among `known`. Throws Error as `require_one_of` does.
std::size_t place_among(std::string_view what, std::string_view word,
                        std::span<const std::string_view> known) {
  const auto found = std::ranges::find(known, word);
  if (found == known.end()) {
    require_one_of(what, word, {known.begin(), known.end()});
  }
  return found - known.begin();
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

void require_one_of(std::string_view what, std::string_view word,
                    const std::vector<std::string>& known) {
  if (std::ranges::find(known, word) != known.end()) {
    return;
  }
  const std::string guess = parse::did_you_mean(word, known);
  throw Error(
      fmt::format("unknown {} `{}`; {}", what, word,
                  guess.empty() ? fmt::format("choose from {}", fmt::join(known, ", ")) : guess));
}

std::vector<std::string> option_words(std::string_view name) {
  const std::span<const std::string_view> words = words_of(name);
  return {words.begin(), words.end()};
}

std::string_view name_of(Backend target) { return kTargets[static_cast<int>(target)]; }

void set_option(Options& options, std::string_view name, std::string_view value) {
  place_among("option", name, kOptionNames);
  if (value.empty()) {
    throw Error(fmt::format("option `{}` needs a value", name));
  }
  const std::span<const std::string_view> words = words_of(name);
  const std::size_t place =
      words.empty() ? 0 : place_among(name == "data" ? "kind of data" : name, value, words);
  if (name == "precision") {
    options.precision = value == "f32" ? Precision::F32 : Precision::F64;
  } else if (name == "isa") {
    options.isa = value;
  } else if (name == "threads") {
    options.threads = number_within(1, kMaxThreads, name, value);
  } else if (name == "effort") {
    options.effort = static_cast<Effort>(place);
  } else if (name == "algorithm") {
    options.algorithm = value;
  } else if (name == "radix") {
    options.radix = radix_list(value);
  } else if (name == "data") {
    options.complex_data = value == "complex";
  } else if (name == "layout") {
    options.split_layout = value == "split";
  } else if (name == "dialect") {
    options.dialect = value == "spiral" ? parse::Dialect::Spiral : parse::Dialect::Native;
  } else if (name == "rules") {
    options.rules = value;
  } else if (name == "target") {
    options.target = static_cast<Backend>(place);
  } else if (name == "local-memory") {
    options.local_memory = local_memory_bytes(value);
  } else if (name == "work-group") {
    options.work_group = number_within(1, kMaxWorkGroup, name, value);
  } else if (name == "width") {
    options.core.width = samples_a_clock(value);
  } else if (name == "bits") {
    options.core.bits = number_within(stream::kFewestBits, stream::kMostInputBits, name, value);
  } else if (name == "output-bits") {
    options.core.output_bits =
        number_within(stream::kFewestBits, stream::kMostOutputBits, name, value);
  } else if (name == "shift") {
    options.core.shift = number_within(-stream::kLargestShift, stream::kLargestShift, name, value);
  } else if (name == "reuse") {
    options.core.reuse = static_cast<stream::Reuse>(place);
  } else {
    options.cache = value == "off" ? "" : value;
    options.home.clear();
  }
}

void require_cpu_target(const Options& options, std::string_view what) {
  if (options.target != Backend::Cpu) {
    throw Error(fmt::format("{} is for the CPU, and cannot go with target={}", what,
                            name_of(options.target)));
  }
}

Options user_defaults() {
  Options options;
  if (const std::string_view named = from_environment("SPLC_CACHE"); !named.empty()) {
    set_option(options, "cache", named);
  } else if (const auto caches = from_environment("XDG_CACHE_HOME"); caches.starts_with('/')) {
    options.cache.append(caches).append("/splc");
  } else if (const std::string_view home = from_environment("HOME"); !home.empty()) {
    options.cache.append(home).append("/.cache/splc");
    options.home = home;
  }
  return options;
}

std::string cache_folder(const Options& options) {
  struct stat status{};
  const bool is_usable = options.home.empty() ||
                         (stat(options.home.c_str(), &status) == 0 && status.st_uid == geteuid());
  return is_usable ? options.cache : "";
}

Options parse_options(std::string_view text, Options options) {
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

}  // namespace spl::driver
