// Checks the arguments of a call of `scipy.fft`, and works out its transform and its shapes.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "interfaces/python/scipy_transform.hpp"

namespace spl::python {

// The call is SciPy's to answer or to refuse. The message is the reason.
struct Unsupported : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline constexpr const char* kInvalidArguments = "invalid arguments";

// As the functions for several axes take them.
struct CallArguments {
  std::string_view function;  // the name of the one-dimensional form, such as "irfft"
  char dtype = 'd';           // NumPy's letter for x: f, d, F or D
  std::optional<std::vector<Size>> lengths;
  std::optional<std::vector<Size>> axes;
  std::optional<std::string_view> norm;
  int type = 0;
  std::optional<bool> orthogonalize;
  int threads = 1;
};

struct Call {
  Transform transform;             // without batch axes
  std::vector<std::size_t> order;  // for each axis of `transform`, that of the arrays
  std::vector<Size> input_shape;   // once x is cropped or padded
  std::vector<Size> output_shape;

  // The transform of whole packed arrays, which must not be empty.
  [[nodiscard]] Transform with_batch_axes() const;

  // Two calls that do this one's work in turn. One has only axis `place` of the transform. That
  // must be the halved axis, if there is one.
  [[nodiscard]] std::pair<Call, Call> split_at(std::size_t place) const;
};

// `shape` is that of x. Old releases of SciPy weight a DST at the other end, which
// `dst_weights_first` tells. Throws Unsupported.
Call read_call(const CallArguments& arguments, std::span<const Size> shape,
               const std::function<bool()>& dst_weights_first);

}  // namespace spl::python
