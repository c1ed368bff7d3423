// The axes are put in the order of memory. Those that lie packed become the formula, so that most
// problems are one call with no copy, and libsplc's batches and strides serve the rest. For five
// complex transforms of 16 points:
//
//     stride 1, distance 16    I(5) ⊗ DFT(16), on the arrays as they lie
//     stride 5, distance 1     DFT(16) ⊗ I(5), likewise
//     stride 1, distance 17    DFT(16), in a batch of five, since a gap follows each vector
//     stride 2, distance 32    DFT(16), in a batch whose strides libsplc compiles into the code
#include "interfaces/fftw/translate.hpp"

#include <fftw3.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <splc/splc.h>

#include <algorithm>
#include <span>
#include <string_view>

namespace spl::fftw {
namespace {

// A large batch of long vectors runs as fast in the library's loop as in a formula. One compiled
// plan then serves every count.
constexpr Size kLongVectorBytes = Size{8} << 10;
constexpr Size kLargeBatchBytes = Size{256} << 10;

enum class Role { Batch, Fourier, HalfSpectrum, RealToReal };

struct Extent {
  Size length;
  Size stride;
};

struct Axis {
  Role role;
  int kind;  // for RealToReal
  Size n;
  Extent in;
  Extent out;

  [[nodiscard]] bool is_batch() const { return role == Role::Batch; }
  [[nodiscard]] bool is_halfcomplex() const {
    return role == Role::RealToReal && (kind == FFTW_R2HC || kind == FFTW_HC2R);
  }
};

using Axes = std::vector<Axis>;
using AxisSpan = std::span<const Axis>;
using Side = Extent Axis::*;

Size elements_of(AxisSpan axes, Side side) {
  Size product = 1;
  for (const Axis& axis : axes) {
    product *= (axis.*side).length;
  }
  return product;
}

// Leaves out those that do nothing.
Axes axes_of(const Problem& problem) {
  Axes axes;
  const auto add = [&](Role role, const Dimension& dimension, int kind = 0) {
    const Size n = dimension.n;
    if (n == 1 && (role == Role::Batch || role == Role::Fourier)) {
      return;
    }
    const auto extent = [&](bool complex, Size stride) {
      return Extent{role == Role::HalfSpectrum && complex ? n / 2 + 1 : n, n == 1 ? 1 : stride};
    };
    axes.push_back({role, kind, n, extent(problem.complex_input(), dimension.in_stride),
                    extent(problem.complex_output(), dimension.out_stride)});
  };
  for (const Dimension& dimension : problem.batch) {
    if (dimension.n > 0) {
      add(Role::Batch, dimension);
    }
  }
  for (std::size_t i = 0; i < problem.dimensions.size(); ++i) {
    if (problem.transform == Transform::RealToReal) {
      add(Role::RealToReal, problem.dimensions[i], problem.kinds[i]);
    } else {
      const bool halves = problem.is_half_spectrum() && i + 1 == problem.dimensions.size();
      add(halves ? Role::HalfSpectrum : Role::Fourier, problem.dimensions[i]);
    }
  }
  if (problem.is_half_spectrum() && problem.dimensions.empty()) {
    add(Role::HalfSpectrum, {1, 1, 1});  // rank 0 still converts between real and complex
  }
  if (axes.size() > kMostAxes) {
    throw Refusal(fmt::format("there are more than {} axes", kMostAxes));
  }
  return axes;
}

// The transforms of different axes commute, so any order gives the same result.
void sort_by_output(Axes& axes) {
  std::ranges::stable_sort(axes, std::greater(), [](const Axis& axis) {
    return std::pair(std::abs(axis.out.stride), axis.n);
  });
}

// How many of the last axes are packed in both arrays.
std::size_t packed_count(AxisSpan axes) {
  std::size_t count = 0;
  while (count < axes.size()) {
    const Axis& next = axes[axes.size() - 1 - count];
    if (next.n > 1 && (next.in.stride != elements_of(axes.last(count), &Axis::in) ||
                       next.out.stride != elements_of(axes.last(count), &Axis::out))) {
      break;
    }
    ++count;
  }
  return count;
}

// How many of the last axes a formula can take where they lie. 0 unless all transforms are there.
std::size_t foldable_count(AxisSpan axes, Size element_bytes) {
  const auto bytes = [&](std::size_t count) {
    return elements_of(axes.last(count), &Axis::out) * element_bytes;
  };
  const std::size_t packed = packed_count(axes);
  const std::size_t needed = axes.end() - std::ranges::find_if_not(axes, &Axis::is_batch);
  if (packed < needed) {
    return 0;
  }
  return bytes(needed) >= kLongVectorBytes && bytes(packed) >= kLargeBatchBytes ? needed : packed;
}

// In place, rows of reals are as long as rows of bins. With the padding counted in, they are
// packed.
void count_padding_in(Axes& axes, const Problem& problem, Size element_bytes) {
  if (!problem.in_place() || problem.split || axes.empty() ||
      axes.back().role != Role::HalfSpectrum) {
    return;
  }
  const Side reals = problem.complex_input() ? &Axis::out : &Axis::in;
  const Side bins = problem.complex_input() ? &Axis::in : &Axis::out;
  // Only where every row lies on its own bins is the padding known to be the caller's memory.
  if (!std::all_of(axes.begin(), axes.end() - 1, [&](const Axis& axis) {
        return (axis.*reals).stride == 2 * (axis.*bins).stride;
      })) {
    return;
  }
  Axis& row = axes.back();
  (row.*reals).length = 2 * (row.*bins).length;
  if (foldable_count(axes, element_bytes) < 2) {
    (row.*reals).length = row.n;
  }
}

// Moves the formula's axes to the end, and returns their number.
std::size_t choose_formula_axes(Axes& axes, Size element_bytes) {
  if (const std::size_t count = foldable_count(axes, element_bytes); count > 0) {
    return count;
  }
  const std::size_t transforms = std::ranges::stable_partition(axes, &Axis::is_batch).size();
  return std::min(std::max<std::size_t>(transforms, 1), axes.size());  // a copy moves whole rows
}

std::string transform_text(std::string_view name, AxisSpan axes) {
  std::vector<Size> lengths;
  for (const Axis& axis : axes) {
    lengths.push_back(axis.n);
  }
  return axes.size() == 1 ? fmt::format("{}({})", name, lengths[0])
                          : fmt::format("{}([{}])", name, fmt::join(lengths, ", "));
}

std::string real_to_real_text(const Axis& axis) {
  const Size n = axis.n;
  const Size bins = n / 2 + 1;
  if (axis.kind == FFTW_R2HC) {
    return fmt::format("Crop({0}, {1}) * Unmirror({1}) * L({3}, 2) * Unpack({2}) * RDFT({0})", n,
                       n + 1, bins, 2 * bins);
  }
  if (axis.kind == FFTW_HC2R) {
    return fmt::format("IRDFT({0}) * Pack({2}) * L({3}, {2}) * Mirror({1}) * Pad({1}, {0})", n,
                       n + 1, bins, 2 * bins);
  }
  constexpr const char* kNames[] = {"DHT",  "DCT1", "DCT3", "DCT2", "DCT4",
                                    "DST1", "DST3", "DST2", "DST4"};
  return fmt::format("{}({})", kNames[axis.kind - FFTW_DHT], n);
}

// A Kronecker product, built from the left, in which neighbouring identities merge.
class Kronecker {
 public:
  Kronecker& identity(Size n) {
    identity_ *= n;
    return *this;
  }

