// The formats of data files, by the names that options give them and by the endings of files.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace spl::cli {

enum class FormatKind { Npy, Csv, Sound, Raw, Png };

struct Format {
  std::string_view name;  // also its usual ending
  FormatKind kind;
};

inline constexpr Format kNpyFormat = {"npy", FormatKind::Npy};
inline constexpr Format kCsvFormat = {"csv", FormatKind::Csv};
inline constexpr Format kWavFormat = {"wav", FormatKind::Sound};

// The values of --input-format, and of --output-format.
std::vector<std::string> input_format_names();
std::vector<std::string> output_format_names();

std::optional<Format> format_named(std::string_view name);

// By its ending, in either case.
std::optional<Format> format_of_path(std::string_view path);

}  // namespace spl::cli
