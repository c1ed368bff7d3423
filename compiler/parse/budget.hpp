// Counts the work of expanding a text, so that a short one cannot exhaust time or memory.
#pragma once

#include "compiler/formula/formula.hpp"

namespace spl::parse {

// A step is about the cost, in time and in memory, of evaluating one name. Each call throws Error
// once the limit is passed, which takes under a second and 200 MB.
class Budget {
 public:
  static constexpr Size kMaxSteps = 3'000'000;

  void allow(Size steps) { steps_ -= steps; }  // beyond the limit
  void spend(Size steps);
  void spend_on_entries(Size count);
  void spend_on_roots(Size count);
  void spend_on_arithmetic(const Scalar& a, const Scalar& b, Size repeats = 1);
  void spend_on_node(const Formula& made);
  void spend_on_inverting(const Formula& formula);

 private:
  Size steps_ = 0;
};

}  // namespace spl::parse