  Kronecker& factor(std::string text) {
    if (identity_ > 1) {
      factors_.push_back(fmt::format("I({})", identity_));
    }
    identity_ = 1;
    factors_.push_back(std::move(text));
    return *this;
  }

  [[nodiscard]] std::string text() const {
    std::vector<std::string> all = factors_;
    if (identity_ > 1 || all.empty()) {
      all.push_back(fmt::format("I({})", identity_));
    }
    return fmt::format("{}", fmt::join(all, " (x) "));
  }

 private:
  std::vector<std::string> factors_;
  Size identity_ = 1;
};

// The last stage acts first.
std::string product_text(const std::vector<std::string>& stages) {
  return stages.size() == 1 ? stages[0] : fmt::format("({})", fmt::join(stages, ") * ("));
}

// `matrix` on the axes from `first` up to `end`, and the identity on the others.
std::string stage_on(AxisSpan axes, std::size_t first, std::size_t end, std::string matrix) {
  return Kronecker()
      .identity(elements_of(axes.first(first), &Axis::in))
      .factor(std::move(matrix))
      .identity(elements_of(axes.subspan(end), &Axis::in))
      .text();
}

// Transforms the Fourier axes alone. `complex` is the side on which the data is complex.
std::string fourier_text(AxisSpan axes, std::string_view name, Side complex) {
  Kronecker product;
  while (!axes.empty()) {
    const auto other = std::ranges::find_if(axes, [](auto& a) { return a.role != Role::Fourier; });
    const std::size_t run = other - axes.begin();
    if (run == 0) {
      product.identity((axes[0].*complex).length);
    } else {
      product.factor(transform_text(name, axes.first(run)));
    }
    axes = axes.subspan(std::max<std::size_t>(run, 1));
  }
  return product.text();
}

std::string half_spectrum_text(AxisSpan axes, bool forward) {
  const std::size_t half = std::ranges::find(axes, Role::HalfSpectrum, &Axis::role) - axes.begin();
  const std::size_t count = std::ranges::count(axes, Role::Fourier, &Axis::role);
  // RDFT([…]) takes the other axes too, if they come just before the halved one.
  const bool together =
      count <= half && std::ranges::all_of(axes.subspan(half - count, count),
                                           [](auto& axis) { return axis.role == Role::Fourier; });
  const std::size_t first = together ? half - count : half;

  std::vector<std::string> stages;  // as they stand in the forward transform
  if (!together) {
    stages.push_back(
        fourier_text(axes, forward ? "DFT" : "IDFT", forward ? &Axis::out : &Axis::in));
  }
  const AxisSpan own = axes.subspan(first, half + 1 - first);
  stages.push_back(
      stage_on(axes, first, half + 1, transform_text(forward ? "RDFT" : "IRDFT", own)));
  const Size n = axes[half].n;
  if (const Size padded = (forward ? axes[half].in : axes[half].out).length; padded != n) {
    stages.push_back(stage_on(
        axes, half, half + 1,
        forward ? fmt::format("Crop({}, {})", n, padded) : fmt::format("Pad({}, {})", padded, n)));
  }
  if (!forward) {
    std::ranges::reverse(stages);
  }
  return product_text(stages);
}

// A halfcomplex transform goes through complex data, and so may stand only beside identities.
std::string real_to_real_text(AxisSpan axes) {
  std::vector<std::string> stages;
  Kronecker others;
  bool has_others = false;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (axes[i].is_halfcomplex()) {
      stages.push_back(stage_on(axes, i, i + 1, real_to_real_text(axes[i])));
    }
    if (axes[i].is_halfcomplex() || axes[i].is_batch()) {
      others.identity(axes[i].n);
    } else {
      others.factor(real_to_real_text(axes[i]));
      has_others = true;
    }
  }
  if (has_others || stages.empty()) {
    stages.push_back(others.text());
  }
  return product_text(stages);
}

std::string formula_text(Transform transform, AxisSpan axes) {
  switch (transform) {
    case Transform::Forward:
      return fourier_text(axes, "DFT", &Axis::in);
    case Transform::Backward:
      return fourier_text(axes, "IDFT", &Axis::in);
    case Transform::RealToReal:
      return real_to_real_text(axes);
    default:
      return half_spectrum_text(axes, transform == Transform::RealToComplex);
  }
}

Layout element_layout(const Problem& problem, bool complex) {
  Layout layout;
  layout.type = complex ? (problem.single ? SPLC_COMPLEX_F32 : SPLC_COMPLEX_F64)
                        : (problem.single ? SPLC_REAL_F32 : SPLC_REAL_F64);
  layout.split = complex && problem.split;
  layout.element_bytes = problem.real_bytes() * (complex && !problem.split ? 2 : 1);
  return layout;
}

}  // namespace

