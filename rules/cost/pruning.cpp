// Each method is priced by the complex DFTs that it leaves, and by the passes that it adds.
// Crop(16, 65536) * DFT(65536) may leave DFT(16) ⊗ I(4096), which is one pass where the whole
// transform takes four, and add one that sums the results. It may also leave DFT(32) ⊗ I(2048),
// whose kernel is dearer, but which gives half as many results to sum.
#include "rules/cost/pruning.hpp"

#include <algorithm>

#include "compiler/formula/print.hpp"
#include "compiler/rewrite/match.hpp"
#include "rules/cost/cost.hpp"
#include "rules/cost/ranking.hpp"

namespace spl::cost {
namespace {

using Method = Pruning::Method;

// A shorter transform is unrolled, and so loses its known zeros and unused results anyway.
constexpr Size kShortestPruned = 129;
// With a larger share of its inputs or outputs in use, pruning saves no pass.
constexpr Size kLeastShrinkage = 4;
// Fewer copies of the inputs leave too few columns, and twiddles as long as the data.
constexpr Size kFewestCopies = 16;
constexpr std::size_t kMostInnerLengths = 12;

// Rules of thumb, in the units of pass_cost.hpp, for each point.
constexpr double kSumCost = 4;   // of weighing the results of short transforms, and adding up
constexpr double kCopyCost = 2;  // of weighing the copies of their inputs
constexpr double kAsComplexShare = 0.75;  // of a complex transform that drops half of its results
// Pruned code needs scratch and may have masks, so it must promise to save this much.
constexpr double kWholeBias = 0.9;
constexpr double kWholeBiasInConvolution = 0.7;

// What decides the price of a PartialTransform.
struct Extent {
  Kind kind = Kind::Dft;
  Size n = 1;
  Size outputs = 1;
  Size inputs = 1;

  [[nodiscard]] bool has_few_outputs() const {
    return kLeastShrinkage * outputs <= (kind == Kind::Rdft ? n / 2 + 1 : n);
  }
  [[nodiscard]] bool has_few_inputs() const {
    return kLeastShrinkage * inputs <= (kind == Kind::Irdft ? n / 2 + 1 : n);
  }
};

double whole_cost(Kind kind, Size n, Surroundings around, const Target& target) {
  if (kind == Kind::Dft) {
    return cost_of_dft(n, around, target);
  }
  if (n % 2 != 0 || is_real_kernel(n, around, target)) {
    return cost_of_dft(n, around, target) / 2;
  }
  return cost_of_real_dft(kind, n, around, target);
}

// For a transform whose `wanted` inputs or outputs are complex.
Ranking<Pruning> rank_inner_lengths(const Extent& extent, Method method, Size wanted,
                                    Surroundings around, const Target& target) {
  const Size least = extent.kind == Kind::Rdft ? 2 * wanted - 2 : wanted;
  const Size most = method == Method::Inputs ? extent.n / kFewestCopies : extent.n;
  std::vector<Size> lengths = rewrite::proper_divisors(extent.n);
  std::erase_if(lengths, [&](Size q) { return q < least || q > most; });
  lengths.resize(std::min(lengths.size(), kMostInnerLengths));
  Ranking<Pruning> ranking;
  for (const Size q : lengths) {
    const Size k = extent.n / q;
    const double each =
        whole_cost(extent.kind, q, {around.before, around.after * k}, target) +
        (method == Method::Outputs ? kSumCost : kCopyCost) * static_cast<double>(wanted);
    ranking.push_back({each * static_cast<double>(k), {method, q}});
  }
  return ranking;
}

// All methods but Whole.
Ranking<Pruning> rank_prunings(const Extent& extent, Surroundings around, const Target& target) {
  const auto [kind, n, outputs, inputs] = extent;
  Ranking<Pruning> ranking;
  if (n < kShortestPruned) {
    return ranking;
  }
  const auto add_inner_lengths = [&](Method method, Size wanted) {
    const Ranking<Pruning> own = rank_inner_lengths(extent, method, wanted, around, target);
    ranking.insert(ranking.end(), own.begin(), own.end());
  };
  const auto add_by_way_of = [&](Method method, const Extent& complex, double extra, double share) {
    for (const Priced<Pruning>& best : best_of(rank_prunings(complex, around, target), 1)) {
      ranking.push_back({share * best.cost + extra, {method}});
    }
  };
  if (kind != Kind::Irdft && extent.has_few_outputs()) {
    add_inner_lengths(Method::Outputs, outputs);
  }
  if (kind == Kind::Dft && extent.has_few_inputs()) {
    add_inner_lengths(Method::Inputs, inputs);
  }
  const bool has_few_of_both = extent.has_few_outputs() && extent.has_few_inputs();
  if (kind == Kind::Dft) {
    if (has_few_of_both && inputs > 1) {
      ranking.push_back(
          {cost_of_convolution(outputs + inputs - 1, around, target), {Method::Both}});
    }
    return ranking;
  }
  const bool has_few_reals =
      kind == Kind::Rdft ? extent.has_few_inputs() : extent.has_few_outputs();
  if (has_few_reals && n % 2 == 0) {
    const Extent half{Kind::Dft, n / 2, kind == Kind::Rdft ? n / 2 : (outputs + 1) / 2,
                      kind == Kind::Rdft ? (inputs + 1) / 2 : n / 2};
    add_by_way_of(Method::Halves, half, kMirroredPassCost * static_cast<double>(n) / 2, 1);
  }
  if ((has_few_reals && n % 2 != 0) || has_few_of_both ||
      (kind == Kind::Irdft && extent.has_few_inputs())) {
    add_by_way_of(Method::AsComplex, {Kind::Dft, n, outputs, inputs}, 0, kAsComplexShare);
  }
  return ranking;
}

}  // namespace

Pruning choose_pruning(const PartialTransform& partial, Surroundings around, const Target& target) {
  const Formula& transform = partial.transform;
  const Extent extent{transform.kind(), transform.arg(0), partial.outputs, partial.inputs};
  Ranking<Pruning> ranking = rank_prunings(extent, around, target);
  if (ranking.empty()) {
    return {};
  }
  const double bias = partial.is_in_convolution ? kWholeBiasInConvolution : kWholeBias;
  ranking.push_back({bias * whole_cost(extent.kind, extent.n, around, target), {}});
  return decide({Topic::Pruning, partial.outputs, partial.inputs, to_string(transform)}, around,
                target, ranking);
}

}  // namespace spl::cost
