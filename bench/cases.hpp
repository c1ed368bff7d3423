// The problems that are raced, and how they are written as formulas.
#pragma once

#include <span>
#include <string_view>

#include "bench/problem.hpp"

namespace race {

std::string formula_of(const Problem& problem);

// Reads what `formula_of` writes, with `(x)` for `⊗` and 2^k for a size if wanted, and `Conv(n)`
// for a convolution. Throws std::invalid_argument.
Problem problem_of(std::string_view formula);

// The customary count, 5 n log2(n) for a complex transform and half of that for a real one.
double nominal_flops(const Problem& problem);

struct Family {
  std::string_view name;
  std::vector<Problem> problems;
};

// The formulas have blanks between them, and none inside.
Family family_of(std::string_view name, std::string_view formulas);

std::span<const Family> families();

}  // namespace race