Translation translate(const Problem& problem, bool will_be_compiled) {
  Translation result;
  result.in = element_layout(problem, problem.complex_input());
  result.out = element_layout(problem, problem.complex_output());

  Axes axes = axes_of(problem);
  sort_by_output(axes);
  // Compiled code would take a pass of its own to write the padding, which lone rows do not repay.
  const bool writes_lone_rows =
      problem.transform == Transform::ComplexToReal && problem.dimensions.size() == 1;
  if (!will_be_compiled || !writes_lone_rows) {
    count_padding_in(axes, problem, result.out.element_bytes);
  }
  const std::size_t count = choose_formula_axes(axes, result.out.element_bytes);

  result.formula = formula_text(problem.transform, AxisSpan(axes).last(count));
  // A formula of identities alone would take reals.
  const bool all_complex = problem.complex_input() && problem.complex_output();
  const bool is_copy = std::ranges::all_of(axes, &Axis::is_batch);
  result.options = fmt::format("precision={}{}{}", problem.single ? "f32" : "f64",
                               all_complex && is_copy ? " data=complex" : "",
                               problem.split ? " layout=split" : "");
  for (const Axis& axis : axes) {
    result.in.shape.push_back(axis.in.length);
    result.in.strides.push_back(axis.in.stride);
    result.out.shape.push_back(axis.out.length);
    result.out.strides.push_back(axis.out.stride);
    result.axis_points += axis.is_batch() ? 0 : axis.n;
  }
  result.is_whole = count == axes.size() && packed_count(axes) == count;
  result.in_place = problem.in_place();
  result.is_empty = std::ranges::count(problem.batch, 0, &Dimension::n) > 0;
  const bool has_long_packed_vectors =
      packed_count(axes) >= count &&
      elements_of(AxisSpan(axes).last(count), &Axis::out) * result.out.element_bytes >=
          kLongVectorBytes;
  result.plans_strides =
      !result.is_whole && !result.is_empty && (is_copy || !has_long_packed_vectors);
  return result;
}

}  // namespace spl::fftw
