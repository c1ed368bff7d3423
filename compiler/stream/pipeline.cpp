// Layouts are chosen backwards, from the output's natural order. With several lanes, a kernel's
// digits are exchanged into the lanes, so that its adders work on every clock. With one lane
// nothing moves, and a butterfly works around a delay line. Whatever permutation is left over falls
// to the memory at the input, which the delay lines need anyway, since they cannot wait through a
// gap. So the reversals of a DFT and its inverse cancel by themselves. For DFT(8) in two lanes:
//
//     lane  beat
//     0     1 2     the input
//     2     0 1     after the memory and an exchange: butterflies along digit 2
//     1     0 2     after an exchange: along digit 1
//     0     1 2     after an exchange: along digit 0
//     2     1 0     after an exchange: the output
//
// Butterflies are exact. Data is rounded only where it is multiplied, and at the output.
#include "compiler/stream/pipeline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/stream/chain.hpp"
#include "compiler/stream/precision.hpp"

namespace spl::stream {
namespace {

struct Station {
  PlacedStep placed;
  std::vector<Exchange> exchanges_after;
};

bool uses_digit(const Step& step, int digit) { return std::ranges::count(step.digits, digit) != 0; }

// Of the lane bits that step `index` does not use, the one whose digit was needed longest ago. That
// of the next step stays if it can: with both in the lanes, the factors between them are constant
// in some lanes.
std::optional<int> spare_lane_bit(const Steps& steps, std::size_t index, const Layout& layout,
                                  int lane_bits) {
  std::optional<int> best;
  Size best_need = 0;
  for (int bit = 0; bit < lane_bits; ++bit) {
    const int digit = layout[bit];
    Size need = digit < lane_bits ? -1 : -2;  // at the input, or never
    for (std::size_t i = 0; i < std::min(index + 2, steps.steps.size()); ++i) {
      need = uses_digit(steps.steps[i], digit) ? static_cast<Size>(i) : need;
    }
    if (!uses_digit(steps.steps[index], digit) && (!best || need < best_need)) {
      best = bit;
      best_need = need;
    }
  }
  return best;
}

std::vector<Station> place_steps(const Steps& steps, int lane_bits) {
  std::vector<Station> stations(steps.steps.size());
  Layout layout = steps.output;
  for (std::size_t index = stations.size(); index-- > 0;) {
    for (const int digit : steps.steps[index].digits) {
      const int place = place_of(digit, layout);
      const std::optional<int> spare =
          place < lane_bits ? std::nullopt : spare_lane_bit(steps, index, layout, lane_bits);
      if (spare) {
        std::swap(layout[*spare], layout[place]);
        stations[index].exchanges_after.push_back({*spare, place - lane_bits});
      }
    }
    stations[index].placed = {&steps.steps[index], layout};
  }
  return stations;
}

int gapless_bits_needed(const std::vector<Station>& stations, int lane_bits) {
  int bits = 0;
  for (const auto& [placed, exchanges] : stations) {
    for (const int digit : placed.step->digits) {
      bits = std::max(bits, place_of(digit, placed.layout) - lane_bits + 1);
    }
    for (const Exchange& exchange : exchanges) {
      bits = std::max(bits, exchange.beat_bit + 1);
    }
  }
  return bits;
}

std::string purpose_of_diagonal(const Step& step) {
  const auto is_root = [](Number entry) { return std::abs(std::norm(entry) - 1) < 1e-9; };
  const auto is_on_axis = [](Number entry) { return entry.real() == 0 || entry.imag() == 0; };
  if (!std::ranges::all_of(step.diagonal, is_root)) {
    return "multiplies by a diagonal";
  }
  return std::ranges::all_of(step.diagonal, is_on_axis) ? "turns some samples by right angles"
                                                        : "multiplies by twiddle factors";
}

bool has_fraction(Number value) {
  return value.real() != std::round(value.real()) || value.imag() != std::round(value.imag());
}

class PipelineBuilder {
 public:
  PipelineBuilder(const Steps& steps, const Settings& settings, int shift)
      : steps_(steps),
        settings_(settings),
        chain_(steps, settings, shift),
        scaling_(steps, settings, shift),
        bound_(scaling_.input_bound()) {}

  Netlist run() && {
    guard_bits_ = guard_bits_for(noise_of_roundings());
    const std::vector<Station> stations = place_steps(steps_, chain_.lane_bits());
    chain_.add_entry(stations.empty() ? steps_.output : stations[0].placed.layout,
                     gapless_bits_needed(stations, chain_.lane_bits()));
    bool is_diagonal_done = false;
    for (std::size_t index = 0; index < stations.size(); ++index) {
      const Station& station = stations[index];
      const bool ends_core = index + 1 == stations.size() && station.exchanges_after.empty();
      const Step& step = *station.placed.step;
      if (!step.diagonal.empty() && !is_diagonal_done) {
        add_rounded(chain_.diagonal_matrix({&station.placed, 1}), 2 * index,
                    ends_core && step.digits.empty(), purpose_of_diagonal(step));
      }
      const std::optional<LaneMatrix> turns = quarter_turns_after(station.placed, index);
      is_diagonal_done = turns.has_value();
      add_kernel(station.placed, turns, 2 * index + 1, ends_core);
      for (const Exchange& exchange : station.exchanges_after) {
        chain_.add_exchange(exchange);
      }
    }
    return std::move(chain_).finish(scaling_.output_exponent(), settings_.output_bits);
  }

