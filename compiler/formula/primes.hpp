// Factoring sizes, by trial division, and primitive roots.
#pragma once

#include <vector>

#include "compiler/formula/roots.hpp"

namespace spl {

// n itself if it is prime, or 1.
Size smallest_factor(Size n);

// Ascending, each once.
std::vector<Size> prime_factors(Size n);

// Whether the powers of g reach every nonzero residue modulo the prime p.
bool is_primitive_root(Size g, Size p);
Size least_primitive_root(Size p);

}  // namespace spl
