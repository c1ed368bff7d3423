// Applies rules at a place in a formula, keeps the budget, and records each step whole.
#include "compiler/rewrite/rewriter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "compiler/error.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/rewrite/rule.hpp"
#include "compiler/rewrite/rule_set.hpp"

namespace spl {
namespace {

// So much, and so much more for each node of the first formula.
struct Allowance {
  Size base;
  Size per_node;

  [[nodiscard]] Size for_weight(Size weight) const { return base + per_node * weight; }
};

constexpr Allowance kSteps{100'000, 2'000};
// No strategy steers the user's rules, so they are the ones that run away, and get less rope.
constexpr Allowance kUserSteps{1'000, 20};
constexpr Allowance kUserWeight{100'000, 20};
constexpr Size kUserDepth = 200;

// How many operands a window may have beyond its pattern's, which keeps a scan linear.
constexpr std::size_t kWindowSlack = 8;
// Up to so many operands, a formula is also tried whole.
constexpr std::size_t kLongestWhole = 64;

bool is_transform(const Formula& formula) {
  return formula.is(Kind::Dft) || formula.is(Kind::MultiDft) || formula.is(Kind::Wht);
}

bool has_transform_of(Size least, const Formula& formula) {
  return (is_transform(formula) && formula.rows() >= least) ||
         std::ranges::any_of(formula.children(),
                             [&](const Formula& child) { return has_transform_of(least, child); });
}

// Steps from a transform to smaller ones may be many, but cannot go on for ever.
bool is_breakdown(Operands subject, const Formula& result) {
  const Formula& first = subject.formulas[0];
  return subject.formulas.size() == 1 && is_transform(first) &&
         !has_transform_of(first.rows(), result);
}

Formula replaced(const Formula& parent, std::span<const Formula> operands, std::size_t first,
                 std::size_t count, Formula replacement) {
  const auto before = operands.first(first);
  const auto after = operands.subspan(first + count);
  std::vector<Formula> children;
  children.reserve(before.size() + 1 + after.size());
  children.assign(before.begin(), before.end());
  children.push_back(std::move(replacement));
  children.insert(children.end(), after.begin(), after.end());
  if (children.size() == 1 && is_associative(parent.kind())) {
    return children[0];
  }
  return parent.with_children(std::move(children));
}

std::string brief(const Formula& formula) {
  constexpr Size kLongest = 40;
  return formula.weight() <= kLongest ? to_string(formula) : describe(formula);
}

}  // namespace

// Marks the place of an edit for as long as it lasts.
class Rewriter::Inside {
 public:
  Inside(Rewriter& rewriter, const Frame& frame) : frames_(rewriter.frames_) {
    rewriter.note_first(*frame.parent);
    frames_.push_back(frame);
  }
  Inside(const Inside&) = delete;
  Inside& operator=(const Inside&) = delete;
  ~Inside() { frames_.pop_back(); }

 private:
  std::vector<Frame>& frames_;
};

Rewriter::Rewriter(const RuleSet& rules, std::vector<Step>* steps)
    : rules_(&rules), steps_(steps) {}

Formula Rewriter::apply(std::string_view rule, const Formula& formula, const Choices& choices) {
  return apply_use({rule, false}, formula, choices);
}

Formula Rewriter::apply_reversed(std::string_view rule, const Formula& formula,
                                 const Choices& choices) {
  return apply_use({rule, true}, formula, choices);
}

std::optional<Formula> Rewriter::attempt(std::string_view rule, const Formula& formula,
                                         const Choices& choices) {
  return attempt_use({rule, false}, formula, choices, nullptr);
}

std::optional<Formula> Rewriter::attempt_reversed(std::string_view rule, const Formula& formula,
                                                  const Choices& choices) {
  return attempt_use({rule, true}, formula, choices, nullptr);
}

std::optional<Formula> Rewriter::attempt_user_rule(const Formula& formula) {
  note_first(formula);
  for (const auto& rule : rules_->from_user()) {
    if (auto result = attempt_case({rule.get(), false}, Operands::of(formula))) {
      return result;
    }
  }
  return std::nullopt;
}

Formula Rewriter::exhaust(const std::vector<RuleUse>& rules, const Formula& formula) {
  std::vector<Candidate> candidates;
  for (const RuleUse& use : rules) {
    for (const auto& rule : rules_->named(use.name)) {
      candidates.push_back({rule.get(), use.reversed});
    }
  }
  note_first(formula);
  return exhaust_cases(candidates, formula);
}

Formula Rewriter::exhaust_user_rules(const Formula& formula) {
  std::vector<Candidate> candidates;
  for (const auto& rule : rules_->from_user()) {
    candidates.push_back({rule.get(), false});
  }
  note_first(formula);
  return candidates.empty() ? formula : exhaust_cases(candidates, formula);
}

Formula Rewriter::in_child(const Formula& parent, std::size_t index, const Edit& edit) {
  return in_window(parent, index, 1, edit);
}

Formula Rewriter::in_children(const Formula& parent, const Edit& edit) {
  std::vector<Formula> children(parent.children().begin(), parent.children().end());
  bool changed = false;
  for (std::size_t i = 0; i < children.size(); ++i) {
    const Inside inside(*this, {&parent, children, i, 1});
    children[i] = edit(parent.child(i));
    changed = changed || children[i] != parent.child(i);
  }
  return changed ? parent.with_children(std::move(children)) : parent;
}

Formula Rewriter::in_window(const Formula& parent, std::size_t first, std::size_t count,
                            const Edit& edit) {
  const std::span<const Formula> operands = parent.children();
  if (count == 0 || first + count > operands.size() ||
      (count > 1 && !is_associative(parent.kind()))) {
    throw Error(
        fmt::format("{} has no {} operands from number {} on", brief(parent), count, first));
  }
  const Inside inside(*this, {&parent, operands, first, count});
  const Formula window = Operands{operands.subspan(first, count), parent.kind()}.joined();
  return replaced(parent, operands, first, count, edit(window));
}

std::optional<Formula> Rewriter::attempt_use(RuleUse use, const Formula& formula,
                                             const Choices& choices, std::string* obstacle) {
  note_first(formula);
  for (const auto& rule : rules_->named(use.name)) {
    const Candidate candidate{rule.get(), use.reversed};
    if (auto result = attempt_case(candidate, Operands::of(formula), choices, obstacle)) {
      return result;
    }
  }
  return std::nullopt;
}

Formula Rewriter::apply_use(RuleUse use, const Formula& formula, const Choices& choices) {
  std::string obstacle;
  if (std::optional<Formula> result = attempt_use(use, formula, choices, &obstacle)) {
    return std::move(*result);
  }
  std::string message = fmt::format("rule `{}`{} does not apply to {}", use.name,
                                    use.reversed ? ", reversed," : "", brief(formula));
  for (const auto& [name, value] : choices) {
    message += fmt::format(", with {} = {}", name, value);
  }
  throw Error(obstacle.empty() ? message : message + "\n" + obstacle);
}

std::optional<Formula> Rewriter::attempt_case(Candidate candidate, Operands subject,
                                              const Choices& choices, std::string* obstacle) {
  Match match;
  const auto accept = [&](Match& found) {
    match = std::move(found);
    // The type of the data is already settled, and may be real.
    return !candidate.rule->from_user || first_needs_complex_ || !needs_complex(match.result);
  };
  if (!find_match(*candidate.rule, subject, {candidate.reversed, &choices, obstacle},
                  std::cref(accept))) {
    return std::nullopt;
  }
  charge(*candidate.rule, subject, match.result);
  if (steps_ != nullptr) {
    Formula whole = match.result;
    for (const Frame& frame : std::views::reverse(frames_)) {
      whole = replaced(*frame.parent, frame.operands, frame.first, frame.count, whole);
    }
    steps_->push_back({candidate.rule->name, candidate.reversed, std::move(match.choices), whole});
  }
  return std::move(match.result);
}

// Rewrites the leftmost window that starts at `from` or later, and moves `from` there.
std::optional<Formula> Rewriter::attempt_windows(std::span<const Candidate> candidates,
                                                 const Formula& formula, std::size_t& from) {
  if (!is_associative(formula.kind())) {
    return std::nullopt;
  }
  const std::span<const Formula> operands = formula.children();
  for (; from + 1 < operands.size(); ++from) {
    for (const Candidate& candidate : candidates) {
      const Pattern& pattern = candidate.reversed ? candidate.rule->right : candidate.rule->left;
      if (pattern.form == Pattern::Form::Node && pattern.kind != formula.kind()) {
        continue;
      }
      const bool has_run = std::ranges::any_of(
          pattern.children, [](const Pattern& child) { return child.form != Pattern::Form::Node; });
      const std::size_t least = std::max<std::size_t>(pattern.children.size(), 2);
      const std::size_t most = std::min(
          least + (has_run || pattern.children.empty() ? kWindowSlack : 0), operands.size() - from);
      for (std::size_t count = least; count <= most; ++count) {
        const Inside inside(*this, {&formula, operands, from, count});
        if (auto result =
                attempt_case(candidate, {operands.subspan(from, count), formula.kind()})) {
          return replaced(formula, operands, from, count, std::move(*result));
        }
      }
    }
  }
  return std::nullopt;
}

Formula Rewriter::exhaust_cases(std::span<const Candidate> candidates, Formula formula) {
  // A change can open a match to its left, so passes repeat until one changes nothing.
  for (Size steps_before = -1; steps_before != steps_taken_;) {
    steps_before = steps_taken_;
    std::size_t from = 0;
    while (std::optional<Formula> result = attempt_windows(candidates, formula, from)) {
      formula = std::move(*result);
    }
    const bool is_short = formula.children().size() <= kLongestWhole;
    for (const Candidate& candidate : candidates.first(is_short ? candidates.size() : 0)) {
      if (std::optional<Formula> result = attempt_case(candidate, Operands::of(formula))) {
        formula = std::move(*result);
        break;
      }
    }
    if (steps_before == steps_taken_) {
      formula = in_children(formula,
                            [&](const Formula& child) { return exhaust_cases(candidates, child); });
    }
  }
  return formula;
}

void Rewriter::note_first(const Formula& formula) {
  if (first_weight_ == 0) {
    first_weight_ = formula.weight();
    first_depth_ = formula.depth();
    first_needs_complex_ = needs_complex(formula);
  }
}

void Rewriter::charge(const Rule& rule, Operands subject, const Formula& result) {
  ++uses_[&rule];
  ++steps_taken_;
  user_steps_taken_ += rule.from_user && !is_breakdown(subject, result) ? 1 : 0;
  const Size depth = static_cast<Size>(frames_.size()) + result.depth();
  const bool user_ran_away =
      rule.from_user && (user_steps_taken_ > kUserSteps.for_weight(first_weight_) ||
                         result.weight() > kUserWeight.for_weight(first_weight_) ||
                         depth > first_depth_ + kUserDepth);
  if (!user_ran_away && steps_taken_ <= kSteps.for_weight(first_weight_)) {
    return;
  }
  const Rule* culprit = &rule;
  for (const auto& other : user_ran_away ? rules_->from_user() : rules_->all()) {
    culprit = uses_[other.get()] > uses_[culprit] ? other.get() : culprit;
  }
  fail_at(
      culprit->place,
      fmt::format("rule `{}` does not terminate within the budget, and was stopped after {} uses\n"
                  "add a condition so that it stops applying to what it produces",
                  culprit->name, uses_[culprit]));
}

}  // namespace spl
