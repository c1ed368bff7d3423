// The names of the native language that are defined in the language itself.
#pragma once

#include "compiler/parse/elaborate.hpp"

namespace spl::parse {

// Holds only functions, and has no parent. The first call parses them.
const Environment& prelude();

}  // namespace spl::parse
