// VStack and HStack, as a direct sum whose blocks share their input or add up their outputs.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// The blocks one above another, and side by side. They throw Error unless the blocks fit.
Formula vertical_stack(const std::vector<Formula>& blocks);
Formula horizontal_stack(const std::vector<Formula>& blocks);

}  // namespace spl
