#include "planner/by_axes.hpp"

#include <algorithm>
#include <ranges>

namespace spl::planner {
namespace {

// The matrix of each axis, from the last. Empty where the formula has no such form.
std::vector<Formula> matrices_of_axes(const Formula& formula, bool complex) {
  std::vector<Formula> matrices;
  const std::span<const Size> args = formula.args();
  if (formula.is(Kind::Tensor)) {
    for (const Formula& factor : formula.children() | std::views::reverse) {
      if (factor.rows() != factor.cols() || gives_complex(factor, complex) != complex) {
        return {};
      }
      const std::vector<Formula> own =
          factor.is(Kind::MultiDft) ? matrices_of_axes(factor, complex) : std::vector{factor};
      matrices.insert(matrices.end(), own.begin(), own.end());
    }
  } else if (formula.is(Kind::MultiDft) || formula.is(Kind::Rdft) || formula.is(Kind::Irdft)) {
    const Size sign = formula.is(Kind::MultiDft) ? args.back() : formula.is(Kind::Rdft) ? -1 : 1;
    if (!formula.is(Kind::MultiDft)) {
      matrices.push_back(leaf(formula.kind(), {args.back()}));
    }
    for (const Size n : args.first(args.size() - 1) | std::views::reverse) {
      matrices.push_back(dft(n, sign));
    }
  }
  return matrices;
}

// Cuts a vector into the axes of the matrices' inputs, or of their outputs. Empty if that fails.
std::vector<runtime::Axis> cut_into_axes(const runtime::StridedArray& array,
                                         const std::vector<Formula>& matrices,
                                         Size (Formula::*length_of)() const) {
  std::vector<runtime::Axis> axes;
  const runtime::Axis* next = array.vector.begin();
  runtime::Axis rest{1, 0};
  for (const Formula& matrix : matrices) {
    const Size length = (matrix.*length_of)();
    if (rest.length == 1 && length > 1) {
      rest = *next++;
    }
    if (rest.length % length != 0) {
      return {};
    }
    axes.push_back({length, rest.stride});
    rest = {rest.length / length, rest.stride * length};
  }
  return axes;
}

// The array as vectors along one of its axes.
runtime::StridedArray along(const runtime::StridedArray& array,
                            const std::vector<runtime::Axis>& axes, std::size_t chosen) {
  runtime::StridedArray vectors{
      array.planes, array.element_bytes, axes[chosen].length, {}, array.batch};
  vectors.add_vector_axis(axes[chosen]);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (i != chosen && axes[i].length > 1) {
      vectors.batch.push_back(axes[i]);
    }
  }
  return vectors;
}

// One plan for all axes does this itself (compiler/formula/real_bins.hpp), but the steps after the
// first cannot know that the data began as reals.
AxisStep making_symmetric_bins_real(const Formula& rdft, const runtime::StridedArray& y,
                                    const std::vector<runtime::Axis>& axes) {
  runtime::StridedArray bins{y.planes, y.element_bytes, 1, {}, y.batch};
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (const Size n = rdft.arg(axes.size() - 1 - i); n % 2 == 0) {
      bins.batch.push_back({2, n / 2 * axes[i].stride});
    }
  }
  return {product({leaf(Kind::Widen, {1}), leaf(Kind::RealPart, {1})}), true, {bins, bins, true}};
}

}  // namespace

std::vector<AxisStep> steps_by_axes(const Formula& formula, const Types& types,
                                    const Layouts& layouts) {
  const std::vector<Formula> matrices = matrices_of_axes(formula, types.complex_input);
  const std::vector<runtime::Axis> ys = cut_into_axes(layouts.y, matrices, &Formula::rows);
  const std::vector<runtime::Axis> xs = cut_into_axes(layouts.x, matrices, &Formula::cols);
  const bool ends_real = formula.is(Kind::Irdft);
  if (matrices.size() < 2 || ys.empty() || xs.empty() || !types.parameters.empty() ||
      (ends_real && !layouts.in_place) ||
      ys.size() + layouts.y.batch.size() > runtime::kLargestRank) {
    return {};
  }
  const AxisStep last_axis{matrices[0],
                           types.complex_input,
                           {along(layouts.y, ys, 0), along(layouts.x, xs, 0), layouts.in_place}};
  std::vector<AxisStep> steps;
  if (!ends_real) {
    steps.push_back(last_axis);
  }
  for (std::size_t i = 1; i < matrices.size(); ++i) {
    const runtime::StridedArray data =
        ends_real ? along(layouts.x, xs, i) : along(layouts.y, ys, i);
    if (!matrices[i].is(Kind::Identity)) {
      steps.push_back({matrices[i], ends_real || types.complex_output, {data, data, true}});
    }
  }
  if (ends_real) {
    steps.push_back(last_axis);
  } else if (formula.is(Kind::Rdft)) {
    steps.push_back(making_symmetric_bins_real(formula, layouts.y, ys));
  }
  return steps;
}

}  // namespace spl::planner
