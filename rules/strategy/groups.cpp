// Like the default strategy, this one changes the formula only by applying rules.
//
//   1. Outline (gpu_outline.cpp): multiply out into factors I(a) ⊗ core ⊗ I(b), whose cores fit a
//      group.
//   2. Cut the factors into *runs*, each of which becomes a launch. A run is as long as one *copy*
//      of it fits a group, where the copies are the iterations of the identities that all its
//      factors have. For DFT([8, 4096]) there are two, and for DFT([8, 64]) there is one.
//   3. Take those identities out of each run, split its transforms into Stockham's passes, and tag
//      it. I(100) ⊗ IDFT(64) * Param(h, 64) * DFT(64) becomes
//
//        I(100) ⊗ workgroup(16, 128, (workitem(IDFT(8)) ⊗ I(8)) * T(64, 8, 1) * L(64, 8) * …)
//
//   4. Expand the kernels down to prime sizes.
//
// A diagonal that differs from copy to copy, such as a Param for the whole batch, moves no data
// between groups. It does not end a run, but stands between two tags of one shape.
#include "rules/strategy/groups.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "rules/strategy/flatten.hpp"
#include "rules/strategy/gpu_outline.hpp"
#include "rules/strategy/regroup.hpp"
#include "rules/strategy/terminate.hpp"
#include "support/stack.hpp"

namespace spl::strategy {
namespace {

// Every item holds results of all the blocks of a region, so a group takes only a few.
constexpr Size kMostBlocksOfAGroup = 4;
// All of a launch is straight-line code, so this bounds the length of one kernel.
constexpr std::size_t kMostWorkersOfARun = 32;

// What a group must hold for a formula at one time.
struct Demand {
  Size reals = 0;
  bool complex = true;  // all of it
  Size blocks = 1;

  void include(const Demand& other) {
    *this = {std::max(reals, other.reals), complex && other.complex,
             std::max(blocks, other.blocks)};
  }
};

Demand demand_of(const Formula& formula, bool complex) {
  require_stack();
  Demand demand;
  if (loops::folds(formula)) {
    return demand;
  }
  const auto [before, core, after] = strip_identities(formula);
  if (core.is(Kind::Product)) {
    const std::vector<bool> types = cost::input_types(core, complex);
    for (std::size_t i = 0; i < types.size(); ++i) {
      demand.include(demand_of(core.child(i), types[i]));
    }
  } else if (is_region(core)) {
    demand.blocks = 0;
    for (const Formula& part : core.children()) {
      const Demand own = demand_of(part, complex);
      demand = {demand.reals + own.reals, demand.complex && own.complex,
                demand.blocks + own.blocks};
    }
  } else {
    const bool gives = gives_complex(core, complex);
    // A sum takes its terms one by one.
    const Size read = core.is(Kind::Total) ? 0 : core.cols() * (complex ? 2 : 1);
    demand = {std::max(read, core.rows() * (gives ? 2 : 1)), gives};
  }
  demand.reals *= before * after;
  return demand;
}

bool has_a_sum(const Formula& formula) {
  require_stack();
  return !loops::folds(formula) && ((formula.is(Kind::Sum) && is_region(formula)) ||
                                    std::ranges::any_of(formula.children(), has_a_sum));
}

// The factors from `first` to before `end` of a product, counted from the left.
struct Run {
  std::size_t first = 0;
  std::size_t end = 0;
  Size before = 1;
  Size after = 1;
  Demand demand;        // of all copies together
  bool complex = true;  // both ends
  std::size_t workers = 1;

  [[nodiscard]] Size copy_reals() const { return std::max<Size>(demand.reals / before / after, 1); }
  [[nodiscard]] bool has_identities_of(const Formula& factor) const {
    const Padded padded = strip_identities(factor);
    return before * after == 1 || (padded.before % before == 0 && padded.after % after == 0 &&
                                   !padded.core.is(Kind::Identity));
  }
};

// How far apart elements 0 and `other` are on the far side of these factors, or 0 if that is not
// plain.
Size step_across(std::span<const Formula> folds, Size other, loops::Towards direction) {
  if (folds.empty()) {
    return other;
  }
  const Formula all = product({folds.begin(), folds.end()});
  const bool is_forwards = direction == loops::Towards::Output;
  if (!loops::has_routes(all) || (is_forwards && !loops::scatters(all)) ||
      other >= (is_forwards ? all.cols() : all.rows())) {
    return 0;
  }
  const std::vector<loops::Route> first = loops::follow(all, 0, direction);
  const std::vector<loops::Route> second = loops::follow(all, other, direction);
  return first.empty() || second.empty()
             ? 0
             : std::abs(second[0].index.constant() - first[0].index.constant());
}

class GroupMapper {
 public:
  GroupMapper(rewrite::Rewriter& rewriter, const cost::GpuTarget& target)
      : rewriter_(rewriter), target_(target) {}

