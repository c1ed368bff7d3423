// All but reading the arguments is done here rather than in Python, where working out the formula
// for a new size would take longer than making its plan.
#include "interfaces/python/scipy_backend.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <utility>

#include "interfaces/python/operand.hpp"
#include "interfaces/python/scipy_plans.hpp"
#include "runtime/arrays/batch.hpp"
#include "runtime/pool.hpp"
#include "runtime/scratch.hpp"

namespace spl::python {
namespace {

// Getting this much scratch again costs little beside a transform that needs more.
constexpr std::size_t kKeptScratchBytes = std::size_t{14} << 20;

// Up to this size, speed alone decides how a call is run. Beyond it, scratch should be a small part
// of the array.
constexpr Size kLargestSmallArrayBytes = Size{8} << 20;
constexpr Size kArrayBytesAScratchByte = 10;

// NumPy's letters for the four types, by precision and then by being complex.
constexpr std::string_view kTypeLetters = "fFdD";

std::size_t type_index(Precision precision, bool complex) {
  return (precision == Precision::F32 ? 0 : 2) + (complex ? 1 : 0);
}

// A NumPy array, with its memory held in place.
class HeldArray {
 public:
  explicit HeldArray(nb::handle array) : array_(nb::borrow(array)) {
    if (PyObject_GetBuffer(array.ptr(), &buffer_, PyBUF_STRIDES) != 0) {
      throw nb::python_error();
    }
  }

  [[nodiscard]] const nb::object& object() const { return array_; }
  [[nodiscard]] void* data() const { return buffer_.buf; }
  [[nodiscard]] Size bytes() const { return buffer_.len; }
  [[nodiscard]] Size element_bytes() const { return buffer_.itemsize; }
  [[nodiscard]] Size stride(std::size_t axis) const { return buffer_.strides[axis]; }
  [[nodiscard]] bool is_writable() const { return buffer_.readonly == 0; }
  [[nodiscard]] std::span<const Size> shape() const {
    return {buffer_.shape, static_cast<std::size_t>(buffer_.ndim)};
  }

  [[nodiscard]] bool has_elements_of(Precision precision, bool complex) const {
    const auto real_bytes = static_cast<Size>(bytes_per_real(precision));
    return buffer_.itemsize == real_bytes * (complex ? 2 : 1);
  }

  [[nodiscard]] bool contains(std::span<const Size> part) const {
    return std::ranges::equal(shape(), part, std::greater_equal());
  }

  // These two look at the part of the array that has the shape `part`, and starts where it does.

  [[nodiscard]] bool is_packed(std::span<const Size> part) const {
    Size stride = buffer_.itemsize;
    for (std::size_t axis = part.size(); axis-- > 0; stride *= part[axis]) {
      if (part[axis] > 1 && buffer_.strides[axis] != stride) {
        return false;
      }
    }
    return true;
  }

  // The axes in `order` hold one vector, and the others are the batch.
  [[nodiscard]] runtime::StridedArray vectors(std::span<const Size> part,
                                              std::span<const std::size_t> order) const {
    runtime::StridedArray array;
    array.planes[0] = static_cast<std::byte*>(data());
    array.element_bytes = buffer_.itemsize;
    array.length = 1;
    for (std::size_t i = order.size(); i-- > 0;) {
      array.add_vector_axis({part[order[i]], buffer_.strides[order[i]]});
      array.length *= part[order[i]];
    }
    for (std::size_t axis = part.size(); axis-- > 0;) {
      if (part[axis] > 1 && std::ranges::find(order, axis) == order.end()) {
        array.batch.push_back({part[axis], buffer_.strides[axis]});
      }
    }
    return array;
  }

