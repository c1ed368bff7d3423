// Solves an address for its variables: which iteration touches a given real?
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "compiler/loops/pass.hpp"

namespace spl::loops {

// For each variable's id, its value as a function of the address, kPosition.
using Inverse = std::vector<std::pair<int, Index>>;

// There is an inverse where the address is plain and takes each of 0 … size - 1 exactly once. With
// j < 3 and k < 4, that of j + 3·k is j = position % 3 and k = position / 3.
std::optional<Inverse> invert(const Index& address, Size size);

// The same for the first branch of a pass's gather, unless two points or two iterations read one
// real.
std::optional<Inverse> invert_gather(const Pass& pass, Size reals);

}  // namespace spl::loops
