#include "interfaces/python/scipy_call.hpp"

#include <algorithm>
#include <utility>

namespace spl::python {
namespace {

void require_valid(bool condition) {
  if (!condition) {
    throw Unsupported(kInvalidArguments);
  }
}

template <class Value, std::size_t kCount>
Value value_named(std::string_view name, const std::pair<std::string_view, Value> (&all)[kCount]) {
  const auto* const found = std::ranges::find(all, name, [](auto& entry) { return entry.first; });
  require_valid(found != std::end(all));
  return found->second;
}

// All but the axes and the weights.
Transform kind_of_transform(const CallArguments& arguments) {
  constexpr std::pair<std::string_view, Family> kFamilies[] = {{"fft", Family::Complex},
                                                               {"rfft", Family::Real},
                                                               {"hfft", Family::Hermitian},
                                                               {"dct", Family::Cosine},
                                                               {"dst", Family::Sine}};
  constexpr std::pair<std::string_view, Norm> kNorms[] = {
      {"backward", Norm::Backward}, {"ortho", Norm::Ortho}, {"forward", Norm::Forward}};
  Transform transform;
  transform.inverse = arguments.function.starts_with('i');
  transform.family = value_named(arguments.function.substr(transform.inverse ? 1 : 0), kFamilies);
  transform.norm = value_named(arguments.norm.value_or("backward"), kNorms);
  transform.type = arguments.type;
  transform.complex_input = arguments.dtype == 'F' || arguments.dtype == 'D';
  transform.precision =
      arguments.dtype == 'f' || arguments.dtype == 'F' ? Precision::F32 : Precision::F64;
  transform.threads = arguments.threads;
  require_valid(transform.complex_input ? !transform.gives_half_spectrum()
                                        : !transform.takes_half_spectrum());
  require_valid(!transform.is_trigonometric() || (transform.type >= 1 && transform.type <= 4));
  return transform;
}

WeightedEnds weighted_ends(const Transform& transform, std::optional<bool> orthogonalize,
                           const std::function<bool()>& dst_weights_first) {
  const bool by_default = transform.norm == Norm::Ortho;
  if (transform.complex_input && orthogonalize.value_or(by_default) != by_default) {
    throw Unsupported("orthogonalize on complex data");  // SciPy ignores it there
  }
  const bool is_cosine = transform.family == Family::Cosine;
  if (!orthogonalize.value_or(by_default) || transform.type == 4) {
    return WeightedEnds::None;
  }
  if (transform.type == 1) {
    return is_cosine ? WeightedEnds::Both : WeightedEnds::None;
  }
  return is_cosine || dst_weights_first() ? WeightedEnds::First : WeightedEnds::Last;
}

// In the caller's order, and counted from the front.
std::vector<std::size_t> transformed_axes(const CallArguments& arguments, Size rank) {
  const Size count = arguments.axes      ? std::ssize(*arguments.axes)
                     : arguments.lengths ? std::ssize(*arguments.lengths)
                                         : rank;
  if (count == 0) {
    throw Unsupported("no axis to transform");
  }
  require_valid(!arguments.lengths || std::ssize(*arguments.lengths) == count);
  std::vector<std::size_t> axes;
  for (Size i = 0; i < count; ++i) {
    const Size given = arguments.axes ? (*arguments.axes)[i] : i - count;
    require_valid(-rank <= given && given < rank);
    const std::size_t axis = given < 0 ? given + rank : given;
    require_valid(std::ranges::find(axes, axis) == axes.end());
    axes.push_back(axis);
  }
  return axes;
}

}  // namespace

Transform Call::with_batch_axes() const {
  using Role = TransformAxis::Role;
  Transform whole = transform;
  whole.axes.clear();
  for (std::size_t axis = 0; axis < output_shape.size(); ++axis) {
    if (const auto place = std::ranges::find(order, axis); place != order.end()) {
      whole.axes.push_back(transform.axes[place - order.begin()]);
    } else if (!whole.axes.empty() && whole.axes.back().role == Role::Batch) {
      whole.axes.back().n *= output_shape[axis];
    } else if (output_shape[axis] > 1) {
      whole.axes.push_back({Role::Batch, output_shape[axis]});
    }
  }
  return whole;
}

// Every norm is a product of factors for the axes, so each part keeps it.
std::pair<Call, Call> Call::split_at(std::size_t place) const {
  const auto offset = static_cast<std::ptrdiff_t>(place);
  Call one = *this;
  one.transform.axes = {transform.axes[place]};
  one.order = {order[place]};
  Call others = *this;
  others.transform.axes.erase(others.transform.axes.begin() + offset);
  others.order.erase(others.order.begin() + offset);
  if (!transform.is_trigonometric()) {
    others.transform.family = Family::Complex;
    others.transform.complex_input = true;
  }
  if (transform.takes_half_spectrum()) {
    others.output_shape = input_shape;
    return {std::move(others), std::move(one)};
  }
  others.input_shape = output_shape;
  return {std::move(one), std::move(others)};
}

Call read_call(const CallArguments& arguments, std::span<const Size> shape,
               const std::function<bool()>& dst_weights_first) {
  using Role = TransformAxis::Role;
  Call call;
  call.order = transformed_axes(arguments, std::ssize(shape));
  Transform& transform = call.transform = kind_of_transform(arguments);
  if (transform.is_trigonometric()) {
    transform.weighted_ends = weighted_ends(transform, arguments.orthogonalize, dst_weights_first);
  }

  std::vector<Size> lengths(shape.begin(), shape.end());
  const std::size_t last = call.order.back();
  if (arguments.lengths) {
    for (std::size_t i = 0; i < call.order.size(); ++i) {
      const Size n = (*arguments.lengths)[i];
      lengths[call.order[i]] = n == -1 ? shape[call.order[i]] : n;
    }
  } else if (transform.takes_half_spectrum()) {
    lengths[last] = 2 * (shape[last] - 1);
  }

  // Only the halved axis has a place of its own. The others run best in the order of memory.
  const bool halves = transform.gives_half_spectrum() || transform.takes_half_spectrum();
  std::sort(call.order.begin(), call.order.end() - (halves ? 1 : 0));
  const Size shortest = transform.family == Family::Cosine && transform.type == 1 ? 2 : 1;
  for (const std::size_t axis : call.order) {
    require_valid(lengths[axis] >= shortest);
    transform.axes.push_back({halves && axis == last ? Role::Halved : Role::Full, lengths[axis]});
  }

  call.input_shape = lengths;
  call.output_shape = std::move(lengths);
  if (halves) {
    Size& bins = (transform.takes_half_spectrum() ? call.input_shape : call.output_shape)[last];
    bins = bins / 2 + 1;
  }
  return call;
}

}  // namespace spl::python
