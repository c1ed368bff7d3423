// Checks that a derivation is what it claims to be, without evaluating any formula.
#pragma once

#include "compiler/rewrite/derivation.hpp"

namespace spl {

class RuleSet;

// Throws an Error that names the first step whose formula does not come from applying its rule, in
// its direction and with its choices, at one place in the formula before.
void replay(const RuleSet& rules, const Derivation& derivation);

}  // namespace spl
