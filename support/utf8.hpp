// Finding the characters in UTF-8.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

namespace spl {

// Whether this byte is not the first of its character.
inline bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

inline std::size_t count_characters(std::string_view text) {
  return text.size() - std::ranges::count_if(text, continues_character);
}

}  // namespace spl
