// Writes the transpose of a Gather, a *scatter*, in a simpler way than as tiles of a matrix.
#pragma once

#include <optional>

#include "compiler/formula/formula.hpp"

namespace spl::helpers {

// The same matrix as a few factors, if it is a scatter whose index is regular enough.
std::optional<Formula> regular_scatter(const Formula& formula);

}  // namespace spl::helpers
