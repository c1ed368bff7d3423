#include "interfaces/c/arrays.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cstdint>

#include "compiler/formula/shape.hpp"
#include "driver/problem.hpp"
#include "runtime/arrays/batch.hpp"
#include "runtime/arrays/overlap.hpp"
#include "runtime/pool.hpp"
#include "support/error.hpp"
#include "support/machine.hpp"

namespace spl::api {
namespace {

// No address space is larger, and sums of a few such numbers cannot overflow.
constexpr Size kLargestExtent = Size{1} << 57;

std::string type_name(int type) {
  constexpr const char* kNames[] = {"real f32", "real f64", "complex f32", "complex f64"};
  return type >= SPLC_REAL_F32 && type <= SPLC_COMPLEX_F64 ? kNames[type - SPLC_REAL_F32]
                                                           : fmt::format("unknown ({})", type);
}

std::string shape_text(const splc_array& array) {
  return fmt::format("({})", fmt::join(std::span(array.shape, array.rank), ", "));
}

// One of the caller's arrays, beside what the plan needs of it.
class Argument {
 public:
  Argument(const splc_array& array, const runtime::Signature& signature, std::string_view name,
           Size length, bool complex, bool is_parameter = false)
      : array_(array),
        name_(name),
        is_parameter_(is_parameter),
        length_(length),
        real_bytes_(static_cast<Size>(bytes_per_real(signature.precision))),
        complex_(complex),
        split_(complex && signature.split_layout) {}

  // One packed vector with nothing wrong: the common case, which needs no further look.
  [[nodiscard]] bool is_plain() const {
    return array_.type == wanted_type() && array_.rank == 1 && array_.shape != nullptr &&
           array_.shape[0] == length_ && (array_.strides == nullptr || array_.strides[0] == 1) &&
           array_.data != nullptr && array_.imag == nullptr && !split_ && is_aligned();
  }

  // Both are plain.
  [[nodiscard]] bool is_apart_from(const Argument& other) const {
    return is_apart_from(other.array_.data, other.vector_bytes());
  }
  [[nodiscard]] bool is_apart_from(const void* start, std::size_t bytes) const {
    return address(array_.data) - address(start) >= bytes &&
           address(start) - address(array_.data) >= vector_bytes();
  }

  // `shape` is that of one vector in the formula. An empty batch has an axis of length 0.
  [[nodiscard]] runtime::StridedArray checked(std::span<const Size> shape = {}) const {
    runtime::StridedArray strided = laid_out(shape);
    if (std::count(array_.shape, array_.shape + array_.rank, 0) == 0) {
      check_pointers();
    }
    return strided;
  }

  // The same without a look at the pointers.
  [[nodiscard]] runtime::StridedArray laid_out(std::span<const Size> shape) const {
    check_type_and_shape();
    if (has_swapped_axes(std::span(array_.shape, array_.rank), shape)) {
      refuse(
          fmt::format("has the shape {}, but the formula has the axes ({}); put the shape and the "
                      "strides in that order",
                      shape_text(array_), fmt::join(shape, ", ")));
    }
    runtime::StridedArray strided;
    strided.planes = {static_cast<std::byte*>(const_cast<void*>(array_.data)),
                      static_cast<std::byte*>(const_cast<void*>(array_.imag))};
    strided.element_bytes = element_bytes();
    strided.length = length_;
    read_axes(strided);
    return strided;
  }

  [[noreturn]] void refuse(std::string_view fault) const {
    throw Error(is_parameter_ ? fmt::format("the parameter `{}` {}", name_, fault)
                              : fmt::format("{} {}", name_, fault));
  }

 private:
  static std::uintptr_t address(const void* pointer) {
    return reinterpret_cast<std::uintptr_t>(pointer);
  }

  [[nodiscard]] int wanted_type() const {
    if (complex_) {
      return real_bytes_ == 4 ? SPLC_COMPLEX_F32 : SPLC_COMPLEX_F64;
    }
    return real_bytes_ == 4 ? SPLC_REAL_F32 : SPLC_REAL_F64;
  }

  [[nodiscard]] Size element_bytes() const { return real_bytes_ * (complex_ && !split_ ? 2 : 1); }
  [[nodiscard]] std::size_t vector_bytes() const { return length_ * element_bytes(); }
  [[nodiscard]] bool is_aligned() const {
    return ((address(array_.data) | address(array_.imag)) & (real_bytes_ - 1)) == 0;
  }

