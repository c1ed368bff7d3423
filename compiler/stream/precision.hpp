// How large the data can grow, which sets a word's top bit, and how much noise reaches the output,
// which sets its last.
#pragma once

#include <optional>
#include <vector>

#include "compiler/stream/settings.hpp"
#include "compiler/stream/steps.hpp"

namespace spl::stream {

// What one diagonal or kernel does to sizes.
struct Gain {
  long double peak = 1;    // at most, to the largest magnitude
  long double length = 1;  // at most, to the Euclidean length of a frame
  long double power = 1;   // to white noise
  Size terms = 0;          // rounded coefficients in a row
};

Gain diagonal_gain(const Step& step);
Gain kernel_gain(const Step& step);

// By how many bits the response to noise is smaller than the steps' own gains suggest, as it is
// where a later diagonal undoes a window. Gives nothing for a formula that is 0, as far as its
// rounded entries can tell.
std::optional<int> cancelled_bits(const Steps& steps);

// Holds for any input. After a DFT and its inverse the peak alone would be n² times the input's,
// where the length shows that it is at most n^1.5 times.
struct Bound {
  long double peak = 0;
  long double length = 0;
  long double root_of_size = 1;

  // With each coefficient off by up to `error`.
  [[nodiscard]] Bound after(const Gain& gain, long double error) const;
  [[nodiscard]] Bound after_rounding(int exponent) const;
};

// How many more bits all words need, if their roundings together add this much `Scaling::noise`.
int guard_bits_for(long double noise);

// What both kinds of core need to know. Exponents are in units of the input's last bit, before the
// formula's own power of two.
class Scaling {
 public:
  Scaling(const Steps& steps, const Settings& settings, int shift);

  [[nodiscard]] Bound input_bound() const { return input_; }
  [[nodiscard]] int output_exponent() const { return output_exponent_; }
  [[nodiscard]] int fraction_bits() const { return fraction_bits_; }
  [[nodiscard]] long double coefficient_error() const;
  // No word is rounded to fewer bits.
  [[nodiscard]] int least_word_bits() const { return least_word_bits_; }

  // Point 2s is before the diagonal of step s, and point 2s + 1 is before its kernel.
  [[nodiscard]] const Gain& gain_from(std::size_t point) const { return gains_[point]; }
  // What rounding to this exponent at a point adds to the output's noise, where rounding the output
  // itself adds 1.
  [[nodiscard]] long double noise(std::size_t point, int exponent) const;
  // The exponent at which a pipeline can afford to round there.
  [[nodiscard]] int quiet_exponent(std::size_t point) const;

 private:
  Bound input_;
  int output_exponent_;
  int fraction_bits_ = 0;
  int least_word_bits_;
  std::vector<Gain> gains_;
  std::vector<long double> power_to_output_;
};

}  // namespace spl::stream
