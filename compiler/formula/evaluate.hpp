// The reference evaluator: what a formula means, in extended precision.
#pragma once

#include <span>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// Returns formula · x. Transforms take O(n log n) at every size.
std::vector<Complex> evaluate(const Formula& formula, std::span<const Complex> x);

}  // namespace spl
