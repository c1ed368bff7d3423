// Refuses a formula whose data cannot fit in memory.
#pragma once

#include <string_view>

#include "compiler/formula/formula.hpp"

namespace spl::cli {

// How many values are alive at once: x, y, and two of any longer vector that arises between them.
double live_values(const Formula& formula);

// Throws a failure of the system that begins with `verb`, such as "checking".
void require_memory(double bytes, std::string_view verb, const Formula& formula);

}  // namespace spl::cli
