#include "cli/data/format.hpp"

#include <algorithm>
#include <cctype>
#include <utility>

namespace spl::cli {
namespace {

constexpr Format kDataFormats[] = {
    kNpyFormat,
    kCsvFormat,
    kWavFormat,
    {"wav16", FormatKind::Sound},
    {"flac", FormatKind::Sound},
    {"ogg", FormatKind::Sound},
    {"opus", FormatKind::Sound},
    {"mp3", FormatKind::Sound},
    {"aiff", FormatKind::Sound},
    {"au", FormatKind::Sound},
    {"caf", FormatKind::Sound},
    {"w64", FormatKind::Sound},
    {"rf64", FormatKind::Sound},
    {"f32", FormatKind::Raw},
    {"f64", FormatKind::Raw},
    {"cf32", FormatKind::Raw},
    {"cf64", FormatKind::Raw},
    {"cs16", FormatKind::Raw},
    {"cu8", FormatKind::Raw},
    {"png", FormatKind::Png},
};

constexpr std::pair<std::string_view, std::string_view> kOtherEndings[] = {
    {"txt", "csv"},    {"oga", "ogg"},   {"aif", "aiff"},  {"aifc", "aiff"},
    {"cfile", "cf32"}, {"fc32", "cf32"}, {"fc64", "cf64"}, {"sc16", "cs16"},
};

}  // namespace

std::vector<std::string> output_format_names() {
  std::vector<std::string> names;
  for (const Format& format : kDataFormats) {
    names.emplace_back(format.name);
  }
  return names;
}

std::vector<std::string> input_format_names() {
  std::vector<std::string> names = output_format_names();
  std::erase(names, "wav16");
  std::erase(names, "png");
  return names;
}

std::optional<Format> format_named(std::string_view name) {
  const auto* const found = std::ranges::find(kDataFormats, name, &Format::name);
  return found == std::end(kDataFormats) ? std::nullopt : std::optional(*found);
}

std::optional<Format> format_of_path(std::string_view path) {
  const std::size_t dot = path.rfind('.');
  if (dot == std::string_view::npos) {
    return std::nullopt;
  }
  std::string ending;
  for (const unsigned char letter : path.substr(dot + 1)) {
    ending += static_cast<char>(std::tolower(letter));
  }
  for (const auto& [other, usual] : kOtherEndings) {
    if (ending == other) {
      return format_named(usual);
    }
  }
  return format_named(ending);
}

}  // namespace spl::cli
