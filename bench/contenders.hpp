// The implementations that take part in a race, each behind the same call.
#pragma once

#include <cstddef>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

namespace race {

// A complex DFT, out of place. A Walsh-Hadamard transform is one whose axes all have length 2.
struct Problem {
  std::vector<int> axes;
  std::string precision;  // "f32" or "f64"

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] bool single() const { return precision == "f32"; }
  [[nodiscard]] std::size_t bytes() const { return size() * (single() ? 8 : 16); }
  [[nodiscard]] std::string formula() const;
};

// Applies the transform `repeats` times. The loop is inside, so small sizes pay for no wrapper.
using Contender = std::function<void(void* y, const void* x, long repeats)>;

// splc would not plan the formula.
struct Refusal : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// `options` is splc's options string, and includes the precision.
Contender splc_jit(const std::string& formula, const std::string& options);
Contender splc_source(const std::string& formula, const std::string& options);
Contender fftw(const Problem& problem);

// Runs a shell command that must succeed, and returns what it prints.
std::string output_of(const std::string& command);
std::string shell_word(const std::string& text);

}  // namespace race
