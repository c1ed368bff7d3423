// Writes a long sum of similar terms as a few matrices that do all terms at once.
#pragma once

#include <vector>

#include "compiler/formula/computed.hpp"

namespace spl {

// The sum of the terms, which have one shape. If they are many, and differ only in offsets and
// constants, the result has about as many nodes as one of them. Otherwise it is a Kind::Sum.
Formula series(std::vector<Formula> terms, const StepCounter& count = {});

}  // namespace spl
