// Factoring sizes, by trial division.
#pragma once

#include <vector>

#include "compiler/formula/roots.hpp"

namespace spl {

// n itself if it is prime, or 1.
Size smallest_factor(Size n);

// Ascending, each once.
std::vector<Size> prime_factors(Size n);

}  // namespace spl