 private:
  // The next step's diagonal, if the adders of these butterflies can do its work as well.
  [[nodiscard]] std::optional<LaneMatrix> quarter_turns_after(const PlacedStep& placed,
                                                              std::size_t index) const {
    if (chain_.lane_bits() == 0 || !placed.step->is_butterfly() ||
        index + 1 == steps_.steps.size() || steps_.steps[index + 1].diagonal.empty()) {
      return std::nullopt;
    }
    const PlacedStep next{&steps_.steps[index + 1], placed.layout};
    LaneMatrix diagonal = chain_.diagonal_matrix({&next, 1});
    return is_wiring(diagonal) ? std::optional(std::move(diagonal)) : std::nullopt;
  }

  void add_kernel(const PlacedStep& placed, const std::optional<LaneMatrix>& turns,
                  std::size_t point, bool ends_core) {
    const Passes passes(&placed, 1);
    if (chain_.suits_butterfly(passes)) {
      chain_.add_butterfly(passes);
      bound_ = bound_.after(scaling_.gain_from(point), 0);
    } else if (!placed.step->digits.empty()) {
      LaneMatrix matrix = chain_.add_spreads_for(passes);
      for (std::size_t lane = 0; turns && lane < matrix.size(); ++lane) {
        for (Term& term : matrix[lane]) {
          for (Number& value : term.factor.values) {
            value *= (*turns)[lane][0].factor.values[0];
          }
        }
      }
      add_rounded(matrix, point, ends_core,
                  turns ? "adds and subtracts lanes, and turns some by right angles"
                  : placed.step->is_butterfly() ? "adds and subtracts lanes"
                                                : "multiplies by a matrix");
    }
  }

  // Whether each lane has one factor for all beats, and that is 1, i, -1 or -i.
  static bool is_wiring(const LaneMatrix& diagonal) {
    return std::ranges::all_of(diagonal, [](const std::vector<Term>& row) {
      const Schedule<Number>& factor = row[0].factor;
      return factor.is_constant() && needs_no_multiplier(factor.values) &&
             std::norm(factor.values[0]) == 1;
    });
  }

  // Bits that are not needed for the noise are still kept, as far as they fit the usual word.
  [[nodiscard]] int rounding_exponent(std::size_t point, int top_exponent) const {
    return std::min(scaling_.quiet_exponent(point) - guard_bits_,
                    top_exponent - scaling_.least_word_bits());
  }

  // In an FFT only the last multipliers matter, but in a convolution all add the same noise.
  [[nodiscard]] long double noise_of_roundings() const {
    long double noise = 0;
    Bound bound = scaling_.input_bound();
    const auto noise_at = [&](std::size_t point) {
      return scaling_.noise(point, rounding_exponent(point, exponent_above(bound.peak) + 1));
    };
    for (std::size_t point = 0; point < 2 * steps_.steps.size(); ++point) {
      const Step& step = steps_.steps[point / 2];
      const bool multiplies = !needs_no_multiplier(point % 2 == 0 ? step.diagonal : step.kernel);
      noise += multiplies ? noise_at(point) : 0;
      bound = bound.after(scaling_.gain_from(point), 0);
      noise += multiplies ? noise_at(point + 1) : 0;
    }
    return noise;
  }

  void add_rounded(const LaneMatrix& matrix, std::size_t point, bool ends_core,
                   std::string purpose) {
    Rounding rounding{scaling_.fraction_bits()};
    const bool multiplies = !needs_no_multiplier(matrix);
    if (multiplies) {
      rounding.before = rounding_exponent(point, chain_.exponent() + chain_.range().bits());
      bound_ =
          *rounding.before > chain_.exponent() ? bound_.after_rounding(*rounding.before) : bound_;
    }
    bound_ = bound_.after(scaling_.gain_from(point), multiplies ? scaling_.coefficient_error() : 0);
    // Shifts lengthen words too, and a chain of them must not do so without end.
    if (!ends_core && (multiplies || any_factor(matrix, has_fraction))) {
      rounding.after = rounding_exponent(point + 1, exponent_above(bound_.peak) + 1);
      bound_ = bound_.after_rounding(*rounding.after);
    }
    chain_.add_matrix(matrix, rounding, std::move(purpose));
    chain_.limit_range(bound_.peak);
  }

  const Steps& steps_;
  const Settings& settings_;
  Chain chain_;
  Scaling scaling_;
  Bound bound_;
  int guard_bits_ = 0;
};

}  // namespace

Netlist build_pipeline(const Steps& steps, const Settings& settings, int shift) {
  return PipelineBuilder(steps, settings, shift).run();
}

}  // namespace spl::stream
