#include "cli/run/bins.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace spl::cli {
namespace {

// In cycles. Rounding in f32 stays well below it.
constexpr double kBinTolerance = 1e-4;

// The frequency of each output, by the impulses at `place` and after it. NaN where either gives 0.
std::vector<double> frequencies_at(Transform& transform, std::size_t place) {
  const std::vector<std::complex<double>> before = transform.response_to_impulse(place);
  const std::vector<std::complex<double>> after = transform.response_to_impulse(place + 1);
  std::vector<double> frequencies(before.size());
  for (std::size_t r = 0; r < before.size(); ++r) {
    const std::complex<double> turn = before[r] * std::conj(after[r]);
    frequencies[r] = turn == 0.0 ? NAN : std::arg(turn) / (2 * std::numbers::pi);
  }
  return frequencies;
}

// Frequencies that differ by a multiple of `period` count as equal, and NaN as no objection.
bool lie_at(const std::vector<double>& frequencies, const Bins& bins, double period) {
  for (std::size_t r = 0; r < frequencies.size(); ++r) {
    const double expected = bins.first + static_cast<double>(r) * bins.step;
    if (std::abs(std::remainder(frequencies[r] - expected, period)) > kBinTolerance) {
      return false;
    }
  }
  return true;
}

}  // namespace

std::optional<Bins> find_bins(Transform& transform) {
  const runtime::Signature& signature = transform.signature();
  const auto n = static_cast<std::size_t>(signature.input_length);
  if (n < 3 || signature.output_length < 3 || !signature.complex_output) {
    return std::nullopt;
  }
  // Windows are strongest in the middle.
  const std::vector<double> middle = frequencies_at(transform, n / 2);
  double rise = 0;
  for (std::size_t r = 1; r < middle.size(); ++r) {
    rise += std::remainder(middle[r] - middle[r - 1], 1.0);
  }
  const Bins bins = {middle[0], rise / static_cast<double>(middle.size() - 1)};
  constexpr double kLeastRise = 1e-6;
  if (!(rise > kLeastRise && rise < 1) || !lie_at(middle, bins, 1)) {
    return std::nullopt;
  }
  // Elsewhere a window may change its sign, which looks like half a cycle.
  for (const std::size_t place : {n / 3, 2 * (n - 1) / 3}) {
    if (!lie_at(frequencies_at(transform, place), bins, 0.5)) {
      return std::nullopt;
    }
  }
  return bins;
}

}  // namespace spl::cli
