// Most steps change a small part of a long formula, and many change nothing that matters.
//
// So each step is reduced to an equation about the part that its rule matched. In
//
//     simd(4, A * (I(2) ⊗ DFT(4)))  =  simd(4, A * (I(2) ⊗ B * C))
//
// the step's `Place` has two leaves to its left, A and I(2), and none to its right. That leaves
// DFT(4) = B * C. Comparing the two formulas would not do: from Crop * X = Crop * Y it does not
// follow that X = Y.
//
// Tags are taken off first, so a step that only moves one has no equation. Nor has
// I(2) ⊗ I(4) = I(8). A step that brings in no
// new matrix is *bookkeeping*, such as multiplying out brackets, and a run of such steps becomes
// one equation. An equation that comes again, as for a repeated kernel, is only counted.
#include "compiler/show/outline.hpp"

#include <algorithm>
#include <optional>
#include <span>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "compiler/rewrite/match.hpp"
#include "compiler/rewrite/pattern.hpp"
#include "compiler/show/text.hpp"
#include "support/stack.hpp"

namespace spl::show {
namespace {

using rewrite::Place;

// Bookkeeping at separate places makes one equation while that stays short.
constexpr Size kMostLeavesOfJoinedPlaces = 6;

struct HashOfFormula {
  std::size_t operator()(const Formula& formula) const { return formula.hash(); }
};
using FormulaSet = std::unordered_set<Formula, HashOfFormula>;

// Remembers its results, since each formula of a derivation shares most of the one before.
class TagRemover {
 public:
  Formula operator()(const Formula& formula) {
    require_stack();
    if (formula.children().empty()) {
      return formula;
    }
    if (is_tag(formula)) {
      return (*this)(formula.child());
    }
    if (const auto found = known_.find(formula); found != known_.end()) {
      return found->second;
    }
    std::vector<Formula> children;
    for (const Formula& child : formula.children()) {
      children.push_back((*this)(child));
    }
    const bool same = std::ranges::equal(children, formula.children());
    return known_.emplace(formula, same ? formula : formula.with_children(std::move(children)))
        .first->second;
  }

 private:
  std::unordered_map<Formula, Formula, HashOfFormula> known_;
};

struct Part {
  Formula before;
  Formula after;
  bool is_in_kernel = false;  // within a `simd` tag
};

// The smallest operand, or run of operands, that holds the place in both formulas.
Part part_at(Place place, Part part) {
  require_stack();
  const Kind kind = part.before.kind();
  std::span<const Formula> old = part.before.children();
  std::span<const Formula> now = part.after.children();
  if (old.empty() || !part.after.is(kind) ||
      !std::ranges::equal(part.before.args(), part.after.args()) ||
      !std::ranges::equal(part.before.scalars(), part.after.scalars())) {
    return part;
  }
  const auto is_outside = [&](const Formula& before, const Formula& after, Size leaves) {
    return old.size() > 1 && now.size() > 1 && before == after && count_leaves(before) <= leaves;
  };
  for (; is_outside(old.front(), now.front(), place.leaves_left); now = now.subspan(1)) {
    place.leaves_left -= count_leaves(old.front());
    old = old.subspan(1);
  }
  for (; is_outside(old.back(), now.back(), place.leaves_right); now = now.first(now.size() - 1)) {
    place.leaves_right -= count_leaves(old.back());
    old = old.first(old.size() - 1);
  }
  if (old.size() > 1 && !rewrite::is_associative(kind)) {
    return part;
  }
  const Part inner{rewrite::Operands{old, kind}.joined(), rewrite::Operands{now, kind}.joined(),
                   part.is_in_kernel || kind == Kind::Simd};
  return old.size() == 1 && now.size() == 1 ? part_at(place, inner) : inner;
}

void collect_matrices(const Formula& formula, FormulaSet& matrices) {
  require_stack();
  if (formula.children().empty() && !formula.is(Kind::Identity) && !formula.is(Kind::Copy)) {
    matrices.insert(formula);
  }
  for (const Formula& child : formula.children()) {
    collect_matrices(child, matrices);
  }
}

bool is_bookkeeping(const Part& part) {
  FormulaSet matrices;
  collect_matrices(part.before, matrices);
  const std::size_t known = matrices.size();
  collect_matrices(part.after, matrices);
  return matrices.size() == known;
}

bool is_all_identities(const Formula& formula) {
  return formula.is(Kind::Identity) ||
         (formula.is(Kind::Tensor) && std::ranges::all_of(formula.children(), is_all_identities));
}

void count_use(std::vector<Tally>& tallies, std::string reason, Size count = 1) {
  const auto found = std::ranges::find(tallies, reason, &Tally::reason);
  if (found == tallies.end()) {
    tallies.push_back({std::move(reason), count});
  } else {
    found->count += count;
  }
}

// Steps that will become one equation.
struct Run {
  Formula start;  // whole
  Place place;
  std::vector<Tally> reasons;
};

class Outliner {
 public:
  explicit Outliner(const Formula& start)
      : outline_{{}, {}, start, start}, plain_(without_tags_(start)) {}

