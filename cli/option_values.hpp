// Reads the values of `run`'s options. Each function throws Error, with an example of a good value.
#pragma once

#include <cstddef>
#include <string>

#include "cli/data/format.hpp"

namespace spl::cli {

std::size_t parse_hop(const std::string& text);

// In Hz, from "48000", "44.1k", "2.4e6" or "2.4 MHz".
double parse_rate(const std::string& text);

Format parse_input_format(const std::string& text);
Format parse_output_format(const std::string& text);

}  // namespace spl::cli
