#include "compiler/loops/fold.hpp"

#include <algorithm>
#include <numeric>

#include "compiler/formula/entries.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/stack.hpp"

namespace spl {
namespace {

// A direct sum folds through a table of its size, so a huge one gets passes for its blocks instead.
constexpr Size kLargestTabulatedSum = 4096;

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

// L and R all reverse digits. These are the radices of an output position.
std::vector<Size> output_radices(const Formula& formula) {
  if (formula.is(Kind::Stride)) {
    return {formula.arg(1), formula.rows() / formula.arg(1)};
  }
  if (formula.is(Kind::MixedReversal)) {
    return {formula.args().begin(), formula.args().end()};
  }
  std::vector<Size> radices;
  for (Size rest = formula.rows(); rest > 1; rest /= formula.arg(1)) {
    radices.push_back(formula.arg(1));
  }
  return radices;
}

Index through_table(std::vector<Size> sources, const Index& from, Towards direction) {
  if (direction == Towards::Output) {
    std::vector<Size> targets(sources.size());
    for (std::size_t i = 0; i < sources.size(); ++i) {
      targets[sources[i]] = static_cast<Size>(i);
    }
    sources = std::move(targets);
  }
  return Index::lookup(std::make_shared<std::vector<Size>>(std::move(sources)), from);
}

// Applying a diagonal to ones lists its entries.
Route listed_diagonal(const Formula& formula, const Index& from) {
  const auto values = std::make_shared<std::vector<Complex>>(
      evaluate(formula, std::vector<Complex>(formula.cols(), 1)));
  return {from, {.roots = {}, .listed = {{values, from}}}};
}

Route through_twiddle(const Formula& formula, const Index& from) {
  const Size order = formula.arg(0);
  const Size block = formula.arg(1);
  const RootFactor root{order, from / block * -formula.arg(2), from % block};
  return {from, {.roots = {root}, .listed = {}}};
}

Route through_product(const Formula& formula, const Index& from, Towards direction) {
  Route route{from, {}};
  const std::size_t count = formula.children().size();
  for (std::size_t i = 0; i < count; ++i) {
    const Formula& factor = formula.child(direction == Towards::Input ? i : count - 1 - i);
    const Route next = follow(factor, route.index, direction);
    route.index = next.index;
    route.weight *= next.weight;
  }
  return route;
}

Route through_tensor(const Formula& formula, const Index& from, Towards direction) {
  Route route;
  Size divisor = formula.rows();
  for (const Formula& factor : formula.children()) {
    divisor /= factor.rows();
    const Route next = follow(factor, from.digit(divisor, factor.rows()), direction);
    route.index = route.index + next.index * divisor;
    route.weight *= next.weight;
  }
  return is_diagonal(formula) ? Route{from, route.weight} : route;
}

}  // namespace

bool folds(const Formula& formula) {
  switch (formula.kind()) {
    case Kind::Identity:
    case Kind::Reversal:
    case Kind::Shift:
    case Kind::Stride:
    case Kind::DigitReversal:
    case Kind::MixedReversal:
    case Kind::Permutation:
    case Kind::Twiddle:
    case Kind::Diagonal:
      return true;
    case Kind::Product:
    case Kind::Tensor:
    case Kind::Scale:
      return std::ranges::all_of(formula.children(), folds);
    case Kind::DirectSum:
      return formula.rows() <= kLargestTabulatedSum &&
             (is_permutation(formula) || is_diagonal(formula));
    default:
      return false;
  }
}

Route follow(const Formula& formula, const Index& from, Towards direction) {
  require_stack();
  const Size n = formula.rows();
  switch (formula.kind()) {
    case Kind::Reversal:
      return {Index(n - 1) - from, {}};
    case Kind::Shift:
      return {(from + (direction == Towards::Input ? formula.arg(1) : n - formula.arg(1))) % n, {}};
    case Kind::Stride:
    case Kind::DigitReversal:
    case Kind::MixedReversal: {
      std::vector<Size> radices = output_radices(formula);
      if (direction == Towards::Output) {
        std::ranges::reverse(radices);
      }
      return {reverse_digits(from, radices), {}};
    }
    case Kind::Permutation:
      return {through_table({formula.args().begin(), formula.args().end()}, from, direction), {}};
    case Kind::Twiddle:
      return through_twiddle(formula, from);
    case Kind::Diagonal:
      return listed_diagonal(formula, from);
    case Kind::DirectSum:
      return is_diagonal(formula) ? listed_diagonal(formula, from)
                                  : Route{through_table(sources_of(formula), from, direction), {}};
    case Kind::Product:
      return through_product(formula, from, direction);
    case Kind::Tensor:
      return through_tensor(formula, from, direction);
    case Kind::Scale: {
      Route route = follow(formula.child(), from, direction);
      route.weight.constant *= formula.scalars()[0].value();
      return route;
    }
    default:
      return {from, {}};
  }
}

}  // namespace spl