  // Steps 2 and 3.
  Formula map(const Formula& outlined, cost::Surroundings around) {
    require_stack();
    const Formula formula = with_a_kernel(outlined);
    const std::span<const Formula> factors = factors_of(formula);
    const std::vector<bool> types = cost::input_types(formula, around.complex);
    std::vector<rewrite::Rewriter::WindowEdit> edits;
    for (const Run& run : runs_of(factors, types, around)) {
      const cost::Copies copies = copies_of(run, factors, around);
      const cost::Surroundings here{around.before, around.after, types[run.end - 1]};
      edits.push_back({run.first, run.end - run.first, [=, this](const Formula& window) {
                         return map_run(window, run, copies, here);
                       }});
    }
    return edits[0].count == factors.size() ? edits[0].edit(formula)
                                            : rewriter_.in_windows(formula, edits);
  }

 private:
  // A formula that only moves data gets a kernel that copies. Where it transposes, the points are
  // neighbours in the input and the columns in the output, so that tiles go through local memory.
  Formula with_a_kernel(const Formula& formula) {
    if (!std::ranges::all_of(factors_of(formula), loops::folds)) {
      return formula;
    }
    const Size step = step_across(factors_of(formula), 1, loops::Towards::Output);
    if (step > 1 && formula.rows() % step == 0) {
      for (Size k = kLargestRadix / 2; k > 1; --k) {
        if (formula.rows() / step % k == 0) {
          return rewriter_.apply("copy-runs", formula, {{"k", k}, {"v", step}});
        }
      }
    }
    return rewriter_.apply("copy-kernel", formula, {{"k", Size{1}}});
  }

  [[nodiscard]] Size fitting_copies(const Run& run) const {
    return target_.capacity(run.demand.complex) / run.copy_reals();
  }

  [[nodiscard]] bool fits(const Run& run, cost::Surroundings around) const {
    return target_.limits.is_one_group ||
           (run.demand.blocks <= kMostBlocksOfAGroup && run.workers <= kMostWorkersOfARun &&
            fitting_copies(run) >= std::min(run.after * around.after, target_.sector(run.complex)));
  }

  // Goes as the data does, from the right, and adds each worker to the latest run while that fits.
  // The result is in order from the left.
  [[nodiscard]] std::vector<Run> runs_of(std::span<const Formula> factors,
                                         const std::vector<bool>& types,
                                         cost::Surroundings around) const {
    std::vector<Run> runs;
    for (std::size_t i = factors.size(); i-- > 0;) {
      if (loops::folds(factors[i])) {
        continue;
      }
      const Padded padded = strip_identities(factors[i]);
      Run own{i,
              i + 1,
              padded.before,
              padded.after,
              demand_of(factors[i], types[i]),
              types[i] && gives_complex(factors[i], types[i])};
      if (target_.limits.is_one_group) {
        own.before = own.after = 1;
      }
      if (!runs.empty()) {
        if (const Run both = joined(own, runs.back(), factors); fits(both, around)) {
          runs.back() = both;
          continue;
        }
      }
      runs.push_back(own);
    }
    std::ranges::reverse(runs);
    // What folds at either end joins in where it can, since it may need a pass that copies.
    for (Run& last = runs.front();
         last.first > 0 && last.has_identities_of(factors[last.first - 1]);) {
      --last.first;
    }
    for (Run& first = runs.back();
         first.end < factors.size() && first.has_identities_of(factors[first.end]);) {
      ++first.end;
    }
    return runs;
  }

