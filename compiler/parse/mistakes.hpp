// The errors for a name that means nothing, and for a call that does not fit its function.
#pragma once

#include <cstddef>
#include <string_view>

#include "compiler/parse/elaborate.hpp"

namespace spl::parse {

// For a name or a call that the scope does not have in that form. Says what may have been meant.
[[noreturn]] void fail_unknown(const Syntax& syntax, const Environment& scope);

// These throw a located Error for a wrong number of arguments, and for a reserved name.
void require_count(const Syntax& call, std::string_view usage, std::size_t least, std::size_t most);
void require_free(const Syntax& name, const Environment& scope);

}  // namespace spl::parse
