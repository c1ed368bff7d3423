#include "planner/spaced_formula.hpp"

#include <algorithm>
#include <functional>
#include <vector>

namespace spl::planner {
namespace {

// The first is the most significant.
using AxisOrder = std::vector<runtime::Axis>;

Size points_of(AxisOrder::const_iterator first, AxisOrder::const_iterator end) {
  Size points = 1;
  for (; first != end; ++first) {
    points *= first->length;
  }
  return points;
}

AxisOrder formula_order(const runtime::StridedArray& array, runtime::Axis group, bool group_last) {
  AxisOrder axes(array.vector.begin(), array.vector.end());
  if (group.length > 1) {
    axes.insert(group_last ? axes.begin() : axes.end(), group);
  }
  std::ranges::reverse(axes);
  return axes;
}

AxisOrder memory_order(AxisOrder axes) {
  std::ranges::sort(axes, std::greater(), &runtime::Axis::stride);
  return axes;
}

// Whether each stride steps over all that the shorter ones reach.
bool nests(const AxisOrder& axes) {
  Size reach = 0;
  const AxisOrder in_memory = memory_order(axes);
  for (auto axis = in_memory.rbegin(); axis != in_memory.rend(); ++axis) {
    if (axis->stride <= reach) {
      return false;
    }
    reach += axis->stride * (axis->length - 1);
  }
  return true;
}

loops::Spacing spacing_of(const AxisOrder& axes, Size element_bytes) {
  loops::Spacing spacing;
  for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
    const Size stride = axis->stride / element_bytes;
    if (!spacing.empty() && stride == spacing.back().stride * spacing.back().length) {
      spacing.back().length *= axis->length;
    } else {
      spacing.push_back({axis->length, stride});
    }
  }
  return spacing.size() == 1 && spacing[0].stride == 1 ? loops::Spacing{} : spacing;
}

Formula between_identities(Size before, Formula core, Size after) {
  std::vector<Formula> factors = {std::move(core)};
  if (before > 1) {
    factors.insert(factors.begin(), identity(before));
  }
  if (after > 1) {
    factors.push_back(identity(after));
  }
  return tensor(std::move(factors));
}

// Adds the permutations that bring one axis after the other to its place. Strides tell the axes
// apart.
void add_reordering(std::vector<Formula>& steps, AxisOrder axes, const AxisOrder& wanted) {
  for (auto place = axes.begin(); place != axes.end(); ++place) {
    const auto next =
        std::ranges::find(axes, wanted[place - axes.begin()].stride, &runtime::Axis::stride);
    if (next != place) {
      steps.push_back(between_identities(points_of(axes.begin(), place),
                                         stride(points_of(place, next + 1), next->length),
                                         points_of(next + 1, axes.end())));
      std::rotate(place, next, next + 1);
    }
  }
}

}  // namespace

std::optional<SpacedFormula> spaced_formula(const Formula& formula, const Layouts& layouts,
                                            const runtime::JointAxis& group) {
  const runtime::StridedArray& y = layouts.y;
  const runtime::StridedArray& x = layouts.x;
  // Elements without neighbours are moved one by one, in any order. Vectors of one kernel's length
  // then pass for columns, which need no shuffles.
  const auto is_sparse = [&](const runtime::StridedArray& array, Size distance) {
    return array.length <= kLargestRadix / 2 && distance > array.element_bytes &&
           std::ranges::all_of(array.vector,
                               [&](auto axis) { return axis.stride > array.element_bytes; });
  };
  const bool any_order = is_sparse(y, group.y_stride) && is_sparse(x, group.x_stride);
  // Later passes work in the order of the output, so that decides where the identity stands.
  const bool group_last = any_order || std::ranges::all_of(y.vector, [&](auto axis) {
                            return group.y_stride < axis.stride;
                          });
  const AxisOrder input = formula_order(x, {group.length, group.x_stride}, group_last);
  const AxisOrder output = formula_order(y, {group.length, group.y_stride}, group_last);
  if (!nests(input) || !nests(output)) {
    return std::nullopt;
  }
  const AxisOrder read = any_order ? input : memory_order(input);
  const AxisOrder written = any_order ? output : memory_order(output);
  std::vector<Formula> steps;
  add_reordering(steps, read, input);
  steps.push_back(
      between_identities(group_last ? 1 : group.length, formula, group_last ? group.length : 1));
  add_reordering(steps, output, written);
  std::ranges::reverse(steps);
  return SpacedFormula{product(std::move(steps)), spacing_of(read, x.element_bytes),
                       spacing_of(written, y.element_bytes)};
}

}  // namespace spl::planner