  void add(const rewrite::Step& step) {
    const Formula next = without_tags_(step.formula);
    const bool moves_tag = next == plain_;
    if (moves_tag) {
      count_use(outline_.hidden, step.rule);
      has_moved_tags_ = true;
    } else {
      add_change(step, next);
    }
    // The first step on a kernel breaks down a transform, and none after it leaves a `simd` tag.
    const Part part = part_at(step.place, {outline_.result, step.formula});
    is_among_kernels_ = !moves_tag && has_moved_tags_ && part.is_in_kernel &&
                        (is_among_kernels_ || !is_bookkeeping(part));
    outline_.result = step.formula;
    if (!is_among_kernels_) {
      outline_.with_whole_kernels = step.formula;
    }
  }

  Outline finish() {
    end_run();
    return std::move(outline_);
  }

 private:
  void add_change(const rewrite::Step& step, const Formula& next) {
    const bool folds = is_bookkeeping(part_at(step.place, {plain_, next}));
    if (!folds || !is_near_run(step.place)) {
      end_run();
    }
    if (!run_) {
      run_ = {plain_, step.place, {}};
    }
    run_->place = {std::min(run_->place.leaves_left, step.place.leaves_left),
                   std::min(run_->place.leaves_right, step.place.leaves_right)};
    count_use(run_->reasons, justification(step));
    plain_ = next;
    if (!folds) {
      end_run();
    }
  }

  [[nodiscard]] bool is_near_run(Place place) const {
    if (!run_) {
      return false;
    }
    const auto [least_left, most_left] = std::minmax(place.leaves_left, run_->place.leaves_left);
    const auto [least_right, most_right] =
        std::minmax(place.leaves_right, run_->place.leaves_right);
    const Size leaves = count_leaves(plain_);
    const bool overlaps = most_left + most_right < leaves;
    return overlaps || leaves - least_left - least_right <= kMostLeavesOfJoinedPlaces;
  }

  void end_run() {
    if (!run_) {
      return;
    }
    const Part part = part_at(run_->place, {run_->start, plain_});
    std::vector<Equation>& equations = outline_.equations;
    const auto same = std::ranges::find_if(equations, [&](const Equation& other) {
      return other.before == part.before && other.after == part.after &&
             std::ranges::equal(other.reasons, run_->reasons, {}, &Tally::reason, &Tally::reason);
    });
    if (is_all_identities(part.before) && is_all_identities(part.after)) {
      for (const auto& [reason, count] : run_->reasons) {
        count_use(outline_.hidden, reason.substr(0, reason.find(',')), count);
      }
    } else if (same == equations.end()) {
      equations.push_back({part.before, part.after, std::move(run_->reasons)});
    } else {
      ++same->places;
    }
    run_.reset();
  }

  Outline outline_;
  TagRemover without_tags_;
  Formula plain_;  // the latest formula, without tags
  std::optional<Run> run_;
  bool has_moved_tags_ = false;
  bool is_among_kernels_ = false;
};

}  // namespace

Outline outline_of(const rewrite::Derivation& derivation) {
  Outliner outliner(derivation.start);
  for (const rewrite::Step& step : derivation.steps) {
    outliner.add(step);
  }
  return outliner.finish();
}

}  // namespace spl::show
