// The functions that rules may call beyond those of the formula language.
#pragma once

namespace spl {

class Environment;

const Environment& rule_helpers();

}  // namespace spl
