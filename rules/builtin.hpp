// The rules that splc is built with.
#pragma once

#include "compiler/rewrite/rule_set.hpp"

namespace spl {

// Every rules/*.rules file, read on first use.
const RuleSet& builtin_rules();

}  // namespace spl
