#include "compiler/stream/precision.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace spl::stream {
namespace {

// One for the √2 by which a rotation can enlarge a part, and one guard bit. With 16-bit data, words
// and coefficients then fit the 18-bit multipliers of FPGAs.
constexpr int kExtraWordBits = 2;
constexpr int kFewestFractionBits = 8;
// Each rounding in a pipeline adds at most 4^-kQuietBits of the output's own rounding noise.
constexpr int kQuietBits = 2;
// What all roundings together may add.
constexpr long double kMostNoise = 0.5;
// Beyond this, what is left of a formula is the rounding of its entries.
constexpr int kMostCancelledBits = kEntryBits - 8;

// Measured on random signs. Small frames need more of them for a steady mean.
double power_of_response(const Steps& steps) {
  const Size frames = std::clamp<Size>((Size{1} << 12) / steps.size(), 4, 32);
  std::mt19937_64 random(1);
  std::vector<Number> values(steps.size());
  double sum = 0;
  for (Size frame = 0; frame < frames; ++frame) {
    std::ranges::generate(values, [&] { return random() % 2 == 0 ? 1 : -1; });
    apply_steps(steps.steps, values);
    for (const Number& value : values) {
      sum += std::norm(value);
    }
  }
  return sum / static_cast<double>(frames * steps.size());
}

}  // namespace

Gain diagonal_gain(const Step& step) {
  if (step.diagonal.empty()) {
    return {};
  }
  double largest = 0;
  double sum = 0;
  for (const Number& entry : step.diagonal) {
    largest = std::max(largest, std::norm(entry));
    sum += std::norm(entry);
  }
  return {std::sqrt(largest), std::sqrt(largest), sum / static_cast<double>(step.diagonal.size()),
          1};
}

// The square of the gain in length is an eigenvalue of K·K^H, and so at most its largest row sum.
Gain kernel_gain(const Step& step) {
  const Size radix = step.radix();
  Gain gain{0, 0, 0, step.is_butterfly() || step.digits.empty() ? 0 : radix};
  for (Size row = 0; row < radix; ++row) {
    long double magnitudes = 0;
    long double products = 0;
    for (Size other = 0; other < radix; ++other) {
      magnitudes += std::abs(step.kernel[row * radix + other]);
      gain.power += std::norm(step.kernel[row * radix + other]) / static_cast<double>(radix);
      Number product = 0;
      for (Size k = 0; k < radix; ++k) {
        product += step.kernel[row * radix + k] * std::conj(step.kernel[other * radix + k]);
      }
      products += std::abs(product);
    }
    gain.peak = std::max(gain.peak, magnitudes);
    gain.length = std::max(gain.length, std::sqrt(products));
  }
  return gain;
}

std::optional<int> cancelled_bits(const Steps& steps) {
  long double expected = 1;
  for (const Step& step : steps.steps) {
    expected *= diagonal_gain(step).power * kernel_gain(step).power;
  }
  const double measured = power_of_response(steps);
  if (measured <= std::ldexp(expected, -2 * kMostCancelledBits)) {
    return std::nullopt;
  }
  return expected > measured ? std::ilogb(expected / measured) / 2 : 0;
}

Bound Bound::after(const Gain& gain, long double error) const {
  // The last term covers the floating-point error of the gains themselves.
  const long double slack = error * static_cast<long double>(gain.terms) + 1e-13L;
  const long double new_length = length * (gain.length + slack);
  return {std::min(peak * (gain.peak + slack), new_length), new_length, root_of_size};
}

Bound Bound::after_rounding(int exponent) const {
  const long double error = std::ldexp(std::sqrt(0.5L), exponent);
  return {peak + error, length + error * root_of_size, root_of_size};
}

int guard_bits_for(long double noise) {
  return std::max(exponent_above(std::sqrt(noise / kMostNoise)), 0);
}

Scaling::Scaling(const Steps& steps, const Settings& settings, int shift)
    : output_exponent_(shift - steps.exponent),
      least_word_bits_(std::min(settings.input_bits, settings.output_bits) + kExtraWordBits) {
  input_.root_of_size = std::sqrt(static_cast<long double>(steps.size()));
  input_.peak = std::ldexp(steps.complex_input ? std::sqrt(2.0L) : 1.0L, settings.input_bits - 1);
  input_.length = input_.peak * input_.root_of_size;
  for (const Step& step : steps.steps) {
    gains_.push_back(diagonal_gain(step));
    gains_.push_back(kernel_gain(step));
  }
  // Output bits that no result can reach call for no finer coefficients.
  Bound output = input_;
  for (const Gain& gain : gains_) {
    output = output.after(gain, 0);
  }
  const int reached =
      std::min(settings.output_bits, exponent_above(output.peak) - output_exponent_);
  fraction_bits_ = std::max({settings.input_bits, reached, kFewestFractionBits});
  // The errors of coefficients do not cancel where the signal does.
  fraction_bits_ = std::min(fraction_bits_ + cancelled_bits(steps).value_or(0), kEntryBits);

  power_to_output_.assign(gains_.size() + 1, 1);
  for (std::size_t point = gains_.size(); point-- > 0;) {
    const long double power = gains_[point].power;
    power_to_output_[point] = power_to_output_[point + 1] * (power == 0 ? 1 : power);
  }
}

long double Scaling::coefficient_error() const { return std::ldexp(1.0L, -fraction_bits_); }

long double Scaling::noise(std::size_t point, int exponent) const {
  return std::ldexp(power_to_output_[point], 2 * (exponent - output_exponent_));
}

int Scaling::quiet_exponent(std::size_t point) const {
  return output_exponent_ - kQuietBits - exponent_above(std::sqrt(power_to_output_[point]));
}

}  // namespace spl::stream
