#include "compiler/stream/chain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "compiler/stream/coefficients.hpp"

namespace spl::stream {
namespace {

// The bits of the position in which the kernel's digits lie.
BitOrder kernel_places(const PlacedStep& placed) {
  BitOrder places;
  for (const int digit : placed.step->digits) {
    places.push_back(place_of(digit, placed.layout));
  }
  return places;
}

Number diagonal_at(const PlacedStep& placed, Size position) {
  const std::vector<Number>& diagonal = placed.step->diagonal;
  return diagonal.empty() ? 1 : diagonal[scatter_bits(position, placed.layout)];
}

// A group is written where the one before it is being read, so the order of addresses goes through
// the powers of `sources`, until it is natural again.
Memory reordering_memory(const IndexMap& sources) {
  Memory memory;
  IndexMap addresses{natural_order(sources.bits())};
  do {
    memory.writes.push_back(addresses);
    addresses = addresses.after(sources);
    memory.reads.push_back(addresses);
  } while (!addresses.is_identity());
  memory.start = (Size{1} << sources.bits()) - 1;
  return memory;
}

}  // namespace

Range range_of_peak(long double peak, int exponent) {
  const auto limit =
      static_cast<Wide>(std::min(std::ldexp(peak, -exponent), std::ldexp(1.0L, kWidestWord)));
  return {-limit, limit};
}

Chain::Chain(const Steps& steps, const Settings& settings, int shift)
    : inverted_digits_(steps.inverted),
      step_parts_(steps.complex_steps ? 2 : 1),
      output_parts_(steps.complex_output ? 2 : 1),
      lane_bits_(index_bits(settings.width)),
      counting_{steps.digits() - lane_bits_, 1} {
  netlist_.size = steps.size();
  netlist_.shift = shift;
  netlist_.input = {settings.width, steps.complex_input ? 2 : 1,
                    Range::of_signed(settings.input_bits)};
  netlist_.period = netlist_.beats();
}

Size Chain::position_of(Size count, Size lane) const {
  return (count % counting_.beats()) << lane_bits_ | lane;
}

// Wires reorder the lanes and the memory the beats. An exchange then takes each digit that must
// leave the lanes to its place in the beat's number.
void Chain::add_entry(Layout layout, int gapless_bits) {
  std::vector<Exchange> exchanges;
  const auto is_lane_digit = [&](int digit) { return digit < lane_bits_; };
  for (int lane_bit = 0; lane_bit < lane_bits_; ++lane_bit) {
    if (!is_lane_digit(layout[lane_bit])) {
      const auto partner = std::find_if(layout.begin() + lane_bits_, layout.end(), is_lane_digit);
      std::swap(layout[lane_bit], *partner);
      exchanges.push_back({lane_bit, static_cast<int>(partner - layout.begin()) - lane_bits_});
      gapless_bits = std::max(gapless_bits, exchanges.back().beat_bit + 1);
    }
  }
  IndexMap beats{{}, inverted_digits_ >> lane_bits_};
  for (int bit = 0; bit < beat_bits(); ++bit) {
    beats.order.push_back(layout[lane_bits_ + bit] - lane_bits_);
    if (beats.order.back() != bit || (beats.inverted >> bit) != 0) {
      gapless_bits = std::max(gapless_bits, bit + 1);
    }
  }
  beats.order.resize(gapless_bits);
  if (gapless_bits > 0) {
    add_memory(reordering_memory(beats), beats.is_identity()
                                             ? "closes the gaps in the input"
                                             : "reorders the beats, and closes their gaps");
  }
  layout.resize(lane_bits_);
  const IndexMap lanes{std::move(layout), inverted_digits_ % netlist_.input.lanes};
  if (!lanes.is_identity()) {
    add_matrix(wiring_matrix({lanes}), {}, "reorders the lanes");
  }
  for (Exchange& exchange : exchanges) {
    add_exchange(std::move(exchange));
  }
}

void Chain::add_exchange(Exchange exchange) {
  std::string purpose = fmt::format("exchanges bit {} of the lane with bit {} of the beat",
                                    exchange.lane_bit, exchange.beat_bit);
  netlist_.blocks.push_back({std::move(exchange), std::move(purpose), netlist_.output()});
}

void Chain::add_memory(Memory memory, std::string purpose) {
  netlist_.blocks.push_back({std::move(memory), std::move(purpose), netlist_.output()});
}

LaneMatrix Chain::diagonal_matrix(Passes passes) const {
  const BitOrder all_bits = natural_order(beat_bits() + counting_.pass_bits());
  LaneMatrix matrix;
  for (Size lane = 0; lane < netlist_.input.lanes; ++lane) {
    const auto entry = [&](Size count) {
      return diagonal_at(passes[counting_.pass_of(count)], position_of(count, lane));
    };
    matrix.push_back({{lane, make_schedule(all_bits, entry)}});
  }
  return matrix;
}

LaneMatrix Chain::wiring_matrix(const std::vector<IndexMap>& sources) const {
  LaneMatrix matrix(netlist_.input.lanes);
  for (Size lane = 0; lane < netlist_.input.lanes; ++lane) {
    std::set<Size> taken;
    for (const IndexMap& of_pass : sources) {
      taken.insert(of_pass(lane));
    }
    for (const Size source : taken) {
      const auto entry = [&](Size count) {
        return Number(sources[counting_.pass_of(count)](lane) == source ? 1 : 0);
      };
      matrix[lane].push_back({source, make_schedule(pass_bits_of(counting_), entry)});
    }
  }
  return matrix;
}

LaneMatrix Chain::scaling_matrix(const std::vector<double>& factors) const {
  const Schedule<Number> factor = make_schedule(pass_bits_of(counting_), [&](Size count) {
    return Number(factors[counting_.pass_of(count)]);
  });
  LaneMatrix matrix;
  for (Size lane = 0; lane < netlist_.input.lanes; ++lane) {
    matrix.push_back({{lane, factor}});
  }
  return matrix;
}

void Chain::add_datapath(const LaneMatrix& matrix, int parts, const Rounding& rounding,
                         std::string purpose) {
  Arithmetic made =
      make_arithmetic(matrix, netlist_.output(), exponent_, parts, counting_, rounding);
  exponent_ = made.exponent;
  netlist_.blocks.push_back({std::move(made.path), std::move(purpose), made.output});
}

void Chain::add_matrix(const LaneMatrix& matrix, const Rounding& rounding, std::string purpose) {
  const bool is_complex = any_factor(matrix, [](Number value) { return value.imag() != 0; });
  add_datapath(matrix, is_complex ? step_parts_ : netlist_.output().parts, rounding,
               std::move(purpose));
}

void Chain::add_widening(const Rounding& rounding, std::string purpose) {
  add_datapath(scaling_matrix({1}), step_parts_, rounding, std::move(purpose));
}

LaneMatrix Chain::add_spreads_for(Passes passes) {
  std::vector<BitOrder> places;
  std::set<int> all_places;
  for (const PlacedStep& placed : passes) {
    places.push_back(kernel_places(placed));
    all_places.insert(places.back().begin(), places.back().end());
  }
  // Each bit of the wider lane's number stands for a bit of the position.
  BitOrder wide_lane = natural_order(lane_bits_);
  BitOrder count_bits = pass_bits_of(counting_);
  for (const int place : all_places) {
    if (place >= lane_bits_) {
      const int bit = place - lane_bits_;
      Stream doubled = netlist_.output();
      doubled.lanes *= 2;
      netlist_.blocks.push_back(
          {Spread{bit}, fmt::format("brings together beats that are {} apart", 1 << bit), doubled});
      wide_lane.push_back(place);
      count_bits.push_back(bit);
    }
  }

  const BitOrder mixed(all_places.begin(), all_places.end());
  const Size choices = Size{1} << mixed.size();
  const Size mixed_mask = scatter_bits(choices - 1, mixed);
  LaneMatrix matrix(netlist_.input.lanes);
  for (Size lane = 0; lane < netlist_.input.lanes; ++lane) {
    for (Size choice = 0; choice < choices; ++choice) {
      const auto source_of = [&](Size position) {
        return (position & ~mixed_mask) | scatter_bits(choice, mixed);
      };
      const auto entry = [&](Size count) {
        const Size pass = counting_.pass_of(count);
        const Step& step = *passes[pass].step;
        const Size row = position_of(count, lane);
        const Size column = source_of(row);
        if (((row ^ column) & ~scatter_bits(step.radix() - 1, places[pass])) != 0) {
          return Number();
        }
        return step.kernel[gather_bits(row, places[pass]) * step.radix() +
                           gather_bits(column, places[pass])];
      };
      matrix[lane].push_back(
          {gather_bits(source_of(lane), wide_lane), make_schedule(count_bits, entry)});
    }
  }
  return matrix;
}

bool Chain::suits_butterfly(Passes passes) const {
  return lane_bits_ == 0 && std::ranges::all_of(passes, [&](const PlacedStep& placed) {
           return placed.step->is_butterfly() && kernel_places(placed) == kernel_places(passes[0]);
         });
}

void Chain::add_butterfly(Passes passes) {
  const int bit = kernel_places(passes[0])[0];
  netlist_.blocks.push_back({Butterfly{bit},
                             fmt::format("adds and subtracts beats that are {} apart", 1 << bit),
                             {1, netlist_.output().parts, butterfly_range(range())}});
}

void Chain::set_range(Range range) { netlist_.blocks.back().output.range = range; }

void Chain::limit_range(long double peak) {
  const Range limit = range_of_peak(peak, exponent_);
  set_range({std::max(range().low, limit.low), std::min(range().high, limit.high)});
}

void Chain::begin_loop(Size passes) {
  netlist_.loop = Loop{netlist_.blocks.size(), netlist_.blocks.size(), passes};
  counting_.passes = passes;
}

void Chain::end_loop(Size period) {
  netlist_.loop.value().end = netlist_.blocks.size();
  netlist_.period = period;
  counting_.passes = 1;
}

Netlist Chain::finish(int output_exponent, int output_bits) && {
  add_datapath(scaling_matrix({1}), output_parts_,
               {.after = output_exponent, .is_after_fixed = true, .saturates_at = output_bits},
               "rounds and saturates the output");
  set_range(Range::of_signed(output_bits));
  return std::move(netlist_);
}

}  // namespace spl::stream
