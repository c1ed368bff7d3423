#include "cli/run/transform.hpp"

#include <utility>

#include "cli/run_data.hpp"
#include "planner/planner.hpp"
#include "runtime/arrays/batch.hpp"

namespace spl::cli {
namespace {

driver::Options options_for(const Request& request, bool complex_data) {
  driver::Options options = request.options;
  options.complex_data |= complex_data;
  return options;
}

std::vector<Array> read_parameters(const Request& request, const Formula& formula,
                                   bool complex_data) {
  const Types types = settle_types(formula, options_for(request, complex_data).complex_data).types;
  const std::map<std::string, std::string> paths = parameter_paths(request, types);
  std::vector<Array> parameters;
  for (const Parameter& parameter : types.parameters) {
    parameters.push_back(read_parameter(paths.at(parameter.name), parameter, formula));
  }
  return parameters;
}

template <class Real>
void convert_to(const double* values, std::size_t step, bool from_complex, bool to_complex,
                std::size_t count, std::byte* bytes) {
  auto* const to = reinterpret_cast<Real*>(bytes);
  if (!to_complex) {
    for (std::size_t i = 0; i < count; ++i) {
      to[i] = static_cast<Real>(values[i * step]);
    }
    return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    to[2 * i] = static_cast<Real>(values[i * step]);
    to[2 * i + 1] = from_complex ? static_cast<Real>(values[i * step + 1]) : 0;
  }
}

// To a plan with the split layout, pairs are two arrays with gaps.
runtime::StridedArray strided(const runtime::Signature& signature, const Vectors& vectors,
                              const BatchAxes& counts, Size length, bool complex) {
  const Size real_bytes = bytes_per_real(signature.precision);
  const Size value_bytes = complex ? 2 * real_bytes : real_bytes;
  const bool is_split = complex && signature.split_layout;
  runtime::StridedArray array;
  array.planes = {vectors.first, is_split ? vectors.first + real_bytes : nullptr};
  array.element_bytes = is_split ? real_bytes : value_bytes;
  array.length = length;
  array.add_vector_axis({length, static_cast<Size>(vectors.step) * value_bytes});
  for (std::size_t axis = counts.size(); axis-- > 0;) {
    if (counts[axis] > 1) {
      array.batch.push_back({static_cast<Size>(counts[axis]),
                             static_cast<Size>(vectors.distances[axis]) * value_bytes});
    }
  }
  return array;
}

}  // namespace

Transform::Transform(const Request& request, const Formula& formula, bool complex_data)
    : threads_(request.options.threads),
      parameters_(read_parameters(request, formula, complex_data)),
      executable_(planner::make_executable(formula, options_for(request, complex_data))),
      operands_(executable_) {
  for (std::size_t i = 0; i < parameters_.size(); ++i) {
    load(operands_.parameters[i], parameters_[i]);
  }
}

std::size_t Transform::input_value_bytes() const {
  return signature().input_bytes() / signature().input_length;
}

std::size_t Transform::output_value_bytes() const {
  return signature().output_bytes() / signature().output_length;
}

void Transform::convert(const double* values, std::size_t step, bool complex, std::size_t count,
                        std::byte* to) const {
  (signature().precision == Precision::F32
       ? convert_to<float>
       : convert_to<double>)(values, step, complex, signature().complex_input, count, to);
}

void Transform::apply(const Vectors& y, const Vectors& x, const BatchAxes& counts) const {
  const runtime::Signature& plan = signature();
  runtime::run_batch(executable_, threads_,
                     strided(plan, y, counts, plan.output_length, plan.complex_output),
                     strided(plan, x, counts, plan.input_length, plan.complex_input), false,
                     operands_.parameter_pointers());
}

std::vector<std::complex<double>> Transform::response_to_impulse(std::size_t place) {
  for (std::size_t i = 0; std::cmp_less(i, signature().input_length); ++i) {
    operands_.x.set(i, i == place ? 1 : 0);
  }
  operands_.run();
  std::vector<std::complex<double>> response(signature().output_length);
  for (std::size_t i = 0; i < response.size(); ++i) {
    response[i] = operands_.y.get(i);
  }
  return response;
}

}  // namespace spl::cli
