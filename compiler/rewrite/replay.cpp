// Finds the place of each step from where its two formulas differ, and applies the rule there.
//
// A step from A * DFT(4) * B to A * P * Q * B has the same first and last operands on both sides,
// so the rule must turn DFT(4) into P * Q. If it does, the step becomes a Move with the path {1}.
// If not, the search widens to the windows around that operand, since a rule may match more than it
// changes.
#include "compiler/rewrite/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <ranges>

#include "compiler/rewrite/match.hpp"
#include "compiler/rewrite/pattern.hpp"
#include "compiler/rewrite/rule_set.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl::rewrite {
namespace {

template <typename Range>
std::size_t common_length(const Range& a, const Range& b) {
  return static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
}

// Offers the results of a move's rule, case by case, until `accept` takes one.
template <typename Accept>
bool find_result(RuleSet::Rules cases, const Move& move, Operands subject, const Accept& accept) {
  return std::ranges::any_of(cases, [&](const auto& rule) {
    return find_match(*rule, subject, {move.reversed, &move.choices},
                      [&](const Match& match) { return accept(match.result); });
  });
}

class StepFinder {
 public:
  StepFinder(const RuleSet& rules, const Step& step)
      : cases_(rules.named(step.rule)), move_{step.rule, step.reversed, step.choices, {}} {}

  // Valid once `leads` has succeeded.
  Move take() { return std::move(move_); }

  bool leads(const Formula& before, const Formula& after) {
    return rewrites(Operands::of(before), after) || leads_inside(before, after);
  }

 private:
  bool rewrites(Operands before, const Formula& after) {
    move_.operands = std::ssize(before.formulas);
    move_.match = -1;
    return find_result(cases_, move_, before, [&](const Formula& result) {
      ++move_.match;
      return result == after;
    });
  }

  // The step may also have covered operands that it left as they were, so each window around the
  // difference is tried, tightest first.
  bool leads_inside(const Formula& before, const Formula& after) {
    const Kind kind = before.kind();
    if (!after.is(kind) || !std::ranges::equal(before.args(), after.args()) ||
        !std::ranges::equal(before.scalars(), after.scalars())) {
      return false;
    }
    const std::span<const Formula> old = before.children();
    const std::span<const Formula> now = after.children();
    const std::size_t shorter = std::min(old.size(), now.size());
    const std::size_t same_tail = common_length(std::views::reverse(old), std::views::reverse(now));
    for (std::size_t head = common_length(old, now) + 1; head-- > 0;) {
      for (std::size_t tail = same_tail + 1; tail-- > 0;) {
        if (head + tail >= shorter) {
          continue;
        }
        const Operands from{old.subspan(head, old.size() - head - tail), kind};
        const Operands to{now.subspan(head, now.size() - head - tail), kind};
        if (from.formulas.size() == 1 ? leads(from.formulas[0], to.joined())
                                      : is_associative(kind) && rewrites(from, to.joined())) {
          move_.path.insert(move_.path.begin(), static_cast<Size>(head));
          return true;
        }
      }
    }
    return false;
  }

  RuleSet::Rules cases_;
  Move move_;
};

std::optional<Formula> apply_move(RuleSet::Rules cases, const Move& move, Operands subject) {
  std::optional<Formula> found;
  Size passed = 0;
  find_result(cases, move, subject, [&](const Formula& result) {
    if (passed++ == move.match) {
      found = result;
    }
    return found.has_value();
  });
  return found;
}

std::optional<Formula> apply_below(RuleSet::Rules cases, const Move& move,
                                   std::span<const Size> path, const Formula& formula,
                                   Place& place) {
  if (path.empty()) {
    return apply_move(cases, move, Operands::of(formula));
  }
  require_stack();
  const std::span<const Formula> old = formula.children();
  const Size first = path[0];
  const Size count = path.size() == 1 ? move.operands : 1;
  if (first < 0 || count < 1 || count > std::ssize(old) - first ||
      (count > 1 && !is_associative(formula.kind()))) {
    return std::nullopt;
  }
  place.add_neighbours(old.first(first), old.subspan(first + count));
  const std::optional<Formula> part =
      count == 1 ? apply_below(cases, move, path.subspan(1), old[first], place)
                 : apply_move(cases, move, {old.subspan(first, count), formula.kind()});
  if (!part) {
    return std::nullopt;
  }
  std::vector<Formula> children(old.begin(), old.begin() + first);
  children.push_back(*part);
  children.insert(children.end(), old.begin() + first + count, old.end());
  return count > 1 && children.size() == 1 ? *part : formula.with_children(std::move(children));
}

[[noreturn]] void refuse_step(std::size_t index, const std::string& rule, bool reversed) {
  throw Error(fmt::format("step {} does not follow from the formula before it by rule `{}`{}",
                          index + 1, rule, reversed ? ", reversed" : ""));
}

}  // namespace

std::vector<Move> replay(const RuleSet& rules, const Derivation& derivation) {
  std::vector<Move> moves;
  const Formula* before = &derivation.start;
  for (const Step& step : derivation.steps) {
    StepFinder finder(rules, step);
    if (!finder.leads(*before, step.formula)) {
      refuse_step(moves.size(), step.rule, step.reversed);
    }
    moves.push_back(finder.take());
    before = &step.formula;
  }
  return moves;
}

Formula replay(const RuleSet& rules, const Formula& start, const std::vector<Move>& moves,
               std::vector<Step>* steps) {
  Formula formula = start;
  for (std::size_t i = 0; i < moves.size(); ++i) {
    const Move& move = moves[i];
    Place place;
    std::optional<Formula> next =
        apply_below(rules.named(move.rule), move, move.path, formula, place);
    if (!next) {
      refuse_step(i, move.rule, move.reversed);
    }
    formula = std::move(*next);
    if (steps != nullptr) {
      steps->push_back({move.rule, move.reversed, move.choices, formula, place});
    }
  }
  return formula;
}

}  // namespace spl::rewrite
