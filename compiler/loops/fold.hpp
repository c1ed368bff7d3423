// Turns what only moves and scales data into index functions and weights, so that it costs no pass.
#pragma once

#include "compiler/formula/factors.hpp"
#include "compiler/loops/route.hpp"

namespace spl::loops {

// Whether `follow` accepts the formula: it only moves and scales data, along few enough routes
// and in few enough steps.
bool has_routes(const Formula& formula);

// Whether the formula needs no pass of its own. Either it has routes, or it is I ⊗ A ⊗ I, where A
// only changes the type of the data or is Stored.
bool folds(const Formula& formula);

// Whether each output is a copy of one input. The kernel that computes those inputs can then store
// them straight into the outputs, with nothing left to add up or to fill with zeros.
bool scatters(const Formula& formula);

// The symbolic place of any element in a vector of this length, and of either part of a number.
inline Index position(Size count) { return Index(Var{kPosition, count}); }
inline Index part() { return Index(Var{kPart, 2}); }

enum class Towards { Input, Output };

// Where the element at `from` is on the other side of a formula that has routes. An output is the
// sum of what its routes bring.
std::vector<Route> follow(const Formula& formula, const Index& from, Towards direction);

}  // namespace spl::loops