  static Run joined(Run left, const Run& right, std::span<const Formula> factors) {
    for (const Formula& between : factors.subspan(left.end, right.first - left.end)) {
      if (!is_diagonal(between)) {
        const Padded padded = strip_identities(between);
        left.before = std::gcd(left.before, padded.before);
        left.after = std::gcd(left.after, padded.after);
      }
    }
    left.demand.include(right.demand);
    return {left.first,
            right.end,
            std::gcd(left.before, right.before),
            std::gcd(left.after, right.after),
            left.demand,
            left.complex && right.complex,
            left.workers + right.workers};
  }

  // Columns are neighbours in memory. So are rows, if the factors beside the run transpose them.
  [[nodiscard]] cost::Copies copies_of(const Run& run, std::span<const Formula> factors,
                                       cost::Surroundings around) const {
    const Size columns = run.after * around.after;
    const Size all = run.before * around.before * columns;
    const auto left = factors.first(run.first);
    const auto right = factors.subspan(run.end);
    const std::span<const Formula> earlier(right.begin(),
                                           std::ranges::find_if_not(right, loops::folds));
    const auto interleaves = [&](std::span<const Formula> folds, Size length, loops::Towards side) {
      return columns == 1 && length > run.before &&
             step_across(folds, length / run.before, side) == 1;
    };
    const bool has_neighbouring_rows =
        interleaves(earlier, factors[run.end - 1].cols(), loops::Towards::Input) ||
        (std::ranges::all_of(left, loops::folds) &&
         interleaves(left, factors[run.first].rows(), loops::Towards::Output));
    const Size neighbours =
        std::min({has_neighbouring_rows ? all : columns, target_.sector(run.complex),
                  fitting_copies(run), target_.limits.group_items});
    return {all, columns, std::max<Size>(neighbours, 1)};
  }

  Formula map_run(const Formula& window, const Run& run, cost::Copies copies,
                  cost::Surroundings around) {
    if (!fits(run, around)) {
      if (const std::optional<Formula> blocks = map_blocks(window, around)) {
        return *blocks;
      }
    }
    std::vector<cost::GroupPass> passes;
    const Formula pieces = in_pieces(window, run, [&](const Formula& piece) {
      return in_copy(without_identities(piece, run), run, [&](const Formula& copy) {
        return in_registers(ending_in_a_store(copy), {}, copies, passes);
      });
    });
    // No copy that the group could do without may force an exchange into halves.
    const Size fitting = target_.capacity(false) / run.copy_reals();
    const cost::GroupShape shape = cost::choose_group(passes, copies, fitting, target_);
    return in_pieces(pieces, run, [&](const Formula& piece) {
      return in_copy(piece, run, [&](const Formula& copy) {
        return rewriter_.apply_reversed("workgroup-drop", copy,
                                        {{"c", shape.copies}, {"t", shape.items}});
      });
    });
  }

  // The blocks of a region that fits no group are mapped on their own. Nothing, for any other run.
  std::optional<Formula> map_blocks(const Formula& window, cost::Surroundings around) {
    const std::span<const Formula> factors = factors_of(window);
    const auto worker = std::ranges::find_if_not(factors, loops::folds);
    const Padded padded = strip_identities(*worker);
    if (!is_region(padded.core)) {
      return std::nullopt;
    }
    const auto place = static_cast<std::size_t>(worker - factors.begin());
    around.complex = cost::input_types(window, around.complex)[place];
    const auto in_worker = [&](const Formula& factor) {
      return in_core(rewriter_, factor, [&](const Formula& region) {
        return rewriter_.in_children(
            region, [&](const Formula& block) { return map(block, around.inside(padded)); });
      });
    };
    return factors.size() == 1 ? in_worker(window) : rewriter_.in_child(window, place, in_worker);
  }

  // Edits the parts of a run that lie between the diagonals that lack its identities.
  Formula in_pieces(const Formula& window, const Run& run, const rewrite::Rewriter::Edit& edit) {
    const std::span<const Formula> factors = factors_of(window);
    std::vector<rewrite::Rewriter::WindowEdit> edits;
    for (std::size_t first = 0, end = 0; first < factors.size(); first = ++end) {
      while (end < factors.size() && run.has_identities_of(factors[end])) {
        ++end;
      }
      if (!std::ranges::all_of(factors.subspan(first, end - first), loops::folds)) {
        edits.push_back({first, end - first, edit});
      }
    }
    const bool is_whole = edits.size() == 1 && edits[0].count == factors.size();
    return is_whole ? edit(window) : rewriter_.in_windows(window, edits);
  }

