// The strides go into compiled code for a *group*: a few neighbouring vectors, which together use
// whole cache lines and fill the lanes. A loop at run time goes over the groups, and the vectors
// that are left over get code of their own. For DFT(256) down 100 of the 120 columns of a matrix:
//
//     6 times   DFT(256) ⊗ I(16)     on rows that lie 120 apart
//     once      DFT(256) ⊗ I(4)      likewise
//
// Where nothing is to be compiled, or the strides suit no such code, a plan for packed vectors runs
// through buffers (runtime/arrays/batch.cpp).
#include "planner/strided.hpp"

#include <bit>
#include <cstdint>
#include <limits>
#include <utility>

#include "planner/by_axes.hpp"
#include "planner/instant.hpp"
#include "planner/planner.hpp"
#include "planner/spaced_formula.hpp"
#include "runtime/arrays/batch.hpp"
#include "runtime/arrays/moves.hpp"
#include "runtime/arrays/overlap.hpp"
#include "runtime/pool.hpp"
#include "support/error.hpp"

namespace spl::planner {
namespace {

using runtime::CodePart;
using runtime::JointAxis;
using runtime::StridedArray;

// These sizes were chosen with bench/drop_in/layouts.cpp.
// Vectors up to this size go in groups even where they share no cache lines, to save calls.
constexpr Size kLongestShortVectorBytes = 512;
constexpr Size kSmallGroupBytes = kFirstCacheBytes / 4;
constexpr Size kLargestLoneGroupBytes = kFirstCacheBytes / 2;
constexpr Size kLargestTinyCopyBytes = kFirstCacheBytes / 8;
// Code with gaps has a temporary as large as its group. A larger vector goes axis by axis.
constexpr Size kLargestGroupBytes = kThirdCacheBytes;

std::vector<CodePart> only(std::unique_ptr<const runtime::Code> code) {
  std::vector<CodePart> parts;
  parts.push_back({std::move(code)});
  return parts;
}

Size vector_bytes(const StridedArray& array) {
  return array.length * array.element_bytes * std::ssize(array.used_planes());
}

Size densest_stride(const StridedArray& array) {
  Size stride = std::numeric_limits<Size>::max();
  for (const runtime::Axis& axis : array.vector) {
    stride = std::min(stride, std::abs(axis.stride));
  }
  return stride;
}

// Whether each output overlaps no input but its own, and starts where that does.
bool keeps_its_places(Layouts layouts) {
  layouts.y.planes = layouts.x.planes = {};
  return !layouts.in_place || (std::ranges::equal(layouts.y.batch, layouts.x.batch, {},
                                                  &runtime::Axis::stride, &runtime::Axis::stride) &&
                               !overlap_across_batch(layouts.y, layouts.x));
}

// A packed stand-in for the groups of an array. They lie `count` along one axis of its batch.
StridedArray groups_of(const StridedArray& array, std::size_t along, Size width, Size count) {
  StridedArray groups{array.planes, array.element_bytes, array.length * width, {}, {}};
  for (std::size_t i = 0; i < array.batch.size(); ++i) {
    if (i != along) {
      groups.batch.push_back(array.batch[i]);
    } else if (count > 1) {
      groups.batch.push_back({count, array.batch[i].stride * width});
    }
  }
  return groups;
}

class StridedPlanner {
 public:
  StridedPlanner(const driver::Problem& problem, const Layouts& layouts)
      : problem_(problem),
        layouts_(layouts),
        y_(layouts.y),
        x_(layouts.x),
        bytes_(std::max(vector_bytes(y_), vector_bytes(x_))) {
    const auto density = [&](std::size_t i) {
      return std::min(std::abs(y_.batch[i].stride), std::abs(x_.batch[i].stride));
    };
    for (std::size_t i = 0; i < y_.batch.size(); ++i) {
      along_ = density(i) < density(along_) ? i : along_;
    }
    if (!y_.batch.empty()) {
      axis_ = {y_.batch[along_].length, y_.batch[along_].stride, x_.batch[along_].stride};
    }
  }

  [[nodiscard]] runtime::Signature signature() const {
    const loops::DataFormat format = problem_.format();
    return {format, x_.length, y_.length, format.split, problem_.options().precision};
  }

