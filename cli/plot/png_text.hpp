// Words within a PNG file, which viewers show among its properties.
#pragma once

#include <string>
#include <string_view>

namespace spl::cli {

// `text` is ASCII.
std::string with_description(std::string png, std::string_view text);

}  // namespace spl::cli