  // Makes I(a) ⊗ (A * B * …) ⊗ I(b) of a product whose factors all have those identities.
  Formula without_identities(const Formula& piece, const Run& run) {
    if (run.before * run.after == 1) {
      return piece;
    }
    const auto cut_identities = [&](const Formula& factor) {
      const Padded padded = strip_identities(factor);
      return regroup(rewriter_, factor, {run.before, padded.before / run.before},
                     {padded.after / run.after, run.after});
    };
    if (!piece.is(Kind::Product)) {
      return cut_identities(piece);
    }
    const auto collect = [&](const char* rule, Size count, Formula factors) {
      while (count > 1 && factors.is(Kind::Product)) {
        factors = in_operands(rewriter_, factors, 0, 2, [&](const Formula& pair) {
          return rewriter_.apply_reversed(rule, pair);
        });
      }
      return factors;
    };
    const auto collect_vectors = [&](const Formula& factors) {
      return collect("distribute-vectors", run.after, factors);
    };
    const Formula blocks =
        collect("distribute-blocks", run.before, rewriter_.in_children(piece, cut_identities));
    return run.before > 1 ? rewriter_.in_child(blocks, 1, collect_vectors)
                          : collect_vectors(blocks);
  }

  // Edits A in I(a) ⊗ A ⊗ I(b), for the identities of the run.
  Formula in_copy(const Formula& whole, const Run& run, const rewrite::Rewriter::Edit& edit) {
    const std::size_t leading = run.before > 1 ? 1 : 0;
    const std::size_t identities = leading + (run.after > 1 ? 1 : 0);
    return identities == 0
               ? edit(whole)
               : rewriter_.in_window(whole, leading, whole.children().size() - identities, edit);
  }

  // The terms of a sum add up in local memory, so that global memory is written once.
  Formula ending_in_a_store(const Formula& copy) {
    const std::span<const Formula> factors = factors_of(copy);
    const auto last = std::ranges::find_if_not(factors, loops::folds);
    return last != factors.end() && has_a_sum(*last)
               ? rewriter_.apply("copy-kernel", copy, {{"k", Size{1}}})
               : copy;
  }

  // Splits transforms into passes, tags their kernels, and lists the passes.
  Formula in_registers(const Formula& formula, cost::Surroundings around, cost::Copies copies,
                       std::vector<cost::GroupPass>& passes, bool is_split = false) {
    require_stack();
    if (loops::folds(formula)) {
      return formula;
    }
    const Padded padded = strip_identities(formula);
    around = around.inside(padded);
    const Size repeats = around.before * around.after;
    return in_core(rewriter_, formula, [&](const Formula& core) {
      if (!is_split && (core.is(Kind::Dft) || core.is(Kind::Wht))) {
        const cost::Radices radices =
            cost::radices_in_a_group(core, repeats, around.after, copies, target_);
        return in_registers(split_in_columns(rewriter_, "stockham", core, radices), around, copies,
                            passes, true);
      }
      if (is_region(core) || (core.is(Kind::Product) && (is_split || !is_kernel(core)))) {
        return rewriter_.in_children(core, [&](const Formula& part) {
          return in_registers(part, around, copies, passes, is_split);
        });
      }
      passes.push_back({core.is(Kind::Total) ? 1 : std::max(core.rows(), core.cols()), repeats});
      return rewriter_.apply_reversed("workitem-drop", core);
    });
  }

  rewrite::Rewriter& rewriter_;
  const cost::GpuTarget& target_;
};

// Step 4.
Formula expand_work_items(rewrite::Rewriter& rewriter, const Formula& formula,
                          const Machine& machine) {
  require_stack();
  if (loops::folds(formula)) {
    return formula;
  }
  return rewriter.in_children(formula, [&](const Formula& part) {
    return formula.is(Kind::WorkItem) ? expand_kernel(rewriter, part, machine)
                                      : expand_work_items(rewriter, part, machine);
  });
}

}  // namespace

Formula make_gpu_terminal(rewrite::Rewriter& rewriter, const Formula& formula,
                          const cost::GpuTarget& target) {
  const Formula outlined = outline_for_gpu(rewriter, resolve(rewriter, formula), target);
  const Formula mapped = GroupMapper(rewriter, target).map(outlined, {.complex = target.complex});
  return expand_work_items(rewriter, mapped, target.machine);
}

}  // namespace spl::strategy
