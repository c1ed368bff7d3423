#include "cli/run/transform.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "cli/run_data.hpp"
#include "compiler/formula/evaluate.hpp"
#include "driver/hardware.hpp"
#include "planner/hardware.hpp"
#include "planner/planner.hpp"
#include "runtime/arrays/batch.hpp"

namespace spl::cli {
namespace {

driver::Options options_for(const Request& request, bool complex_data) {
  driver::Options options = request.options;
  options.complex_data |= complex_data;
  return options;
}

std::optional<stream::Netlist> core_for(const Formula& formula, const driver::Options& options) {
  if (options.target != driver::Backend::Verilog) {
    return std::nullopt;
  }
  return driver::compile_for_hardware({formula, options});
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

void require_whole_number(double value, const stream::Range& range) {
  const auto limit = static_cast<double>(-range.low);
  if (value != std::floor(value)) {
    throw Error(
        fmt::format("the input has the value {}, and a core takes only whole numbers; scale and "
                    "round it to {} bits",
                    value, range.bits()));
  }
  if (value < -limit || value >= limit) {
    throw Error(
        fmt::format("the input has the value {}, and {} bits hold only {} to {}; scale it down, or "
                    "raise --bits",
                    value, range.bits(), -limit, limit - 1));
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
    : formula_(formula),
      threads_(request.options.threads),
      core_(core_for(formula, options_for(request, complex_data))),
      parameters_(read_parameters(request, formula, complex_data)),
      executable_(core_ ? planner::make_model(*core_)
                        : planner::make_executable(formula, options_for(request, complex_data))),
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
  for (std::size_t i = 0; core_ && i < count; ++i) {
    require_whole_number(values[i * step], core_->input.range);
    require_whole_number(complex ? values[i * step + 1] : 0, core_->input.range);
  }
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
  if (core_) {  // a core would round it away
    std::vector<Complex> impulse(formula_.cols());
    impulse[place] = 1;
    const std::vector<Complex> column = evaluate(formula_, impulse);
    return {column.begin(), column.end()};
  }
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
