// Follows one element through a formula that only moves and scales data.
//
// The element's place is a symbolic Index, so following it once describes every element. The result
// is a list of routes: where the element is on the other side, under which guards, and with which
// weights. For output p of T(8, 4) * L(8, 2), towards the input:
//
//     T(8, 4)   leaves it at p, with the weight W(8, (p / 4) · (p mod 4));
//     L(8, 2)   takes it from p / 4 + 2 · (p mod 4).
//
// So that product has one route, and costs a kernel an address and a table, but no pass over the
// data. A formula that treats elements differently has several routes, each guarded. Output p of
// I(3) ⊕ J(5) comes from p where p ≤ 2, and from 10 - p where p ≥ 3.
//
// Towards::Input starts at an output and serves a kernel's loads. Towards::Output starts at an
// input and serves its stores.
#include "compiler/loops/fold.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/diagonals.hpp"
#include "compiler/formula/entries.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/indices.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/formula/real_bins.hpp"
#include "compiler/loops/gather.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"
#include "support/work.hpp"

namespace spl::loops {
namespace {

using Routes = std::vector<Route>;

// Each route becomes code in a kernel, so their number is limited. A direct sum with more blocks
// than this goes through one table of indices or weights instead. If it is too large for that too,
// it does not fold, and each block gets passes of its own.
constexpr std::size_t kMostBranchingBlocks = 4;
constexpr Size kMostRoutes = 16;
constexpr Size kLargestTabulatedSum = 4096;
// An index can double with each factor, as in L * Z * L * Z * …, so a formula that is longer or
// cuts more often than this has no routes as a whole. The rules multiply it out, and lowering takes
// its factors one by one, with a table or a pass wherever an index gets too long (view.cpp).
constexpr Size kMostSteps = 32;
constexpr Size kMostGrowth = 512;

constexpr Size kWorkOfATableEntry = 4;

bool is_tabulated(const Formula& sum) {
  const bool is_known_diagonal = is_diagonal(sum) && is_complex_linear(sum) && !has_parameters(sum);
  return sum.children().size() > kMostBranchingBlocks && sum.rows() <= kLargestTabulatedSum &&
         (is_permutation(sum) || is_known_diagonal);
}

// The most routes that an element has through a leaf, or 0 if it has none.
Size count_routes(const Formula& formula) {
  switch (formula.kind()) {
    case Kind::Identity:
    case Kind::Reversal:
    case Kind::Shift:
    case Kind::Stride:
    case Kind::DigitReversal:
    case Kind::MixedReversal:
    case Kind::Permutation:
    case Kind::Powers:
    case Kind::Residues:
    case Kind::Diagonal:
    case Kind::Spectrum:
    case Kind::Param:
    case Kind::Conj:
    case Kind::RealEnds:
    case Kind::RealGrid:
    case Kind::Pad:
    case Kind::Crop:
      return 1;
    case Kind::Gather:
      return !is_transposed_gather(formula) || scatters(formula) ? 1 : 0;
    case Kind::Wrap:
    case Kind::Mirror:
    case Kind::Unmirror:
    case Kind::Hermitian:
    case Kind::HalfSpectrum:
      return 2;
    case Kind::Frames:
      return is_overlap_add(formula) ? 0 : 1;
    default:
      return has_described_entries(formula.kind()) ? 1 : 0;
  }
}

// Into how many digits a leaf cuts an index, at most. Each may be an opaque copy of all of it.
Size count_digits(const Formula& leaf) {
  switch (leaf.kind()) {
    case Kind::DigitReversal:
      return leaf.rows() == 1 ? 1 : std::llround(std::log(leaf.rows()) / std::log(leaf.arg(1)));
    case Kind::MixedReversal:
      return std::max<Size>(std::ssize(leaf.args()) - std::ranges::count(leaf.args(), 1), 1);
    case Kind::Gather:
      return copies_of_index(leaf);
    case Kind::Stride:
    case Kind::Frames:
      return 2;
    default:
      return count_routes(leaf);
  }
}

// Bounds on what following an element through a formula gives.
struct Intricacy {
  Size routes = 1;
  Size growth = 1;  // the factor by which the terms of an index may multiply
  Size steps = 0;   // the leaves and scale factors, each of which may add a weight or guards

