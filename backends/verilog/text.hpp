// Keeps a user's text from becoming code in Verilog.
#pragma once

#include <string>
#include <string_view>

namespace spl::verilog {

// Throws Error unless Verilog and SystemVerilog both accept `name` for a core's module.
void check_module_name(std::string_view name);
// Throws Error if the module's `text` uses its name again, for a signal that would hide it.
void check_name_is_unique(std::string_view name, std::string_view text);

// The text as one line of ASCII for a comment, shortened if it is very long. It must not open the
// comment, where tools look for their directives.
std::string as_comment(std::string_view text);

}  // namespace spl::verilog