  [[nodiscard]] std::vector<CodePart> parts() const {
    const bool is_like = y_.length == x_.length && y_.element_bytes == x_.element_bytes;
    const std::optional<runtime::JointAxes> axes = is_like ? joint_axes(y_, x_) : std::nullopt;
    const bool moves_only = problem_.formula().is(Kind::Identity);
    const runtime::CodeTraits traits{.signature = signature(), .isa = problem_.isa().name};
    if (layouts_.in_place && axes) {
      if (auto transposing = make_transposing_code(traits, y_.element_bytes, *axes)) {
        return moves_only ? only(std::move(transposing)) : around(std::move(transposing));
      }
    }
    if (!keeps_its_places(layouts_)) {
      throw Error(
          "in place, each output must start at its input and overlap no other, unless y is "
          "x transposed");
    }
    const auto stays = [](const JointAxis& axis) { return axis.y_stride == axis.x_stride; };
    if (moves_only && axes && (!layouts_.in_place || std::ranges::all_of(*axes, stays))) {
      std::vector<CodePart> compiled =
          copies_well_when_compiled() ? as_one_group() : std::vector<CodePart>();
      return compiled.empty() ? only(make_copy_code(traits, y_.element_bytes, *axes))
                              : std::move(compiled);
    }
    std::vector<CodePart> parts = bytes_ > kLargestGroupBytes ? by_axes() : std::vector<CodePart>();
    if (parts.empty()) {
      parts = in_groups(group_width());
    }
    if (parts.empty()) {
      parts = down_columns_at_once();
    }
    return parts.empty() ? only(buffered()) : std::move(parts);
  }

 private:
  // Transforms on whichever side of the transposition the vectors are the denser.
  [[nodiscard]] std::vector<CodePart> around(
      std::unique_ptr<const runtime::Code> transposing) const {
    if (std::vector<CodePart> parts = as_one_group(); !parts.empty()) {
      return parts;
    }
    const bool transforms_first = densest_stride(x_) <= densest_stride(y_);
    const StridedArray& side = transforms_first ? x_ : y_;
    std::vector<CodePart> parts = StridedPlanner(problem_, {side, side, true}).parts();
    parts.insert(transforms_first ? parts.end() : parts.begin(), {std::move(transposing)});
    return parts;
  }

  // Compiled code transposes in registers only where vectors divide both sides of the matrix.
  [[nodiscard]] bool copies_well_when_compiled() const {
    const auto is_whole = [&](Size length) {
      return length * y_.element_bytes % std::max(problem_.isa().vector_bytes, 1) == 0;
    };
    return !layouts_.in_place && (axis_.length * bytes_ <= kLargestTinyCopyBytes ||
                                  (is_whole(axis_.length) && is_whole(y_.length)));
  }

  // None unless all the data is so small that a call or a pass more would show.
  [[nodiscard]] std::vector<CodePart> as_one_group() const {
    const bool is_small = y_.batch.size() <= 1 && axis_.length * bytes_ <= kLargestLoneGroupBytes;
    return in_groups(is_small ? axis_.length : 0);
  }

  [[nodiscard]] std::vector<CodePart> by_axes() const {
    std::vector<CodePart> parts;
    const std::vector<AxisStep> steps =
        steps_by_axes(problem_.formula(), problem_.format(), layouts_);
    if (!std::ranges::all_of(steps, keeps_its_places, &AxisStep::layouts)) {
      return parts;
    }
    for (const AxisStep& step : steps) {
      driver::Options options = problem_.options();
      options.complex_data = step.complex_input;
      for (CodePart& part : StridedPlanner({step.formula, options}, step.layouts).parts()) {
        part.reads_y = part.reads_y || &step != &steps.front();
        parts.push_back(std::move(part));
      }
    }
    return parts;
  }

  // How many vectors make a group. 0 where the code for packed vectors is better.
  [[nodiscard]] Size group_width() const {
    const Size count = axis_.length;
    const bool interleaves = count > 1 && (std::abs(axis_.y_stride) < densest_stride(y_) ||
                                           std::abs(axis_.x_stride) < densest_stride(x_));
    if (!interleaves && bytes_ > kLongestShortVectorBytes) {
      return y_.has_packed_vectors() && x_.has_packed_vectors() ? 0 : 1;
    }
    // The stores of a kernel would all fall in one cache set, which the transposing copy avoids.
    if (x_.has_packed_vectors() && densest_stride(y_) % (kCacheWayBytes / 2) == 0 &&
        bytes_ > kLongestShortVectorBytes) {
      return 0;
    }
    const Size line = kCacheLineBytes / std::min(y_.element_bytes, x_.element_bytes);
    const Size most =
        std::max<Size>(2 * line, std::bit_floor<std::uint64_t>(kSmallGroupBytes / bytes_));
    // The buffers of a batch keep to a small part of the array, and so must a group.
    if (std::min(most, count) * bytes_ > std::max(kLargestGroupBytes, count * bytes_ / 16)) {
      return 0;
    }
    // Lanes that straddle vectors make poor code for a ragged group, so its rest goes apart.
    if (count <= most) {
      return interleaves || count < line ? count : count - count % line;
    }
    // A width that leaves nothing over saves a compilation.
    for (Size width = most; 4 * width > most; width -= line) {
      if (count % width == 0) {
        return width;
      }
    }
    return most;
  }

