// Applies named rules on a strategy's behalf, within a step budget, and records the derivation.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "compiler/rewrite/derivation.hpp"
#include "compiler/rewrite/match.hpp"

namespace spl::rewrite {

class RuleSet;

// A rule by name, and the direction in which to use it.
struct RuleUse {
  std::string_view name;
  bool reversed = false;
};

// A strategy works on one subformula at a time, and moves inward through `in_child`, `in_children`
// and `in_window`, so that each step can be recorded as a whole formula. The budget grows
// with the first formula that the rewriter is given; past it, an Error names the rule that ran
// away.
class Rewriter {
 public:
  using Edit = std::function<Formula(const Formula&)>;

  // For `count` neighbouring operands, from number `first` on.
  struct WindowEdit {
    std::size_t first;
    std::size_t count;
    Edit edit;
  };

  // With no `steps` nothing is recorded, and a step costs only what it rewrites.
  explicit Rewriter(const RuleSet& rules, std::vector<Step>* steps = nullptr);

  // The pattern must match all of `formula`. In a product, tensor or sum, a matrix variable matches
  // a run of one or more operands, shortest first. `apply` throws where `attempt` gives nothing.
  Formula apply(std::string_view rule, const Formula& formula, const Choices& choices = {});
  Formula apply_reversed(std::string_view rule, const Formula& formula,
                         const Choices& choices = {});
  std::optional<Formula> attempt(std::string_view rule, const Formula& formula,
                                 const Choices& choices = {});
  std::optional<Formula> attempt_reversed(std::string_view rule, const Formula& formula,
                                          const Choices& choices = {});

  // Takes an operator into each operand of the longest product or sum under it, by a rule such as
  // f(A * B) = f(A) * f(B). It goes by halves, since peeling would take quadratic time.
  Formula distribute(std::string_view rule, const Formula& formula);

  // Applies these rules to every part of `formula`, outside first, until none matches.
  Formula exhaust(const std::vector<RuleUse>& rules, const Formula& formula);
  Formula exhaust_user_rules(const Formula& formula);

  // Applies the first of the user's rules that matches all of `formula`. Where `complex` gives the
  // type of its data, a rule need not keep the other type.
  std::optional<Formula> attempt_user_rule(const Formula& formula,
                                           std::optional<bool> complex = {});

  Formula in_child(const Formula& parent, std::size_t index, const Edit& edit);
  // Edits each child in turn, from the left, and rebuilds the parent once.
  Formula in_children(const Formula& parent, const Edit& edit);
  // Edits `count` neighbouring operands of a product, tensor or sum as one formula.
  Formula in_window(const Formula& parent, std::size_t first, std::size_t count, const Edit& edit);
  // The same for several windows, which go from the left and do not overlap. It rebuilds the parent
  // once, where editing them one by one would take quadratic time.
  Formula in_windows(const Formula& parent, std::span<const WindowEdit> edits);

 private:
  struct Candidate {
    const Rule* rule;
    bool reversed;
  };

  // The part of `parent` that is being edited, and the operands around it as they now are.
  struct Frame {
    const Formula* parent;
    std::span<const Formula> before;
    std::span<const Formula> after;
  };

  class Cursor;
  class Inside;

  std::optional<Formula> attempt_use(std::string_view rule, const Formula& formula,
                                     const MatchRequest& request);
  Formula apply_use(std::string_view rule, const Formula& formula, MatchRequest request);
  std::optional<Formula> attempt_case(const Rule& rule, Operands subject,
                                      const MatchRequest& request,
                                      std::optional<bool> complex = {});
  Formula distribute_over(std::size_t operands, std::string_view rule, const Formula& formula);
  bool rewrite_next_window(std::span<const Candidate> candidates, const Formula& parent,
                           Cursor& cursor);
  Formula rewrite_windows(std::span<const Candidate> candidates, const Formula& formula);
  Formula exhaust_cases(std::span<const Candidate> candidates, Formula formula);
  void record(Step step);
  void note_first(const Formula& formula);
  void charge(const Rule& rule, Operands subject, const Formula& result);

  const RuleSet* rules_;
  std::vector<Step>* steps_;
  std::vector<Frame> frames_;
  Size first_weight_ = 0;
  Size first_depth_ = 0;
  bool all_complex_ = false;  // whether all data in the first formula is
  Size recorded_weight_ = 0;
  Size steps_taken_ = 0;
  Size user_steps_taken_ = 0;
  std::unordered_map<const Rule*, Size> uses_;
};

// Applies the user's rules to every part of `formula` until none matches.
inline Formula apply_user_rules(Rewriter& rewriter, const Formula& formula) {
  return rewriter.exhaust_user_rules(formula);
}

}  // namespace spl::rewrite
