// How commands read their input and deliver their results. A path of "-" is a standard stream.
#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>

#include "cli/commands.hpp"
#include "cli/io/replace.hpp"
#include "compiler/formula/formula.hpp"

namespace spl::cli {

// The name that messages give to an input.
std::string input_name(const std::string& path);

// Whatever the case of its letters. `extension` is in lower case, with its dot.
bool has_extension(std::string_view path, std::string_view extension);

std::string read_bytes(const std::string& path,
                       std::size_t most_bytes = std::numeric_limits<std::size_t>::max());

// `argument` is formula text, a path, or "-". A #subname in it replaces `function_name`.
Formula load_formula(const std::string& argument, const Request& request,
                     std::string* function_name = nullptr);

// Throws Error if an output is, by any name, one of the request's formula, rule or parameter files.
// The data that `run` transforms may be replaced by its result.
void refuse_replacing_sources(const Request& request);

// To standard output.
void print(std::string_view text);

// For a message that may quote a file: control characters but \n become escapes, such as \x1b.
std::string printable(std::string_view text);

// A remark that is no error, to standard error.
void note(std::string_view text);

}  // namespace spl::cli
