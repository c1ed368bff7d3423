// Finds the place of each step from where its two formulas differ, and applies the rule there.
#include "compiler/rewrite/replay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "compiler/error.hpp"
#include "compiler/rewrite/match.hpp"
#include "compiler/rewrite/pattern.hpp"
#include "compiler/rewrite/rule_set.hpp"

namespace spl {
namespace {

template <typename Range>
std::size_t common_length(const Range& a, const Range& b) {
  return static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
}

class StepFinder {
 public:
  StepFinder(const RuleSet& rules, const Step& step)
      : cases_(rules.named(step.rule)), step_(step) {}

  [[nodiscard]] bool leads(const Formula& before, const Formula& after) const {
    return rewrites(Operands::of(before), after) || leads_inside(before, after);
  }

 private:
  [[nodiscard]] bool rewrites(Operands before, const Formula& after) const {
    return std::ranges::any_of(cases_, [&](const auto& rule) {
      return find_match(*rule, before, {step_.reversed, &step_.choices},
                        [&](const Match& match) { return match.result == after; });
    });
  }

  // The step may also have covered operands that it left as they were, so each window around the
  // difference is tried, tightest first.
  [[nodiscard]] bool leads_inside(const Formula& before, const Formula& after) const {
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
          return true;
        }
      }
    }
    return false;
  }

  RuleSet::Rules cases_;
  const Step& step_;
};

}  // namespace

void replay(const RuleSet& rules, const Derivation& derivation) {
  const Formula* before = &derivation.start;
  for (std::size_t i = 0; i < derivation.steps.size(); ++i) {
    const Step& step = derivation.steps[i];
    if (!StepFinder(rules, step).leads(*before, step.formula)) {
      throw Error(fmt::format("step {} does not follow from the formula before it by rule `{}`{}",
                              i + 1, step.rule, step.reversed ? ", reversed" : ""));
    }
    before = &step.formula;
  }
}

}  // namespace spl
