// The helper functions of rules/compile.rules.
#pragma once

namespace spl {

class Environment;

void define_compile_helpers(Environment& helpers);

}  // namespace spl
