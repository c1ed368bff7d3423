// The reference evaluator: what a formula means, in extended precision.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

using ParameterValues = std::map<std::string, std::vector<Complex>>;

// Returns formula · x. Transforms take O(n log n) at every size. What takes real data ignores
// imaginary parts. Throws Error unless each Param has its values.
std::vector<Complex> evaluate(const Formula& formula, std::span<const Complex> x,
                              const ParameterValues& parameters = {});

}  // namespace spl
