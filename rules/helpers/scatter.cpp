// Most indices are a sum of digits of j, each times a step. A digit that the index lacks is summed
// over. Each of the others, from the shortest step up, is an overlap-add of what those before it
// have placed. So the transposes of these Gathers are:
//
//   Gather(j, 12, 4, mod(j, 4))                   Total(3) ⊗ I(4)
//   Gather(j, 5, 21, 5*j)                         Frames(5, 1, 5)^T
//   Gather(j, 12, 8, mod(j, 4) + 2*floor(j/4))    Frames(3, 4, 2)^T
//
// The index of a Sum of shifts is less regular: it shifts each block of j by any amount, perhaps
// around the end. Its transpose shifts each block back, and adds them up. And a Gather that
// permutes, such as an interleaver, has another permutation as its transpose.
#include "rules/helpers/scatter.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/estimate.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/loops/fold.hpp"
#include "compiler/loops/gather.hpp"
#include "rules/helpers/modular.hpp"
#include "support/divide.hpp"

namespace spl::helpers {
namespace {

// Shifted blocks are read value by value. Tiles run faster, and up to this length plan quickly too.
constexpr Size kMostTiledValues = Size{1} << 18;
// Each shifted block is padded to the length of the result, which may add this much work.
constexpr Size kMostPaddingFactor = 8;

// (j / divisor) mod count, which adds `step` times its value to the index.
struct ScatterDigit {
  Size divisor;
  Size count;
  Size step;
};

// All digits of j < m, from the lowest. There are none if the terms cut j in ways that conflict.
std::optional<std::vector<ScatterDigit>> digits_of(const loops::Index& index, Size m) {
  std::vector<loops::IndexTerm> terms = index.terms();
  std::ranges::sort(terms, {}, &loops::IndexTerm::divisor);
  std::vector<ScatterDigit> digits;
  Size below = 1;
  for (const loops::IndexTerm& term : terms) {
    if (term.opaque || term.divisor % below != 0) {
      return std::nullopt;
    }
    digits.push_back({below, term.divisor / below, 0});
    digits.push_back({term.divisor, term.count, term.coefficient});
    below = term.divisor * term.count;
  }
  digits.push_back({below, divide_up(m, below), 0});
  std::erase_if(digits, [](const ScatterDigit& digit) { return digit.count == 1; });
  return digits;
}

// Gives the digits this order, from the lowest, and reverses those whose step is negative.
Formula reordering(const std::vector<ScatterDigit>& digits, Size total) {
  const Expression place = Expression::variable(0, total);
  std::optional<Expression> j;
  Size below = 1;
  bool moves = false;
  for (const auto& [divisor, count, step] : digits) {
    const Expression digit = digit_of(place, below, count);
    const Expression value =
        step < 0 ? Size{count - 1} + Expression::of(Operation::Negate, {digit}) : digit;
    const Expression term = divisor == 1 ? value : divisor * value;
    j = j ? *j + term : term;
    moves = moves || step < 0 || divisor != below;
    below *= count;
  }
  return j && moves ? computed_gather(total, total, *j) : identity(total);
}

std::optional<Formula> by_digits(const loops::Index& index, Size m, Size n) {
  std::optional<std::vector<ScatterDigit>> digits = digits_of(index, m);
  if (!digits) {
    return std::nullopt;
  }
  std::ranges::sort(*digits, {}, [](const ScatterDigit& digit) {
    return std::tuple(digit.step == 0, std::abs(digit.step), digit.divisor);
  });
  Size summed = 1;
  Size placed = 1;
  for (const ScatterDigit& digit : *digits) {
    (digit.step == 0 ? summed : placed) *= digit.count;
  }
  // In the order in which they act.
  std::vector<Formula> factors = {pad(summed * placed, m), reordering(*digits, summed * placed)};
  if (summed > 1) {
    factors.push_back(tensor({leaf(Kind::Total, {summed}), identity(placed)}));
  }
  Size span = 1;
  Size blocks = placed;
  for (const ScatterDigit& digit : *digits) {
    const Size hop = std::abs(digit.step);
    if (hop == 0) {
      break;
    }
    // Adding up the gaps that earlier digits have left could cost far more than the values do.
    if (hop < span && blocks * span > placed) {
      return std::nullopt;
    }
    blocks /= digit.count;
    if (hop != span) {
      const Formula adding = transposed(frames(digit.count, span, hop));
      factors.push_back(blocks == 1 ? adding : tensor({identity(blocks), adding}));
    }
    span += (digit.count - 1) * hop;
  }
  factors.push_back(padding(index.lowest(), span, n - index.lowest() - span));
  std::ranges::reverse(factors);
  return lean_product(std::move(factors));
}

// What the index is the remainder of, modulo n. If it is no remainder, that is the index itself.
loops::Index without_remainder(const loops::Index& index, Size n) {
  const loops::IndexTerm& first = index.terms().front();
  const bool is_remainder = first.opaque &&
                            first.opaque->function == loops::Opaque::Function::Value &&
                            index == first.opaque->argument % n;
  return is_remainder ? first.opaque->argument : index;
}

// For the index (a·j + b) mod n, where a has an inverse modulo n.
std::optional<Formula> by_inverse_factor(const loops::Index& sum, Size m, Size n) {
  const loops::IndexTerm& term = sum.terms().front();
  if (sum.terms().size() > 1 || !term.is_whole_variable() || m > n ||
      std::gcd(term.coefficient, n) != 1) {
    return std::nullopt;
  }
  const Size factor = reciprocal_modulo(multiply_mod(term.coefficient, 1, n), n);
  const Expression j = Expression::of(
      Operation::Mod,
      {factor * Expression::variable(0, n) + multiply_mod(-factor, sum.constant(), n), n});
  if (!j.estimate().is_index(n)) {
    return std::nullopt;  // the product might overflow
  }
  return lean_product({computed_gather(n, n, j), pad(n, m)});
}

// Unlike tiles, a listed permutation folds into the passes beside it.
std::optional<Formula> as_permutation(const Formula& scatter) {
  const Size n = scatter.rows();
  if (n != scatter.cols() || n >= kMaxWeight) {
    return std::nullopt;
  }
  std::vector<Size> sources(n, -1);
  Size j = 0;
  for (const Size place : gather_indices(scatter)) {
    if (std::exchange(sources[place], j++) != -1) {
      return std::nullopt;
    }
  }
  return permutation(std::move(sources));
}

// The length of the blocks of j within which the sum counts up by one.
Size length_of_runs(const loops::Index& sum) {
  const auto lowest = std::ranges::find_if(sum.terms(), [](const loops::IndexTerm& term) {
    return !term.opaque && term.divisor == 1 && term.coefficient == 1;
  });
  if (lowest == sum.terms().end()) {
    return 1;
  }
  bool is_apart = true;
  (sum - loops::Index::of(*lowest)).for_each_digit([&](const loops::IndexTerm& digit) {
    is_apart = is_apart && digit.divisor % lowest->count == 0;
  });
  return is_apart ? lowest->count : 1;
}

std::optional<Formula> by_shifted_blocks(const loops::Index& index, Size m, Size n) {
  const Size length = length_of_runs(without_remainder(index, n));
  const Size blocks = m / length;
  if (m <= kMostTiledValues || m % length != 0 || length > n || n > kMostPaddingFactor * length ||
      blocks > kMostTiledValues) {
    return std::nullopt;
  }
  std::vector<Scalar> shifts;
  std::vector<Size> values(loops::kFirstLoop);
  for (Size block = 0; block < blocks; ++block) {
    values[loops::kPosition] = block * length;
    shifts.push_back(Scalar::integer(n - index.at(values)));
  }
  const Expression place = Expression::variable(0, blocks * n);
  const Expression block = digit_of(place, n, blocks);
  const Expression shift = Expression::item(
      std::make_shared<const NumberTable>(std::vector{blocks}, std::move(shifts)), {block});
  const Expression within = Expression::of(Operation::Mod, {digit_of(place, 1, n) + shift, n});
  return product({tensor({leaf(Kind::Total, {blocks}), identity(n)}),
                  computed_gather(blocks * n, blocks * n, n * block + within),
                  tensor({identity(blocks), pad(n, length)})});
}

}  // namespace

std::optional<Formula> regular_scatter(const Formula& formula) {
  if (!is_transposed_gather(formula)) {
    return std::nullopt;
  }
  const Size m = formula.cols();
  const Size n = formula.rows();
  const std::optional<loops::Index> index = loops::symbolic_index(formula, loops::position(m));
  if (index && index->is_plain()) {
    return by_digits(*index, m, n);
  }
  std::optional<Formula> found;
  if (index) {
    found = by_inverse_factor(without_remainder(*index, n), m, n);
    found = found ? found : by_shifted_blocks(*index, m, n);
  }
  return found ? found : as_permutation(formula);
}

}  // namespace spl::helpers
