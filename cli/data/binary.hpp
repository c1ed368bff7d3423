// Recognises files that are not text, so that an error can say what they are.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace spl::cli {

// So many of the first bytes decide whether a file is text.
inline constexpr std::size_t kTellingBytes = 4096;

// Such as "a WAV sound file", by the first bytes; "binary data" for a format that is not known.
// Nothing for text, in any encoding that splc reads.
std::optional<std::string_view> binary_format(std::string_view bytes);

struct Magic {
  std::string_view description;  // as above
  std::string_view format;       // its name, if `run` reads it
  bool is_certain;               // too long to begin raw samples by chance
};

// The format whose mark the bytes begin with, which takes up to kMagicBytes of them.
inline constexpr std::size_t kMagicBytes = 32;
std::optional<Magic> find_magic(std::string_view bytes);

// Whether the bytes are text with numbers in rows, as raw samples all but never are.
bool is_table_of_text(std::string_view bytes);

}  // namespace spl::cli