 private:
  nb::object array_;
  Buffer buffer_;
};

// Whether copies of one vector would be a good part of the array.
bool has_large_vectors(const Call& call, const HeldArray& y) {
  Size bytes = y.element_bytes();
  for (const std::size_t axis : call.order) {
    bytes *= call.output_shape[axis];
  }
  constexpr Size kMostCopies = 4;  // two buffers, and two arrays in the plan's scratch
  return kMostCopies * bytes > y.bytes() / kArrayBytesAScratchByte;
}

// Whether the call is an unscaled complex transform of some neighbouring columns of a matrix.
bool is_fft_down_columns(const Call& call, const HeldArray& x) {
  const Transform& transform = call.transform;
  return transform.family == Family::Complex && transform.complex_input &&
         transform.norm == (transform.inverse ? Norm::Forward : Norm::Backward) &&
         call.input_shape.size() == 2 && call.order == std::vector<std::size_t>{0} &&
         call.input_shape[1] > 1 && x.stride(1) == x.element_bytes() && x.stride(0) != 0;
}

// One plan for all axes does this itself (compiler/formula/real_bins.hpp), but a later step cannot
// know that the data began as reals. `first` is the start of the axes from `axis` on.
void make_symmetric_bins_real(const Call& call, const HeldArray& y, std::size_t axis,
                              std::byte* first) {
  if (axis == call.output_shape.size()) {
    std::fill_n(first + y.element_bytes() / 2, y.element_bytes() / 2, std::byte{0});
    return;
  }
  Size step = 1;
  if (const auto place = std::ranges::find(call.order, axis); place != call.order.end()) {
    const Size n = call.transform.axes[place - call.order.begin()].n;
    step = n % 2 == 0 ? n / 2 : n;
  }
  for (Size i = 0; i < call.output_shape[axis]; i += step) {
    make_symmetric_bins_real(call, y, axis + 1, first + i * y.stride(axis));
  }
}

// What a plan for one vector may need.
enum class Scratch { Little, OneArray, Any };

struct Vectors {
  runtime::StridedArray y;
  runtime::StridedArray x;
  int threads;
};

// One plan, on whole packed arrays or on each of their vectors.
struct Step {
  SharedPlan plan;
  const HeldArray* y;
  const HeldArray* x;
  std::optional<Vectors> vectors = {};
};

struct Sequence {
  std::vector<Step> steps;
  std::optional<HeldArray> bins;  // between the steps, where neither x nor y can hold them
};

// Runs it while other Python threads go on, and then gives large scratch back.
void run(const Step& step) {
  const Unlocked unlocked;
  if (const std::optional<Vectors>& vectors = step.vectors) {
    runtime::run_batch(*step.plan, vectors->threads, vectors->y, vectors->x,
                       step.y->data() == step.x->data(), nullptr);
  } else {
    step.plan->run(step.y->data(), step.x->data());
  }
  runtime::trim_thread_scratch(kKeptScratchBytes);
}

class ScipyBackend {
 public:
  ScipyBackend(nb::callable padded, nb::callable dst_weights_first)
      : padded_(std::move(padded)), dst_weights_first_(std::move(dst_weights_first)) {
    const nb::module_ numpy = nb::module_::import_("numpy");
    empty_ = numpy.attr("empty");
    for (const char letter : kTypeLetters) {
      dtypes_.push_back(numpy.attr("dtype")(nb::str(&letter, 1)));
    }
  }

  // `given` is an aligned array of the arguments' dtype, in this machine's byte order.
  nb::object transform(nb::handle given, const CallArguments& arguments, bool may_overwrite) {
    const HeldArray x(given);
    const Call call =
        read_call(arguments, x.shape(), [this] { return nb::cast<bool>(dst_weights_first_()); });
    if (!x.has_elements_of(call.transform.precision, call.transform.complex_input)) {
      throw Unsupported(kInvalidArguments);
    }
    if (x.contains(call.input_shape)) {
      return apply(call, x, may_overwrite && x.is_writable());
    }
    return apply(call, HeldArray(padded_(given, shape_tuple(call.input_shape))), true);
  }

  ScipyPlans plans;

 private:
  [[nodiscard]] nb::object new_output(const Call& call) const {
    const Transform& transform = call.transform;
    return empty_(shape_tuple(call.output_shape),
                  dtypes_[type_index(transform.precision, transform.complex_output())]);
  }

  nb::object apply(const Call& call, const HeldArray& x, bool may_overwrite) {
    if (std::ranges::count(call.output_shape, 0) > 0) {
      return new_output(call);
    }
    const bool in_place = may_overwrite && x.is_packed(call.input_shape) &&
                          std::ranges::equal(x.shape(), call.output_shape) &&
                          call.transform.complex_input == call.transform.complex_output();
    // NumPy refuses an absurd shape, so the output is made before the plan.
    const HeldArray y(in_place ? x.object() : new_output(call));
    if (y.bytes() <= kLargestSmallArrayBytes) {
      run(*step_for(call, y, x, Scratch::Any));
      return y.object();
    }
    // All is planned first, so that x is still whole if the call must go back to SciPy.
    Sequence sequence;
    add_steps(sequence, call, y, x, may_overwrite);
    for (const Step& step : sequence.steps) {
      run(step);
    }
    if (sequence.steps.size() > 1 && !call.transform.complex_input &&
        call.transform.complex_output()) {
      make_symmetric_bins_real(call, y, 0, static_cast<std::byte*>(y.data()));
    }
    return y.object();
  }

