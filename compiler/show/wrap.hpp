// Breaks a long formula, or any text with brackets, into lines.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace spl::show {

inline constexpr std::size_t kPageWidth = 100;  // in characters

// Each line starts with at least `indent` spaces, and ends with a line feed. Only a word that is
// too long by itself passes the page's width.
std::string wrap_lines(std::string_view text, std::size_t indent);

}  // namespace spl::show
