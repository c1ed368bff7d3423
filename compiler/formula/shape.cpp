#include "compiler/formula/shape.hpp"

#include <algorithm>
#include <array>
#include <iterator>

#include "compiler/formula/leaves.hpp"
#include "support/stack.hpp"

namespace spl {
namespace {

// Sizes have 63 bits, so no shape has more axes that are longer than 1.
constexpr std::size_t kMostLongAxes = 63;
using Axes = std::array<Size, kMostLongAxes>;

// Up to `most` of those whose length is not 1, from the last one backwards, and then zeros.
Axes long_axes(std::span<const Size> shape, std::size_t most) {
  Axes axes{};
  std::size_t count = 0;
  for (auto axis = shape.rbegin(); axis != shape.rend() && count < most; ++axis) {
    if (*axis != 1) {
      axes[count++] = *axis;
    }
  }
  return axes;
}

// Weights leave the shape as it was.
const Formula& outermost_factor(const Formula& product, Side side) {
  const std::span<const Formula> factors = product.children();
  return side == Side::Output
             ? *std::find_if_not(factors.begin(), factors.end() - 1, is_diagonal)
             : *std::find_if_not(factors.rbegin(), factors.rend() - 1, is_diagonal);
}

// A sum along an axis leaves no such axis, and copies along a new one need none.
bool drops_axis(const Formula& factor, Side side) {
  return side == Side::Output ? factor.is(Kind::Total)
                              : factor.is(Kind::Gather) && factor.cols() == 1;
}

}  // namespace

std::vector<Size> shape_of(const Formula& formula, Side side) {
  require_stack();
  std::vector<Size> shape;
  switch (formula.kind()) {
    case Kind::MultiDft:
      return {formula.args().begin(), formula.args().end() - 1};
    case Kind::Rdft:
    case Kind::Irdft:
      shape.assign(formula.args().begin(), formula.args().end());
      if (formula.is(Kind::Rdft) == (side == Side::Output)) {
        shape.back() = shape.back() / 2 + 1;
      }
      return shape;
    case Kind::Frames:
      if (is_overlap_add(formula) == (side == Side::Input)) {
        return {formula.arg(0), formula.arg(1)};
      }
      return {side == Side::Output ? formula.rows() : formula.cols()};
    case Kind::Tensor:
      for (const Formula& child : formula.children()) {
        if (!drops_axis(child, side)) {
          std::ranges::copy(shape_of(child, side), std::back_inserter(shape));
        }
      }
      return shape.empty() ? std::vector<Size>{1} : shape;
    case Kind::Product:
      return shape_of(outermost_factor(formula, side), side);
    case Kind::Sum:
    case Kind::Scale:
    case Kind::Simd:
    case Kind::Smp:
    case Kind::Dist:
    case Kind::WorkGroup:
    case Kind::WorkItem:
      return shape_of(formula.child(), side);
    default:
      return {side == Side::Output ? formula.rows() : formula.cols()};
  }
}

bool has_swapped_axes(std::span<const Size> given, std::span<const Size> shape) {
  if (given.size() < 2 || shape.size() < 2) {
    return false;
  }
  const Axes wanted = long_axes(shape, kMostLongAxes);
  const Axes found = long_axes(given, std::ranges::find(wanted, 0) - wanted.begin());
  return found != wanted && std::ranges::is_permutation(found, wanted);
}

Formula beside_axes(const Formula& first, const Formula& a, Side side) {
  std::vector<Formula> factors = {first};
  for (const Size axis : shape_of(a, side)) {
    factors.push_back(identity(axis));
  }
  return tensor(std::move(factors));
}

}  // namespace spl