  // Prebuilt kernels take the distance between their rows at run time. None unless the plan is to
  // be instant, and its vectors are neighbouring columns.
  [[nodiscard]] std::vector<CodePart> down_columns_at_once() const {
    const auto has_columns = [](const StridedArray& array, Size distance) {
      return array.vector.size() == 1 && distance == array.element_bytes;
    };
    if (!has_columns(y_, axis_.y_stride) || !has_columns(x_, axis_.x_stride) ||
        x_.vector[0].stride == 0 ||
        (layouts_.in_place && y_.vector[0].stride != x_.vector[0].stride) ||
        !calls_for_instant(problem_)) {
      return {};
    }
    std::optional<runtime::Executable> code =
        make_instant_for_columns(problem_, axis_.length, y_.vector[0].stride, x_.vector[0].stride);
    return code ? only(over_groups(std::move(*code), axis_.length, 1)) : std::vector<CodePart>();
  }

  // None if there is no code for such groups.
  [[nodiscard]] std::vector<CodePart> in_groups(Size width) const {
    std::vector<CodePart> parts;
    for (Size done = 0; width > 0 && done < axis_.length;) {
      width = std::min(width, axis_.length - done);
      const Size count = (axis_.length - done) / width;
      std::unique_ptr<const runtime::Code> code = code_for_groups(width, count);
      if (code == nullptr) {
        return {};
      }
      parts.push_back({std::move(code), done * axis_.y_stride, done * axis_.x_stride});
      done += count * width;
    }
    return parts;
  }

  [[nodiscard]] std::unique_ptr<const runtime::Code> code_for_groups(Size width, Size count) const {
    const std::optional<SpacedFormula> spaced =
        spaced_formula(problem_.formula(), layouts_, {width, axis_.y_stride, axis_.x_stride});
    if (!spaced) {
      return nullptr;
    }
    driver::Options options = problem_.options();
    options.complex_data = problem_.format().complex_input;
    // Threads share out the groups if there are enough, and else the work within each.
    constexpr Size kFewestGroupsAThread = 2;
    Size groups = 1;
    for (const runtime::Axis& axis : y_.batch) {
      groups *= axis.length;
    }
    groups = groups / axis_.length * count;
    options.threads = groups >= kFewestGroupsAThread * options.threads ? 1 : options.threads;
    std::optional<runtime::Executable> code = compile_with_gaps(
        {spaced->formula, options}, spaced->input, spaced->output, layouts_.in_place);
    return code ? over_groups(std::move(*code), width, count) : nullptr;
  }

  [[nodiscard]] std::unique_ptr<const runtime::Code> over_groups(runtime::Executable code,
                                                                 Size width, Size count) const {
    const StridedArray y = groups_of(y_, along_, width, count);
    const StridedArray x = groups_of(x_, along_, width, count);
    return y.batch.empty() ? std::move(code).take_code()
                           : make_batch_code(std::move(code), threads(), y, x, layouts_.in_place);
  }

  [[nodiscard]] std::unique_ptr<const runtime::Code> buffered() const {
    driver::Options options = problem_.options();
    options.complex_data = problem_.format().complex_input;
    return make_batch_code(make_executable(problem_.formula(), options), threads(), y_, x_,
                           layouts_.in_place);
  }

  [[nodiscard]] int threads() const { return runtime::usable_threads(problem_.options().threads); }

  const driver::Problem& problem_;
  const Layouts& layouts_;
  const StridedArray& y_;
  const StridedArray& x_;
  Size bytes_;               // of one vector
  std::size_t along_ = 0;    // the densest axis of the batch, along which the groups lie
  JointAxis axis_{1, 0, 0};  // that axis
};

}  // namespace

runtime::Executable make_strided_executable(const Formula& formula, const driver::Options& options,
                                            const Layouts& layouts) {
  const driver::Problem problem(formula, options);
  problem.require_runnable("`splc gen` takes any");
  const StridedPlanner planner(problem, layouts);
  return runtime::Executable(make_sequence_code(planner.signature(), planner.parts()));
}

}  // namespace spl::planner
