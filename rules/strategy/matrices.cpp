// The cost model says where the lanes come from, and rules/matrices.rules does the rest. This is a
// dense 14×50 matrix A in A ⊗ I(1024), with 16 lanes:
//
//   panels-of-vectors   … * (I(16) ⊗ simd(16, (A ⊗ I(64)) * Stored(3200) * C)) * …
//
// The tag makes a region of the panel, which is planned on its own. A is then beside few enough
// vectors to be read where they are:
//
//   tile-rows           ((I(2) ⊗ Total(50) ⊗ I(6)) * … ⊕ (Total(50) ⊗ I(2)) * …) * Wrap(100, 50)
#include "rules/strategy/matrices.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/formula/factors.hpp"
#include "compiler/loops/fold.hpp"
#include "rules/cost/matrices.hpp"
#include "rules/strategy/regroup.hpp"
#include "support/error.hpp"

namespace spl::strategy {
namespace {

// A kernel holds all its input in registers, and has an instruction for each entry.
constexpr Size kMostUnrolledColumns = kLargestRadix;
constexpr Size kMostUnrolledEntries = 1024;
// One row beside vectors is a plain sum, and loses nothing in a loop.
constexpr Size kMostUnrolledTerms = 4;

// Rewrites A ⊗ I(n), or else I(n) ⊗ A.
Formula in_panels(rewrite::Rewriter& rewriter, const Formula& pair, const cost::MatrixPlan& plan) {
  const bool of_vectors = plan.source == cost::MatrixLanes::After;
  const auto cut = [&](const Formula& whole) {
    return rewriter.apply(of_vectors ? "panels-of-vectors" : "panels-of-blocks", whole,
                          {{"w", plan.panel}, {"v", plan.lanes}});
  };
  if (plan.padding == 0) {
    return cut(pair);
  }
  const Formula padded =
      rewriter.apply(of_vectors ? "pad-vectors" : "pad-blocks", pair, {{"k", plan.padding}});
  return rewriter.in_child(padded, 1, cut);
}

// The tag keeps the lanes of both passes within one application of the matrix, so that a batch can
// do them together, item by item.
Formula in_windows(rewrite::Rewriter& rewriter, const Formula& matrix,
                   const cost::MatrixPlan& plan) {
  const Formula tagged = rewriter.apply_reversed("simd-drop", matrix, {{"v", plan.lanes}});
  return rewriter.in_child(tagged, 0, [&](const Formula& bare) {
    return rewriter.apply("tile-columns", bare, {{"v", plan.shape.width}});
  });
}

}  // namespace

bool is_large_matrix(const Formula& formula, cost::Surroundings around) {
  if (!helpers::has_listed_entries(formula) || loops::folds(formula)) {
    return false;
  }
  const bool is_plain_sum = formula.rows() == 1 && around.after > 1;
  return formula.cols() > (is_plain_sum ? kMostUnrolledTerms : kMostUnrolledColumns) ||
         formula.rows() > kMostUnrolledEntries / formula.cols();
}

std::optional<Formula> break_down_scatter(rewrite::Rewriter& rewriter, const Formula& scatter,
                                          cost::Surroundings around) {
  if (!is_large_matrix(scatter, around)) {
    return std::nullopt;
  }
  std::optional<Formula> regular = rewriter.attempt("scatter-regularly", scatter);
  if (!regular && std::max(scatter.rows(), scatter.cols()) >= kMaxWeight) {
    throw Error(fmt::format(
        "cannot compile the transpose of this Gather, {}: splc must list where each value goes, "
        "and the limit is {} values and places\n"
        "an index such as 4*j + 1, floor(j/4) or mod(j, 4) needs no list",
        describe(scatter), kMaxWeight));
  }
  return regular;
}

Formula break_down_matrix(rewrite::Rewriter& rewriter, const Formula& pass,
                          cost::Surroundings around, const cost::Target& target) {
  const Padded padded = strip_identities(pass);
  const cost::MatrixPlan plan = cost::plan_matrix(padded.core, around.inside(padded), target);
  const bool of_vectors = plan.source == cost::MatrixLanes::After;
  if (plan.panel == 0 || (of_vectors ? padded.after : padded.before) == 1) {
    return in_core(rewriter, pass, [&](const Formula& matrix) {
      return plan.source == cost::MatrixLanes::Columns
                 ? in_windows(rewriter, matrix, plan)
                 : rewriter.apply("tile-rows", matrix, {{"r", plan.shape.height}});
    });
  }
  const Formula merged = regroup(rewriter, pass, {padded.before}, {padded.after});
  return in_operands(rewriter, merged, merged.children().size() - 2, 2,
                     [&](const Formula& pair) { return in_panels(rewriter, pair, plan); });
}

}  // namespace spl::strategy
