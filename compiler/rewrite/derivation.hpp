// A derivation as plain data: a formula, and the steps that lead away from it.
#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl::rewrite {

// Values for the variables that a rule's pattern leaves open, such as a radix.
using Choices = std::vector<std::pair<std::string, Size>>;

// What a rule matched, by the number of leaves on either side of it. These are the same before and
// after the step, and do not depend on tags or on how operands are grouped.
struct Place {
  Size leaves_left = 0;
  Size leaves_right = 0;

  // Counts the operands to the left and right at one more level.
  void add_neighbours(std::span<const Formula> left, std::span<const Formula> right) {
    leaves_left += count_leaves(left);
    leaves_right += count_leaves(right);
  }
};

struct Step {
  std::string rule;
  bool reversed = false;  // the rule was used from right to left
  Choices choices;
  Formula formula;  // whole, after the step
  Place place = {};
};

// A step by its place, which is far smaller than its formula.
struct Move {
  std::string rule;
  bool reversed = false;
  Choices choices;
  std::vector<Size> path;  // from the whole formula, the operand to enter at each level
  Size operands = 1;       // how many neighbours the step rewrites, from the last of `path` on
  Size match = 0;          // how many earlier matches of the rule it passes over

  bool operator==(const Move&) const = default;
};

struct Derivation {
  Formula start;
  std::vector<Step> steps;

  [[nodiscard]] const Formula& result() const {
    return steps.empty() ? start : steps.back().formula;
  }
};

}  // namespace spl::rewrite
