// Tells which formulas can become a streaming core.
#pragma once

#include "compiler/formula/formula.hpp"

namespace spl::streams {

// Throws Error at the first part that cannot stream, with the reason.
void require_streamable(const Formula& formula);

}  // namespace spl::streams
