// Turns permutations and diagonals into index functions and weights, so that they cost no pass.
#pragma once

#include "compiler/formula/formula.hpp"
#include "compiler/loops/weight.hpp"

namespace spl {

// Whether the formula only moves and scales elements, in a way that `follow` understands.
bool folds(const Formula& formula);

// Any element of a vector of this length.
inline Index position(Size count) { return Index(Var{kPosition, count}); }

enum class Towards { Input, Output };

// Where an element is on the other side of a formula that folds, and its factor on the way.
struct Route {
  Index index;
  Weight weight;
};

Route follow(const Formula& formula, const Index& from, Towards direction);

}  // namespace spl
