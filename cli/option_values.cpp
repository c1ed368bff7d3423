#include "cli/option_values.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <utility>

#include "cli/data/cells.hpp"
#include "compiler/formula/formula.hpp"
#include "driver/options.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// In binary, 2.01 times 1000 is not quite 2010.
double whole_if_nearly(double number) {
  const double whole = std::round(number);
  return std::abs(number - whole) < 1e-15 * whole ? whole : number;
}

}  // namespace

std::size_t parse_hop(const std::string& text) {
  Size hop = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), hop);
  if (failure != std::errc() || *end != '\0' || hop < 1 || hop > kMaxSize) {
    throw Error(
        fmt::format("--hop takes a number of samples from 1 to 2^40, such as 256, not `{}`", text));
  }
  return hop;
}

double parse_rate(const std::string& text) {
  constexpr double kLeast = 1e-12;
  constexpr double kMost = 1e15;
  double number = 0;
  Text unit = trimmed(std::from_chars(text.data(), text.data() + text.size(), number).ptr);
  unit.remove_suffix(unit.ends_with("Hz") ? 2 : 0);
  for (const auto& [prefix, factor] :
       {std::pair("", 1.0), {"k", 1e3}, {"K", 1e3}, {"M", 1e6}, {"G", 1e9}}) {
    if (unit == prefix && number * factor >= kLeast && number * factor <= kMost) {
      return whole_if_nearly(number * factor);
    }
  }
  throw Error(
      fmt::format("--rate takes samples a second, such as 48000, 44.1k or 2.4M, not `{}`", text));
}

Format parse_input_format(const std::string& text) {
  driver::require_one_of("input format", text, input_format_names());
  return format_named(text).value();
}

Format parse_output_format(const std::string& text) {
  driver::require_one_of("output format", text, output_format_names());
  return format_named(text).value();
}

}  // namespace spl::cli