  void check_type_and_shape() const {
    if (array_.type != wanted_type()) {
      refuse(fmt::format("has the type {}, but the plan needs {}", type_name(array_.type),
                         type_name(wanted_type())));
    }
    if (array_.rank < 0 || array_.rank > static_cast<int>(runtime::kLargestRank)) {
      refuse(
          fmt::format("has rank {}, which is not in 0 … {}", array_.rank, runtime::kLargestRank));
    }
    if (array_.rank > 0 && array_.shape == nullptr) {
      refuse("has a NULL shape");
    }
    if (std::any_of(array_.shape, array_.shape + array_.rank, [](Size n) { return n < 0; })) {
      refuse(fmt::format("has the shape {}, with a negative length", shape_text(array_)));
    }
  }

  void read_axes(runtime::StridedArray& strided) const {
    const auto product = [](Size a, Size b) {  // one past the limit stands for anything larger
      Size result = 0;
      const bool overflows = __builtin_mul_overflow(a, b, &result);
      return overflows || result > kLargestExtent || result < -kLargestExtent ? kLargestExtent + 1
                                                                              : result;
    };
    Size elements = 1;
    Size extent = 0;
    for (int i = array_.rank - 1; i >= 0; --i) {
      const Size length = array_.shape[i];
      if (length == 1) {
        continue;  // its stride means nothing
      }
      const Size step = array_.strides == nullptr ? elements : array_.strides[i];
      const runtime::Axis axis = {length, product(step, strided.element_bytes)};
      if (elements == length_ || !strided.batch.empty()) {
        strided.batch.push_back(axis);
      } else {
        strided.add_vector_axis(axis);
      }
      elements = product(elements, length);
      extent += length == 0 ? 0 : product(std::abs(axis.stride), length - 1);
      if (product(elements, strided.element_bytes) > kLargestExtent) {
        refuse(fmt::format("has the shape {}, which is too large", shape_text(array_)));
      }
      if (extent > kLargestExtent) {
        refuse(fmt::format("has the stride {} on axis {}, which reaches past any memory", step, i));
      }
    }
    if (is_parameter_ && elements != length_) {
      refuse(fmt::format("has {} values, but the plan needs {}", elements, length_));
    }
    if (strided.batch.empty() && elements != length_) {
      refuse(
          fmt::format("has the shape {}, but its last axes must hold the {} values of one vector",
                      shape_text(array_), length_));
    }
  }

  void check_pointers() const {
    if (array_.data == nullptr) {
      refuse("has a NULL data pointer");
    }
    if (split_ && array_.imag == nullptr) {
      refuse("has no imaginary pointer, but the plan has layout=split");
    }
    if (!split_ && array_.imag != nullptr) {
      refuse(complex_ ? "has an imaginary pointer, but the plan has layout=interleaved"
                      : "is real, but has an imaginary pointer");
    }
    if (!is_aligned()) {
      refuse("is not aligned to its elements");
    }
  }

  const splc_array& array_;
  std::string_view name_;
  bool is_parameter_;
  Size length_;
  Size real_bytes_;
  bool complex_;
  bool split_;
};

[[noreturn]] void refuse_count(const runtime::Signature& signature, std::size_t given) {
  std::string names;
  for (const Parameter& parameter : signature.parameters) {
    names += fmt::format("{}`{}`", names.empty() ? ": " : ", ", parameter.name);
  }
  throw Error(fmt::format("the call has {} parameter{}, but the plan has {}{}", given,
                          given == 1 ? "" : "s", signature.parameters.size(), names));
}

struct Call {
  const runtime::Signature& signature;
  const ArraySettings& settings;
  const splc_array& y;
  const splc_array& x;
  std::span<const splc_array> parameters;
  std::span<std::byte> scratch;  // the caller's, if any

  [[nodiscard]] std::byte* aligned_scratch() const {
    return scratch.data() + -reinterpret_cast<std::uintptr_t>(scratch.data()) % kCacheLineBytes;
  }
  [[nodiscard]] Argument output() const {
    return {y, signature, settings.output_name, signature.output_length, signature.complex_output};
  }
  [[nodiscard]] Argument input() const {
    return {x, signature, "x", signature.input_length, signature.complex_input};
  }
  [[nodiscard]] Argument parameter(std::size_t i) const {
    const Parameter& wanted = signature.parameters[i];
    return {parameters[i], signature, wanted.name, wanted.length, wanted.complex, true};
  }