  [[nodiscard]] bool is_within_limits() const {
    return routes > 0 && routes <= kMostRoutes && growth <= kMostGrowth && steps <= kMostSteps;
  }
};

Intricacy intricacy_of(const Formula& formula);

// The routes of a sum's terms add up, and those of factors multiply. The factors of a product each
// cut the index that the one before gave, and those of a tensor product each take a digit of it.
Intricacy intricacy_of_children(const Formula& formula) {
  const bool adds = formula.is(Kind::DirectSum) || formula.is(Kind::Sum);
  if (adds && formula.children().size() > kMostBranchingBlocks) {
    return {formula.is(Kind::DirectSum) && is_tabulated(formula) ? 1 : 0, 1, 1};
  }
  Intricacy total{adds ? 0 : 1, formula.is(Kind::Tensor) ? 0 : 1, formula.is(Kind::Scale) ? 1 : 0};
  for (const Formula& child : formula.children()) {
    const Intricacy own = intricacy_of(child);
    if (!own.is_within_limits()) {
      return own;
    }
    total.routes = adds ? total.routes + own.routes : total.routes * own.routes;
    total.steps += own.steps;
    if (formula.is(Kind::Tensor)) {
      total.growth += std::max(child.rows(), child.cols()) > 1 ? own.growth : 0;
    } else {
      total.growth = adds ? std::max(total.growth, own.growth) : total.growth * own.growth;
    }
    if (!total.is_within_limits()) {
      return total;
    }
  }
  total.growth = is_diagonal(formula) ? 1 : std::max<Size>(total.growth, 1);
  return total;
}

Intricacy intricacy_of(const Formula& formula) {
  require_stack();
  spend_work(1);
  switch (formula.kind()) {
    case Kind::Identity:
      return {};
    case Kind::Product:
    case Kind::Tensor:
    case Kind::Scale:
    case Kind::DirectSum:
    case Kind::Sum:
      return intricacy_of_children(formula);
    default:
      return {count_routes(formula), count_digits(formula), 1};
  }
}

Routes weighed(const Index& from, Effect effect) { return {{from, {}, {std::move(effect)}}}; }

// The route to the place `value`, guarded so that only places in 0 … count - 1 are reached.
Route inside(const Index& value, Size count) {
  return {Index::within(value, count), {value, Index(count - 1) - value}};
}

// Drops the routes whose guards can never hold, and the guards that always do.
Routes possible(Routes routes) {
  std::erase_if(routes, [](Route& route) { return !simplify(route.guards); });
  return routes;
}

// Joins two routes, where `next` starts at the end of `route`. Effects stay in the order of the
// data, which runs against the order of following when that is towards the input.
Route continued(const Route& route, Route next, Towards direction) {
  next.guards.insert(next.guards.end(), route.guards.begin(), route.guards.end());
  if (direction == Towards::Input) {
    next.append(route.effects);
  } else {
    next.append(std::exchange(next.effects, route.effects));
  }
  return next;
}

// Reverses the digits of `index`; `radices` lists them from the most significant.
Index reverse_digits(const Index& index, const std::vector<Size>& radices) {
  Size divisor = std::reduce(radices.begin(), radices.end(), Size{1}, std::multiplies<>());
  Size weight = 1;
  Index reversed;
  for (const Size radix : radices) {
    divisor /= radix;
    reversed = reversed + index.digit(divisor, radix) * weight;
    weight *= radix;
  }
  return reversed;
}

// Both forms of R reverse the digits of an index, and L(N, m) swaps its two digits.
Index through_reversal(const Formula& formula, const Index& from, Towards direction) {
  std::vector<Size> radices;
  if (formula.is(Kind::Stride)) {
    radices = {formula.arg(1), formula.rows() / formula.arg(1)};
  } else if (formula.is(Kind::MixedReversal)) {
    radices.assign(formula.args().begin(), formula.args().end());
  } else {
    for (Size rest = formula.rows(); rest > 1; rest /= formula.arg(1)) {
      radices.push_back(formula.arg(1));
    }
  }
  if (direction == Towards::Output) {
    std::ranges::reverse(radices);
  }
  return reverse_digits(from, radices);
}

Index through_table(const Formula& permutation, const Index& from, Towards direction) {
  spend_work(kWorkOfATableEntry * permutation.rows());
  std::vector<Size> sources =
      permutation.is(Kind::DirectSum) ? sources_of(permutation) : source_indices(permutation);
  if (direction == Towards::Output) {
    sources = inverse_indices(sources);
  }
  return Index::lookup(make_table(std::move(sources)), from);
}

// Against its own direction, `count_routes` or `scatters` has made sure that there is a way.
Index through_gather(const Formula& gather, const Index& from, Towards direction) {
  if ((direction == Towards::Input) != is_transposed_gather(gather)) {
    return gathered_index(gather, from);
  }
  const std::optional<Index> back = gathering_index(gather, from);
  if (!back) {
    throw internal_error("`" + to_string(gather) + "` cannot be followed backwards");
  }
  return *back;
}

Routes through_list(const Formula& diagonal, const Index& from) {
  return weighed(from, Weight{.listed = {{std::make_shared<ValueList>(diagonal), from}}});
}

Routes through_product(const Formula& formula, const Index& from, Towards direction) {
  Routes routes = {{from}};
  const std::size_t count = formula.children().size();
  for (std::size_t i = 0; i < count; ++i) {
    const Formula& factor = formula.child(direction == Towards::Input ? i : count - 1 - i);
    Routes longer;
    for (const Route& route : routes) {
      for (Route& next : follow(factor, route.index, direction)) {
        longer.push_back(continued(route, std::move(next), direction));
      }
    }
    routes = possible(std::move(longer));
  }
  return routes;
}

Size length_from(const Formula& formula, Towards direction) {
  return direction == Towards::Input ? formula.rows() : formula.cols();
}

Size length_towards(const Formula& formula, Towards direction) {
  return direction == Towards::Input ? formula.cols() : formula.rows();
}

// Each factor moves its own digit of the index. The data meets the factors from the right, so
// whatever the direction, a later factor's effects come first.
Routes through_tensor(const Formula& formula, const Index& from, Towards direction) {
  Routes routes = {{0}};
  Size divisor = length_from(formula, direction);
  for (const Formula& factor : formula.children()) {
    const Size count = length_from(factor, direction);
    divisor /= count;
    const Routes of_factor = follow(factor, from.digit(divisor, count), direction);
    Routes longer;
    for (const Route& route : routes) {
      for (const Route& next : of_factor) {
        Route& both = longer.emplace_back(continued(route, next, Towards::Input));
        both.index = is_diagonal(formula)
                         ? from
                         : route.index * length_towards(factor, direction) + next.index;
      }
    }
    routes = std::move(longer);
  }
  return possible(std::move(routes));
}

// Each block gives the routes of the elements that lie in it. A diagonal keeps the index as it
// came, which is simpler than the sum of a block's start and a place within it.
Routes through_direct_sum(const Formula& formula, const Index& from, Towards direction) {
  if (is_tabulated(formula)) {
    if (is_diagonal(formula)) {
      return through_list(formula, from);
    }
    return {{through_table(formula, from, direction)}};
  }
  Routes routes;
  Size here = 0;   // where the block starts on the side that the element comes from
  Size there = 0;  // and on the other side
  for (const Formula& block : formula.children()) {
    for (const Route& entry : possible({inside(from - here, length_from(block, direction))})) {
      for (Route& next : follow(block, entry.index, direction)) {
        next.index = is_diagonal(formula) ? from : next.index + there;
        routes.push_back(continued(entry, std::move(next), direction));
      }
    }
    here += length_from(block, direction);
    there += length_towards(block, direction);
  }
  return possible(std::move(routes));
}

// Towards the output, `scatters` has made sure that there are at most two copies.
Routes through_wrap(const Formula& wrap, const Index& from, Towards direction) {
  const Size n = wrap.cols();
  if (direction == Towards::Output) {
    return possible({{from}, inside(from + n, wrap.rows())});
  }
  if (wrap.rows() > 2 * n || n == 1) {
    return {{from % n}};
  }
  return possible({inside(from, n), inside(from - n, n)});
}

// The input holds bin i·m + j only for j ≤ m/2. Any other bin k is the conjugate of bin n - k,
// which the input does hold.
Routes through_half_spectrum(const Formula& formula, const Index& from, Towards direction) {
  const Size n = formula.arg(0);
  const Size m = formula.arg(1);
  const Size given = m / 2 + 1;
  if (direction == Towards::Output) {
    const Index j = from % given;
    const Index bin = from / given * m + j;
    Route mirrored = inside(Index(n) - bin, formula.rows());
    mirrored.guards.insert(mirrored.guards.end(), {j - 1, Index((m - 1) / 2) - j});
    mirrored.effects = {Conjugation{}};
    return possible({inside(bin, formula.rows()), mirrored});
  }
  Route direct = inside(from % m, given);
  direct.index = from / m * given + direct.index;
  Route mirrored = inside(Index(m) - from % m, (m + 1) / 2);
  mirrored.index = (Index(n / m - 1) - from / m) * given + mirrored.index;
  mirrored.effects = {Conjugation{}};
  return possible({direct, mirrored});
}

// The guards fail only for the imaginary parts of bin 0 and, if n is even, of bin n/2.
Routes through_real_ends(Size n, const Index& from) {
  return weighed(from, Keep{{from * 2 - part(), Index(n) - from * 2 - part()}});
}

// A guard is the element's distance from the grid, less its part, and so fails only for an
// imaginary part on the grid. If an axis has just its two ends there, a guard for each end saves a
// remainder.
Routes through_real_grid(const Formula& grid, const Index& from) {
  Guards guards = {part() * -1};
  Size divisor = grid.rows();
  for (const auto& [length, step] : axes_of_grid(grid)) {
    divisor /= length;
    const Index index = from.digit(divisor, length);
    if (step > 1 && length == step + 1 && guards.size() == 1) {
      guards = {guards[0] + index * divisor, guards[0] + (Index(step) - index) * divisor};
      continue;
    }
    for (Index& guard : guards) {
      guard = guard + index % step * divisor;
    }
  }
  return weighed(from, Keep{std::move(guards)});
}

// The routes of all children, each with a further constant factor.
Routes through_terms(const Formula& formula, Complex factor, const Index& from, Towards direction) {
  Routes routes;
  for (const Formula& term : formula.children()) {
    for (Route& route : follow(term, from, direction)) {
      route.append({Weight{factor}});
      routes.push_back(std::move(route));
    }
  }
  return routes;
}

// For the leaves that leave every element in its place.
Routes through_diagonal(const Formula& formula, const Index& from) {
  if (const std::optional<RootEntries> roots = root_entries(formula)) {
    // W has the minus sign, and the leaf's exponent the plus sign.
    const Index a = roots->first.of(from) * -formula.args().back();
    return weighed(from, Weight{.roots = {{roots->order, a, roots->second.of(from)}}});
  }
  if (const std::optional<ComputedEntries> computed = computed_entries(formula)) {
    const auto values = std::make_shared<ValueList>(formula);
    return weighed(from, Weight{.listed = {{values, from % computed->period}}});
  }
  switch (formula.kind()) {
    case Kind::Identity:
      return {{from}};
    case Kind::Diagonal:
    case Kind::Spectrum:
      return through_list(formula, from);
    case Kind::Param:
      return weighed(from, ParameterUse{formula.name(), flags_of(formula), from});
    case Kind::Conj:
      return weighed(from, Conjugation{});
    case Kind::RealEnds:
      return through_real_ends(formula.arg(0), from);
    case Kind::RealGrid:
      return through_real_grid(formula, from);
    default:
      throw internal_error("`" + to_string(formula) + "` cannot be folded into an address");
  }
}

}  // namespace

bool has_routes(const Formula& formula) { return intricacy_of(formula).is_within_limits(); }

bool folds(const Formula& formula) {
  if (has_routes(formula)) {
    return true;
  }
  const Kind core = strip_identities(formula).core.kind();
  return core == Kind::Pack || core == Kind::Unpack || core == Kind::Widen ||
         core == Kind::RealPart || core == Kind::Stored;
}

bool scatters(const Formula& formula) {
  switch (formula.kind()) {
    case Kind::Pad:
      return formula.rows() == formula.cols();
    case Kind::Wrap:
      return formula.rows() <= 2 * formula.cols();
    case Kind::Gather:
      return gathering_index(formula, 0).has_value();
    case Kind::Sum:
    case Kind::Frames:
      return false;
    case Kind::Spectrum:
      return true;
    default:
      return std::ranges::all_of(formula.children(), scatters);
  }
}

Routes follow(const Formula& formula, const Index& from, Towards direction) {
  require_stack();
  const Size n = formula.rows();
  switch (formula.kind()) {
    case Kind::Reversal:
      return {{Index(n - 1) - from}};
    case Kind::Shift:
      return {{(from + (direction == Towards::Input ? formula.arg(1) : n - formula.arg(1))) % n}};
    case Kind::Stride:
    case Kind::DigitReversal:
    case Kind::MixedReversal:
      return {{through_reversal(formula, from, direction)}};
    case Kind::Permutation:
    case Kind::Powers:
    case Kind::Residues:
      return {{through_table(formula, from, direction)}};
    case Kind::Pad:
    case Kind::Crop:
      return possible({inside(from, length_towards(formula, direction))});
    case Kind::Gather:
      return {{through_gather(formula, from, direction)}};
    case Kind::Wrap:
      return through_wrap(formula, from, direction);
    case Kind::Frames:  // only towards the input, since it never scatters
      return {{from / formula.arg(1) * formula.arg(2) + from % formula.arg(1)}};
    case Kind::Mirror:
    case Kind::Unmirror:
    case Kind::Hermitian:
      return follow(definition(formula), from, direction);
    case Kind::HalfSpectrum:
      return through_half_spectrum(formula, from, direction);
    case Kind::DirectSum:
      return through_direct_sum(formula, from, direction);
    case Kind::Product:
      return through_product(formula, from, direction);
    case Kind::Tensor:
      return through_tensor(formula, from, direction);
    case Kind::Sum:
      return through_terms(formula, 1, from, direction);
    case Kind::Scale:
      return through_terms(formula, formula.scalars()[0].value(), from, direction);
    default:
      return through_diagonal(formula, from);
  }
}

}  // namespace spl::loops
