// A derivation as plain data: a formula, and the steps that lead away from it.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// Values for the variables that a rule's pattern leaves open, such as a radix.
using Choices = std::vector<std::pair<std::string, Size>>;

struct Step {
  std::string rule;
  bool reversed = false;  // the rule was used from right to left
  Choices choices;
  Formula formula;  // whole, after the step
};

struct Derivation {
  Formula start;
  std::vector<Step> steps;

  [[nodiscard]] const Formula& result() const {
    return steps.empty() ? start : steps.back().formula;
  }
};

}  // namespace spl
