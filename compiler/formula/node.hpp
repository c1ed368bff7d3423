// What the constructors of formulas need, and nothing else should use.
#pragma once

#include <string>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// Throws Error above kMaxWeight.
void require_weight(Size weight);

// Checks the limits on weight and depth, but not that the shape and arguments suit the kind.
Formula make_node(Kind kind, Size rows, Size cols, std::vector<Size> args,
                  std::vector<Formula> children = {}, std::vector<Scalar> scalars = {},
                  std::string name = {}, const Expression* expression = nullptr);

}  // namespace spl