  [[nodiscard]] bool is_plain() const {
    bool plain = settings.layouts == nullptr && is_plain(output()) && is_plain(input()) &&
                 (y.data == x.data || output().is_apart_from(input()));
    for (std::size_t i = 0; plain && i < parameters.size(); ++i) {
      plain = is_plain(parameter(i)) && parameter(i).is_apart_from(output());
    }
    return plain;
  }
  [[nodiscard]] bool is_plain(const Argument& argument) const {
    return argument.is_plain() &&
           (scratch.empty() || argument.is_apart_from(scratch.data(), scratch.size()));
  }

  void require_apart_from_scratch(const Argument& argument,
                                  const runtime::StridedArray& array) const {
    if (!scratch.empty() && overlap(array, {{scratch.data()}, std::ssize(scratch), 1, {}, {}})) {
      argument.refuse("overlaps the scratch");
    }
  }
};

bool have_same_axes(const runtime::Axes& a, const runtime::Axes& b) {
  return std::ranges::equal(a, b, [](runtime::Axis one, runtime::Axis other) {
    return one.length == other.length && one.stride == other.stride;
  });
}

void require_same_batch(const Call& call, const runtime::StridedArray& y,
                        const runtime::StridedArray& x) {
  if (!std::ranges::equal(y.batch, x.batch, {}, &runtime::Axis::length, &runtime::Axis::length)) {
    throw Error(fmt::format("{} has the shape {} and x has {}, so their batch axes differ",
                            call.settings.output_name, shape_text(call.y), shape_text(call.x)));
  }
}

bool has_empty_batch(const runtime::StridedArray& array) {
  return std::ranges::any_of(array.batch, [](runtime::Axis axis) { return axis.length == 0; });
}

void require_no_overlap_with_itself(const Call& call, const runtime::StridedArray& y) {
  if (overlaps_itself(y)) {
    call.output().refuse("overlaps itself: its strides or parts put two elements in one place");
  }
}

void require_as_planned(const Argument& argument, const runtime::StridedArray& array,
                        const runtime::StridedArray& planned) {
  if (!have_same_axes(array.vector, planned.vector) ||
      !have_same_axes(array.batch, planned.batch)) {
    argument.refuse("has another shape or other strides than the plan was made for");
  }
}

// In place, planning has checked how the vectors of one plane overlap.
void run_strided_plan(const runtime::Executable& executable, const Call& call,
                      const runtime::StridedArray& y, const runtime::StridedArray& x,
                      const void* const* pointers) {
  const planner::Layouts& planned = *call.settings.layouts;
  require_as_planned(call.output(), y, planned.y);
  require_as_planned(call.input(), x, planned.x);
  if (planned.in_place ? y.planes != x.planes : overlap(y, x)) {
    throw Error(planned.in_place ? "the plan was made for calls in place, but y is not x"
                                 : "the plan was made for arrays that lie apart, but y overlaps x");
  }
  if (planned.in_place && y.planes[1] != nullptr) {
    runtime::StridedArray imaginary = x;
    runtime::StridedArray real = x;
    imaginary.planes = {x.planes[1]};
    real.planes = {x.planes[0]};
    runtime::StridedArray output = y;
    output.planes = real.planes;
    const bool meets_imaginary = overlap(output, imaginary);
    output.planes = imaginary.planes;
    if (meets_imaginary || overlap(output, real)) {
      throw Error("an array of real parts overlaps one of imaginary parts");
    }
  }
  if (call.scratch.empty()) {
    executable.run(y.planes[0], x.planes[0], y.planes[1], x.planes[1], pointers);
  } else {
    executable.run_alone(call.aligned_scratch(), y.planes[0], x.planes[0], y.planes[1], x.planes[1],
                         pointers);
  }
}

[[gnu::noinline]] void check_and_run(const runtime::Executable& executable, const Call& call,
                                     const void* const* pointers) {
  const ArraySettings& settings = call.settings;
  const runtime::StridedArray y = call.output().checked(settings.output_shape);
  const runtime::StridedArray x = call.input().checked(settings.input_shape);
  require_same_batch(call, y, x);
  const bool empty = has_empty_batch(y);
  for (std::size_t i = 0; i < call.parameters.size(); ++i) {
    const runtime::StridedArray parameter = call.parameter(i).checked();
    if (!parameter.has_packed_vectors()) {
      call.parameter(i).refuse("has strides that leave it unpacked");
    }
    call.require_apart_from_scratch(call.parameter(i), parameter);
    if (!empty && overlap(y, parameter)) {
      call.parameter(i).refuse(fmt::format("overlaps {}", settings.output_name));
    }
  }
  if (empty) {
    return;
  }
  call.require_apart_from_scratch(call.output(), y);
  call.require_apart_from_scratch(call.input(), x);
  require_no_overlap_with_itself(call, y);
  if (settings.layouts != nullptr) {
    return run_strided_plan(executable, call, y, x, pointers);
  }
  const bool overlapping = overlap(y, x);
  if (overlapping && overlap_across_batch(y, x)) {
    throw Error(fmt::format("an output in {} overlaps the input of another vector in x",
                            settings.output_name));
  }
  if (call.scratch.empty()) {
    runtime::run_batch(executable, settings.threads, y, x, overlapping, pointers);
  } else {
    runtime::run_batch_on(call.aligned_scratch(), executable, y, x, overlapping, pointers);
  }
}

}  // namespace

ArraySettings array_settings(const Formula& formula, const driver::Options& options) {
  return {runtime::usable_threads(options.threads), shape_of(formula, Side::Input),
          shape_of(formula, Side::Output)};
}

ArraySettings array_settings(const Formula& formula, const driver::Options& options,
                             const splc_array& y, const splc_array& x) {
  ArraySettings settings = array_settings(formula, options);
  const loops::DataFormat format = driver::Problem(formula, options).format();
  const runtime::Signature signature{format, formula.cols(), formula.rows(), format.split,
                                     options.precision};
  const Call call = {signature, settings, y, x, {}, {}};
  planner::Layouts layouts{call.output().laid_out(settings.output_shape),
                           call.input().laid_out(settings.input_shape),
                           y.data != nullptr && y.data == x.data};
  require_same_batch(call, layouts.y, layouts.x);
  if (has_empty_batch(layouts.y)) {
    call.output().refuse(fmt::format("has the shape {}, which is empty", shape_text(y)));
  }
  if (layouts.in_place && format.split && format.complex_input != format.complex_output) {
    throw Error("a strided plan cannot go in place between real and split data");
  }
  layouts.y.planes = layouts.x.planes = {};
  require_no_overlap_with_itself(call, layouts.y);
  // Any second plane tells the planner that the data is split.
  static constinit std::byte second_plane{};
  layouts.y.planes[1] = format.split && format.complex_output ? &second_plane : nullptr;
  layouts.x.planes[1] = format.split && format.complex_input ? &second_plane : nullptr;
  settings.layouts = std::make_shared<const planner::Layouts>(layouts);
  return settings;
}

std::size_t callers_scratch_bytes(const runtime::Executable& executable) {
  return runtime::batch_scratch_bytes(executable) + kCacheLineBytes;
}

void run_on_arrays(const runtime::Executable& executable, const ArraySettings& settings,
                   const splc_array& y, const splc_array& x, std::span<const splc_array> parameters,
                   std::span<std::byte> scratch) {
  const Call call = {executable.signature(), settings, y, x, parameters, scratch};
  if (parameters.size() != call.signature.parameters.size()) {
    refuse_count(call.signature, parameters.size());
  }
  auto* const pointers =
      static_cast<const void**>(__builtin_alloca((2 * parameters.size() + 1) * sizeof(void*)));
  const void** next = pointers;
  for (const splc_array& parameter : parameters) {
    *next++ = parameter.data;
    if (parameter.imag != nullptr) {
      *next++ = parameter.imag;
    }
  }
  void* const output = const_cast<void*>(y.data);
  if (!call.is_plain()) {
    check_and_run(executable, call, pointers);
  } else if (scratch.empty()) {
    executable.run(output, x.data, nullptr, nullptr, pointers);
  } else {
    executable.run_alone(call.aligned_scratch(), output, x.data, nullptr, nullptr, pointers);
  }
}

}  // namespace spl::api
