// Applies named rules on a strategy's behalf, within a step budget, and records the derivation.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "compiler/rewrite/derivation.hpp"

namespace spl {

class RuleSet;

// A strategy works on one subformula at a time, and moves inward through `in_child`, `in_children`
// and `in_window`, so that each step can be recorded as a whole formula.
class Rewriter {
 public:
  using Edit = std::function<Formula(const Formula&)>;

  // With no `steps` nothing is recorded, and a step costs only what it rewrites.
  explicit Rewriter(const RuleSet& rules, std::vector<Step>* steps = nullptr);

  // The pattern must match all of `formula`. In a product, tensor or sum, a matrix variable matches
  // a run of one or more operands, shortest first. `apply` throws where `attempt` gives nothing.
  Formula apply(std::string_view rule, const Formula& formula, const Choices& choices = {});
  Formula apply_reversed(std::string_view rule, const Formula& formula,
                         const Choices& choices = {});
  std::optional<Formula> attempt(std::string_view rule, const Formula& formula,
                                 const Choices& choices = {});

  // Applies the first of the user's rules that matches all of `formula`.
  std::optional<Formula> attempt_user_rule(const Formula& formula);

  Formula in_child(const Formula& parent, std::size_t index, const Edit& edit);
  // Edits each child in turn, from the left, and rebuilds the parent once.
  Formula in_children(const Formula& parent, const Edit& edit);
  // Edits `count` neighbouring operands of a product, tensor or sum as one formula.
  Formula in_window(const Formula& parent, std::size_t first, std::size_t count, const Edit& edit);
};

}  // namespace spl
