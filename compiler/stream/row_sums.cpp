// Row sums need all n² entries in general. Two common kinds of formula need only one transform:
// those with a single path from each input to each output, such as FFTs, and cyclic convolutions.
// Any other takes one transform for each column, or else a bound.
#include "compiler/stream/row_sums.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <random>

#include "compiler/stream/precision.hpp"
#include "support/error.hpp"
#include "support/work.hpp"

namespace spl::stream {
namespace {

// Of multiplications. A windowed convolution of 4096 points fits.
constexpr double kMostWorkForColumns = 2e9;

// The digits along which some kernel acts.
struct Mixing {
  Size digits = 0;
  bool has_single_paths = true;  // no digit has two kernels

  // The entries of a row that can be other than 0.
  [[nodiscard]] double terms() const {
    return std::ldexp(1, std::popcount(static_cast<std::uint64_t>(digits)));
  }
};

Mixing mixing_of(const Steps& steps) {
  Mixing mixing;
  for (const Step& step : steps.steps) {
    const Size own = scatter_bits(step.radix() - 1, step.digits);
    mixing.has_single_paths = mixing.has_single_paths && (mixing.digits & own) == 0;
    mixing.digits |= own;
  }
  return mixing;
}

// Adds the magnitudes of all paths. That is exact if each entry has one path, and else a bound.
double sum_along_paths(const Steps& steps) {
  std::vector<Number> sums(steps.size(), 1);
  const auto magnitude = [](Number entry) { return std::abs(entry); };
  for (Step step : steps.steps) {
    std::ranges::transform(step.diagonal, step.diagonal.begin(), magnitude);
    std::ranges::transform(step.kernel, step.kernel.begin(), magnitude);
    apply_steps({&step, 1}, sums);
  }
  return std::ranges::max(sums, {}, magnitude).real();
}

std::vector<Number> response_to(const Steps& steps, std::vector<Number> values) {
  apply_steps(steps.steps, values);
  std::vector<Number> ordered(values.size());
  for (Size row = 0; row < steps.size(); ++row) {
    ordered[row] = values[scatter_bits(row, steps.output)];
  }
  return ordered;
}

// Rotates by one place along the axis whose index has the bits of `axis`.
std::vector<Number> rotated(const std::vector<Number>& values, Size axis) {
  std::vector<Number> result(values.size());
  for (Size i = 0; i < std::ssize(values); ++i) {
    result[i] = values[(i & ~axis) | (((i | ~axis) + 1) & axis)];
  }
  return result;
}

// If the matrix commutes with rotation along each axis of some array, every row and column holds
// the same entries. Each axis is the shortest that starts where the last one ended.
std::optional<double> sum_of_convolution(const Steps& steps) {
  std::mt19937_64 random(1);
  std::vector<Number> probe(steps.size());
  std::ranges::generate(probe, [&] { return static_cast<double>(random() % 2001) - 1000; });
  const std::vector<Number> response = response_to(steps, probe);
  const auto commutes = [&](Size axis) {
    const std::vector<Number> moved_first = response_to(steps, rotated(probe, axis));
    const std::vector<Number> moved_last = rotated(response, axis);
    double difference = 0;
    double total = 0;
    for (std::size_t i = 0; i < response.size(); ++i) {
      difference += std::norm(moved_first[i] - moved_last[i]);
      total += std::norm(response[i]);
    }
    return difference <= 1e-22 * total;
  };
  Size start = 1;
  for (Size end = 2; end <= steps.size(); end *= 2) {
    start = commutes(end - start) ? end : start;
  }
  if (start != steps.size()) {
    return std::nullopt;
  }
  std::vector<Number> impulse(steps.size());
  impulse[0] = 1;
  double sum = 0;
  for (const Number& entry : response_to(steps, impulse)) {
    sum += std::abs(entry);
  }
  return sum;
}

// Columns that differ only in digits outside `mixed` share no row, and so go together.
double sum_by_columns(const Steps& steps, Size mixed) {
  std::vector<double> sums(steps.size());
  std::vector<Number> values(steps.size());
  for (Size column = 0; column < steps.size(); ++column) {
    if ((column & ~mixed) != 0) {
      continue;
    }
    spend_work(1);
    for (Size i = 0; i < steps.size(); ++i) {
      values[i] = (i & mixed) == column ? 1 : 0;
    }
    apply_steps(steps.steps, values);
    for (Size i = 0; i < steps.size(); ++i) {
      sums[i] += std::abs(values[i]);
    }
  }
  return std::ranges::max(sums);
}

// At most the row sum of a convolution, times the largest entries of the diagonals around it.
std::optional<double> bound_of_windowed_convolution(Steps steps) {
  long double peak = diagonal_gain(steps.steps.front()).peak;
  steps.steps.front().diagonal.clear();
  if (steps.steps.back().digits.empty()) {
    peak *= diagonal_gain(steps.steps.back()).peak;
    steps.steps.pop_back();
  }
  const std::optional<double> sum = sum_of_convolution(steps);
  return sum ? std::optional(*sum * static_cast<double>(peak)) : std::nullopt;
}

// A row of k entries has a sum of at most √k times its length.
double bound_on_row_sums(const Steps& steps) {
  long double by_length = std::sqrt(mixing_of(steps).terms());
  for (const Step& step : steps.steps) {
    by_length *= diagonal_gain(step).length * kernel_gain(step).length;
  }
  return std::min(static_cast<double>(by_length), sum_along_paths(steps));
}

double largest_row_sum(const Steps& steps) {
  const Mixing mixing = mixing_of(steps);
  if (mixing.has_single_paths) {
    return sum_along_paths(steps);
  }
  if (const std::optional<double> sum = sum_of_convolution(steps)) {
    return *sum;
  }
  double work_of_a_column = 0;
  for (const Step& step : steps.steps) {
    work_of_a_column += static_cast<double>(steps.size() * (step.radix() + 1));
  }
  if (work_of_a_column * mixing.terms() <= kMostWorkForColumns) {
    return sum_by_columns(steps, mixing.digits);
  }
  const double bound = bound_on_row_sums(steps);
  return std::min(bound, bound_of_windowed_convolution(steps).value_or(bound));
}

}  // namespace

int default_shift(const Steps& steps) {
  // The rounding of entries must not lift a sum of 2^k above that. Where the parts cancel to 0, the
  // shift must keep their errors out of the output.
  const std::optional<int> cancelled = cancelled_bits(steps);
  const double sum = cancelled
                         ? largest_row_sum(steps) * (1 - std::ldexp(16, *cancelled - kEntryBits))
                         : bound_on_row_sums(steps);
  if (!std::isfinite(sum)) {
    throw Error("the formula's entries overflow");
  }
  return sum == 0 ? 0 : exponent_above(sum) + steps.exponent;
}

}  // namespace spl::stream