  // Adds one step for the whole call if that needs little scratch, and else goes axis by axis.
  void add_steps(Sequence& sequence, const Call& call, const HeldArray& y, const HeldArray& x,
                 bool may_overwrite) {
    const bool takes_bins = call.transform.takes_half_spectrum();
    const bool reuses_x = takes_bins && may_overwrite && x.is_packed(call.input_shape);
    const Scratch allowed = call.order.size() == 1 || !has_large_vectors(call, y) ? Scratch::Any
                            : takes_bins && !reuses_x ? Scratch::OneArray
                                                      : Scratch::Little;
    if (std::optional<Step> step = step_for(call, y, x, allowed)) {
      return sequence.steps.push_back(std::move(*step));
    }
    // The first step reads x along its densest axis, and leaves the others to a packed array.
    const bool halves = takes_bins || call.transform.gives_half_spectrum();
    const auto densest = std::ranges::min_element(call.order, {}, [&](std::size_t axis) {
      return std::pair(call.input_shape[axis] == 1, std::abs(x.stride(axis)));
    });
    const auto [first, second] =
        call.split_at(halves ? call.order.size() - 1 : densest - call.order.begin());
    const HeldArray& between = !takes_bins ? y
                               : reuses_x  ? x
                                           : sequence.bins.emplace(new_output(first));
    add_steps(sequence, first, between, x, false);
    add_steps(sequence, second, y, between, false);
  }

  // Nothing if one plan for the call would need more scratch than is allowed.
  std::optional<Step> step_for(const Call& call, const HeldArray& y, const HeldArray& x,
                               Scratch allowed) {
    const auto is_lean = [&](const SharedPlan& plan) {
      const Size most =
          y.bytes() / kArrayBytesAScratchByte + (allowed == Scratch::OneArray ? x.bytes() : 0);
      return y.bytes() <= kLargestSmallArrayBytes ||
             std::cmp_less_equal(plan->scratch_bytes(y.data() == x.data()), most);
    };
    if (x.is_packed(call.input_shape) && (allowed == Scratch::Any || !plans.compiles())) {
      if (SharedPlan whole = plans.for_packed_arrays(call); whole && is_lean(whole)) {
        return Step{std::move(whole), &y, &x};
      }
    }
    if (is_fft_down_columns(call, x)) {
      if (SharedPlan columns = plans.for_columns(call, x.stride(0)); columns && is_lean(columns)) {
        return Step{std::move(columns), &y, &x};
      }
    }
    Step step{
        nullptr, &y, &x,
        Vectors{y.vectors(call.output_shape, call.order), x.vectors(call.input_shape, call.order),
                runtime::usable_threads(call.transform.threads)}};
    // Compiled code for several real axes keeps whole arrays between its passes.
    const bool may_be_lean = step.vectors->y.has_packed_vectors() &&
                             step.vectors->x.has_packed_vectors() &&
                             !call.transform.is_trigonometric() &&
                             (!call.transform.takes_half_spectrum() || allowed != Scratch::Little);
    if (allowed != Scratch::Any && !may_be_lean) {
      return std::nullopt;
    }
    step.plan = plans.for_each_vector(call);
    return allowed == Scratch::Any || is_lean(step.plan) ? std::optional(std::move(step))
                                                         : std::nullopt;
  }

  nb::callable padded_;
  nb::callable dst_weights_first_;
  nb::object empty_;
  std::vector<nb::object> dtypes_;  // in the order of kTypeLetters
};

nb::object transform_array(ScipyBackend& backend, std::string_view function, nb::handle x,
                           char dtype, std::optional<std::vector<Size>> lengths,
                           std::optional<std::vector<Size>> axes,
                           std::optional<std::string_view> norm, int type,
                           std::optional<bool> orthogonalize, int threads, bool may_overwrite) {
  return backend.transform(
      x, {function, dtype, std::move(lengths), std::move(axes), norm, type, orthogonalize, threads},
      may_overwrite);
}

// Each word says what to do where no tuned plan is stored.
void set_backend_effort(ScipyBackend& backend, std::string_view word) {
  driver::require_one_of("effort", word, {"instant", "quick", "measure", "patient"});
  const driver::Effort effort = word == "instant"   ? driver::Effort::StoredOrInstant
                                : word == "quick"   ? driver::Effort::Auto
                                : word == "measure" ? driver::Effort::Measure
                                                    : driver::Effort::Patient;
  backend.plans.set_effort(effort);
}

}  // namespace

void define_scipy_backend(nb::module_& module) {
  // NOLINTNEXTLINE(bugprone-throw-keyword-missing,bugprone-unused-raii): it registers the class
  nb::exception<Unsupported>(module, "Unsupported");
  nb::class_<ScipyBackend>(module, "ScipyBackend")
      .def(nb::init<nb::callable, nb::callable>())
      .def("transform", transform_array)
      .def("set_effort", set_backend_effort)
      .def("set_cache_limit",
           [](ScipyBackend& backend, std::optional<std::size_t> bytes) {
             backend.plans.set_limit(bytes);
           })
      .def("cached", [](const ScipyBackend& backend) {
        return nb::make_tuple(backend.plans.count(), backend.plans.bytes());
      });
}

}  // namespace spl::python
