// Applies rules at a place in a formula, keeps the budget, and records each step whole.
//
// A rule sees only the subformula that it is applied to, but a derivation shows the whole formula
// after each step. So on its way inward the rewriter keeps a stack of frames, each of which holds
// the operands to the left and right of the place. To rewrite B in A * (I(2) ⊗ B), a strategy
// enters operand 1 twice. When a rule turns B into C, `record` wraps C in the frames from the
// inside out: I(2) ⊗ C, and then A * (I(2) ⊗ C).
//
// `exhaust` finds its own places. A *window* is a run of neighbouring operands, and a sweep tries
// the rules on each window from the left.
#include "compiler/rewrite/rewriter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "compiler/formula/flow.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/rewrite/rule.hpp"
#include "compiler/rewrite/rule_set.hpp"
#include "support/error.hpp"
#include "support/work.hpp"

namespace spl::rewrite {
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
// Each recorded step holds the whole formula, so a derivation grows as the square of its length.
constexpr Size kRecordedWeight = 10'000'000;

constexpr Size kWorkOfAnAttempt = 300;

// How many operands a window may have beyond its pattern's, which keeps a scan linear.
constexpr std::size_t kWindowSlack = 8;
// How many operands a scan goes back after a change.
constexpr std::size_t kRetreat = 2;
// Up to so many operands, a formula is also tried whole.
constexpr std::size_t kLongestWhole = 64;

bool is_transform(const Formula& formula) {
  return formula.is(Kind::Dft) || formula.is(Kind::MultiDft) || formula.is(Kind::Wht) ||
         (formula.kind() >= Kind::Rdft && formula.kind() <= Kind::Dht);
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

Formula replaced(const Formula& parent, std::span<const Formula> before, Formula replacement,
                 std::span<const Formula> after) {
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

// A diagnostic's cause, without its place and excerpt.
std::string cause_of(const std::string& diagnostic) {
  constexpr std::string_view kMark = "error: ";
  const std::string line = diagnostic.substr(0, diagnostic.find('\n'));
  const std::size_t mark = line.find(kMark);
  return mark == std::string::npos ? line : line.substr(mark + kMark.size());
}

}  // namespace

// A place among operands. They lie on both sides of a gap, so that an edit there moves no others.
class Rewriter::Cursor {
 public:
  explicit Cursor(std::span<const Formula> operands) : slots_(operands.begin(), operands.end()) {}

  [[nodiscard]] std::span<const Formula> before() const { return std::span(slots_).first(gap_); }
  [[nodiscard]] std::span<const Formula> ahead() const { return std::span(slots_).subspan(next_); }

  void advance() { slots_[gap_++] = slots_[next_++]; }
  void retreat() { slots_[--next_] = slots_[--gap_]; }

  // Replaces the next `count` operands.
  void replace(std::size_t count, std::span<const Formula> operands) {
    next_ += count;
    if (next_ - gap_ < operands.size()) {
      const std::size_t room = operands.size() + slots_.size();
      slots_.insert(slots_.begin() + static_cast<std::ptrdiff_t>(gap_), room, operands[0]);
      next_ += room;
    }
    next_ -= operands.size();
    std::ranges::copy(operands, slots_.begin() + static_cast<std::ptrdiff_t>(next_));
  }

 private:
  std::vector<Formula> slots_;
  std::size_t gap_ = 0;
  std::size_t next_ = 0;
};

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
  return apply_use(rule, formula, {false, &choices});
}

Formula Rewriter::apply_reversed(std::string_view rule, const Formula& formula,
                                 const Choices& choices) {
  return apply_use(rule, formula, {true, &choices});
}

std::optional<Formula> Rewriter::attempt(std::string_view rule, const Formula& formula,
                                         const Choices& choices) {
  return attempt_use(rule, formula, {false, &choices});
}

std::optional<Formula> Rewriter::attempt_reversed(std::string_view rule, const Formula& formula,
                                                  const Choices& choices) {
  return attempt_use(rule, formula, {true, &choices});
}

std::optional<Formula> Rewriter::attempt_user_rule(const Formula& formula,
                                                   std::optional<bool> complex) {
  note_first(formula);
  for (const auto& rule : rules_->from_user()) {
    if (auto result = attempt_case(*rule, Operands::of(formula), {}, complex)) {
      return result;
    }
  }
  return std::nullopt;
}

Formula Rewriter::distribute(std::string_view rule, const Formula& formula) {
  std::size_t operands = 0;
  for (const Formula& child : formula.children()) {
    operands = std::max(operands, child.children().size());
  }
  return distribute_over(operands, rule, formula);
}

Formula Rewriter::distribute_over(std::size_t operands, std::string_view rule,
                                  const Formula& formula) {
  if (operands < 2) {
    return formula;
  }
  std::size_t half = 0;
  return in_children(apply_use(rule, formula, {.evenly = true}), [&](const Formula& part) {
    return distribute_over((operands + half++) / 2, rule, part);
  });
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
    const Inside inside(*this,
                        {&parent, std::span(children).first(i), parent.children().subspan(i + 1)});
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
  const Frame frame{&parent, operands.first(first), operands.subspan(first + count)};
  const Inside inside(*this, frame);
  const Formula window = Operands{operands.subspan(first, count), parent.kind()}.joined();
  return replaced(parent, frame.before, edit(window), frame.after);
}

Formula Rewriter::in_windows(const Formula& parent, std::span<const WindowEdit> edits) {
  Cursor cursor(parent.children());
  std::size_t passed = 0;  // of the parent's own operands
  for (const auto& [first, count, edit] : edits) {
    for (; passed < first; ++passed) {
      cursor.advance();
    }
    const std::span<const Formula> ahead = cursor.ahead();
    const Inside inside(*this, {&parent, cursor.before(), ahead.subspan(count)});
    const Formula result = edit(Operands{ahead.first(count), parent.kind()}.joined());
    cursor.replace(count, {&result, 1});
    cursor.advance();
    passed += count;
  }
  if (edits.empty()) {
    return parent;
  }
  cursor.retreat();
  return replaced(parent, cursor.before(), cursor.ahead()[0], cursor.ahead().subspan(1));
}

std::optional<Formula> Rewriter::attempt_use(std::string_view rule, const Formula& formula,
                                             const MatchRequest& request) {
  note_first(formula);
  for (const auto& one_case : rules_->named(rule)) {
    if (auto result = attempt_case(*one_case, Operands::of(formula), request)) {
      return result;
    }
  }
  return std::nullopt;
}

Formula Rewriter::apply_use(std::string_view rule, const Formula& formula, MatchRequest request) {
  std::string obstacle;
  request.obstacle = &obstacle;
  if (std::optional<Formula> result = attempt_use(rule, formula, request)) {
    return std::move(*result);
  }
  std::string message = fmt::format("rule `{}`{} does not apply to {}", rule,
                                    request.reversed ? ", reversed," : "", brief(formula));
  for (const auto& [name, value] : request.choices != nullptr ? *request.choices : Choices{}) {
    message += fmt::format(", with {} = {}", name, value);
  }
  if (!obstacle.empty()) {
    // A place in a built-in rule is nothing that the user could mend.
    message += rules_->named(rule)[0]->from_user ? "\n" + obstacle : ": " + cause_of(obstacle);
  }
  throw Error(message);
}

std::optional<Formula> Rewriter::attempt_case(const Rule& rule, Operands subject,
                                              const MatchRequest& request,
                                              std::optional<bool> complex) {
  Match match;
  const auto accept = [&](Match& found) {
    match = std::move(found);
    const auto parts_or_pairs = [](const Frame& frame) {
      return frame.parent->is(Kind::RealForm) || frame.parent->is(Kind::ComplexForm);
    };
    if (!rule.from_user) {
      return true;
    }
    // The type of the data is already settled.
    if (!complex && all_complex_ && std::ranges::none_of(frames_, parts_or_pairs)) {
      complex = true;
    }
    return keeps_types(subject.joined(), match.result, complex);
  };
  const bool matches = find_match(rule, subject, request, std::cref(accept));
  spend_work(kWorkOfAnAttempt);
  if (!matches) {
    return std::nullopt;
  }
  charge(rule, subject, match.result);
  if (steps_ != nullptr) {
    record({rule.name, request.reversed, std::move(match.choices), match.result});
  }
  return std::move(match.result);
}

// Takes a step that holds only the rewritten part, and puts the rest of the formula around it.
void Rewriter::record(Step step) {
  for (const Frame& frame : std::views::reverse(frames_)) {
    step.formula = replaced(*frame.parent, frame.before, step.formula, frame.after);
    step.place.add_neighbours(frame.before, frame.after);
  }
  recorded_weight_ += step.formula.weight();
  if (recorded_weight_ > kRecordedWeight) {
    throw Error(fmt::format(
        "this derivation is too long to show: its first {} steps pass the limit of {} symbols and "
        "entries\nderive a smaller size, or one factor; `gen` and `run` have no such limit",
        steps_->size() + 1, kRecordedWeight));
  }
  steps_->push_back(std::move(step));
}

// Rewrites a window that starts at the cursor, if a candidate matches one.
bool Rewriter::rewrite_next_window(std::span<const Candidate> candidates, const Formula& parent,
                                   Cursor& cursor) {
  const std::span<const Formula> operands = cursor.ahead();
  for (const auto& [rule, reversed] : candidates) {
    const Pattern& pattern = reversed ? rule->right : rule->left;
    if (pattern.form == Pattern::Form::Node && pattern.kind != parent.kind()) {
      continue;
    }
    const bool has_run = std::ranges::any_of(
        pattern.children, [](const Pattern& child) { return child.form != Pattern::Form::Node; });
    const std::size_t least = std::max<std::size_t>(pattern.children.size(), 2);
    const std::size_t most =
        std::min(least + (has_run || pattern.children.empty() ? kWindowSlack : 0), operands.size());
    for (std::size_t count = least; count <= most; ++count) {
      const Inside inside(*this, {&parent, cursor.before(), operands.subspan(count)});
      if (const auto result =
              attempt_case(*rule, {operands.first(count), parent.kind()}, {reversed})) {
        cursor.replace(
            count, result->is(parent.kind()) ? result->children() : Operands::of(*result).formulas);
        return true;
      }
    }
  }
  return false;
}

// One sweep from the left, which rebuilds the formula once however many windows it rewrites.
Formula Rewriter::rewrite_windows(std::span<const Candidate> candidates, const Formula& formula) {
  if (!is_associative(formula.kind())) {
    return formula;
  }
  const Size steps_before = steps_taken_;
  Cursor cursor(formula.children());
  while (cursor.ahead().size() > 1) {
    if (!rewrite_next_window(candidates, formula, cursor)) {
      cursor.advance();
      continue;
    }
    // So that nested pairs, as in A * B * B^-1 * A^-1, cancel in this one sweep.
    for (std::size_t back = std::min(cursor.before().size(), kRetreat); back > 0; --back) {
      cursor.retreat();
    }
  }
  return steps_taken_ == steps_before ? formula
                                      : replaced(formula, cursor.before(), cursor.ahead()[0], {});
}

Formula Rewriter::exhaust_cases(std::span<const Candidate> candidates, Formula formula) {
  // A change can open a match to its left, so passes repeat until one changes nothing.
  for (Size steps_before = -1; steps_before != steps_taken_;) {
    steps_before = steps_taken_;
    formula = rewrite_windows(candidates, formula);
    const bool is_short = formula.children().size() <= kLongestWhole;
    for (const auto& [rule, reversed] : candidates.first(is_short ? candidates.size() : 0)) {
      if (std::optional<Formula> result = attempt_case(*rule, Operands::of(formula), {reversed})) {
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
    all_complex_ = !changes_type(formula) && needs_complex(formula);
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

}  // namespace spl::rewrite
