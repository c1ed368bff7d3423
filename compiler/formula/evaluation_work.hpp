// Refuses a formula that the reference evaluator would take too long to apply.
#pragma once

#include "compiler/formula/formula.hpp"

namespace spl {

// Estimates the operations of applying a resolved formula once, from its structure. Throws Error if
// they pass 2^34, which is twenty times a DFT of 2^25 points, or pass a WorkBudget.
void spend_on_evaluating(const Formula& formula);

}  // namespace spl
