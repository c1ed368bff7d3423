// The body of the loop is a diagonal, a kernel, a rounding, exchanges and a memory. Each pass has
// its digits in the order in which they will next be needed, so its kernel is always on the lowest
// bits of the position. For an FFT the layout then rotates by one bit in each pass, which is
// Pease's constant geometry, and only the diagonal depends on the pass:
//
//     pass 0    2 1 0       digit 2 is in the lanes
//     pass 1    1 0 2
//     pass 2    0 2 1
//     output    2 1 0
//
// Where the steps of another formula differ, the pass steers multiplexers.
//
// All passes share one format of word, and each moves the binary point by as much as the data can
// grow in it.
#include "compiler/stream/loop.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "compiler/stream/chain.hpp"
#include "compiler/stream/precision.hpp"

namespace spl::stream {
namespace {

// A pass that drops only one bit rounds nothing but ties, whose error is this much above the usual.
constexpr long double kNoiseOfTies = 1.5;
constexpr int kLongestShiftOfAPass = 7;

// One for each pass, and then the output's.
std::vector<Layout> layouts_by_need(const Steps& steps) {
  std::vector<Layout> layouts(steps.steps.size() + 1, steps.output);
  for (std::size_t pass = steps.steps.size(); pass-- > 0;) {
    Layout& layout = layouts[pass] = steps.steps[pass].digits;
    for (const int digit : layouts[pass + 1]) {
      if (std::ranges::count(layout, digit) == 0) {
        layout.push_back(digit);
      }
    }
  }
  return layouts;
}

// What takes the data from the layout of each pass to that of the next.
struct Shuffles {
  std::map<std::pair<int, int>, std::vector<bool>> exchanges;  // by lane bit and beat bit
  std::vector<IndexMap> lane_sources;
  Memory memory;
};

Shuffles plan_shuffles(const std::vector<Layout>& layouts, int lane_bits) {
  const std::size_t passes = layouts.size() - 1;
  Shuffles shuffles;
  BitOrder addresses = natural_order(static_cast<int>(layouts[0].size()) - lane_bits);
  for (std::size_t pass = 0; pass < passes; ++pass) {
    Layout layout = layouts[pass];
    const Layout& next = layouts[pass + 1];
    const auto is_wanted = [&](int digit) { return place_of(digit, next) < lane_bits; };
    for (int lane_bit = 0; lane_bit < lane_bits; ++lane_bit) {
      if (!is_wanted(layout[lane_bit])) {
        const auto partner = std::find_if(layout.begin() + lane_bits, layout.end(), is_wanted);
        std::swap(layout[lane_bit], *partner);
        const int beat_bit = static_cast<int>(partner - layout.begin()) - lane_bits;
        shuffles.exchanges.try_emplace({lane_bit, beat_bit}, passes, false).first->second[pass] =
            true;
      }
    }
    BitOrder& lanes = shuffles.lane_sources.emplace_back().order;
    BitOrder reads;
    for (const int digit : next) {
      const int place = place_of(digit, layout);
      if (place < lane_bits) {
        lanes.push_back(place);
      } else {
        reads.push_back(addresses[place - lane_bits]);
      }
    }
    shuffles.memory.writes.push_back({std::exchange(addresses, reads)});
    shuffles.memory.reads.push_back({std::move(reads)});
  }
  return shuffles;
}

// The first pass may have its beats in any order, since the memory sets the next one right. Digits
// that come in the input's lanes go low, where their exchanges have short delay lines. Those that
// the kernel or the first exchanges need stay where the other passes have them.
void shorten_entry(std::vector<Layout>& layouts, int lane_bits, std::size_t kernel_bits) {
  Layout& first = layouts[0];
  const std::size_t kept = std::min(lane_bits + kernel_bits, first.size());
  auto next_low = first.begin() + static_cast<std::ptrdiff_t>(kept);
  for (auto digit = next_low; digit != first.end(); ++digit) {
    if (*digit < lane_bits) {
      std::rotate(next_low++, digit, digit + 1);
    }
  }
}

// The loop's words. Peaks are in units of the last bit of the words that their pass takes.
struct Words {
  std::vector<int> exponents;  // of what each pass takes, and then of what the last one gives
  long double peak_of_products = 0;
  long double peak_of_sums = 0;
  long double peak = 0;
};

std::vector<int> choose_exponents(const Scaling& scaling, std::size_t passes) {
  std::vector<int> exponents = {0};
  Bound bound = scaling.input_bound();
  long double noise = 0;
  for (std::size_t pass = 0; pass < passes; ++pass) {
    const int old = exponents.back();
    bound = bound.after(scaling.gain_from(2 * pass), 0).after(scaling.gain_from(2 * pass + 1), 0);
    const int grown = exponent_above(bound.peak / scaling.input_bound().peak);
    exponents.push_back(std::clamp(grown, old - 1, old + kLongestShiftOfAPass));
    noise += scaling.noise(2 * pass + 1, old) +
             kNoiseOfTies * scaling.noise(2 * pass + 2, exponents.back());
  }
  const int guard_bits = guard_bits_for(noise);
  for (int& exponent : exponents) {
    exponent -= guard_bits;
  }
  return exponents;
}

Words choose_words(const Scaling& scaling, std::size_t passes) {
  Words words{choose_exponents(scaling, passes)};
  Bound bound = scaling.input_bound();
  const auto note = [&](long double& peak, std::size_t pass) {
    peak = std::max(peak, std::ldexp(bound.peak, -words.exponents[pass]));
  };
  note(words.peak, 0);
  for (std::size_t pass = 0; pass < passes; ++pass) {
    bound = bound.after(scaling.gain_from(2 * pass), scaling.coefficient_error())
                .after_rounding(words.exponents[pass]);
    note(words.peak_of_products, pass);
    bound = bound.after(scaling.gain_from(2 * pass + 1), scaling.coefficient_error());
    note(words.peak_of_sums, pass);
    bound = bound.after_rounding(words.exponents[pass + 1]);
    note(words.peak, pass + 1);
  }
  return words;
}

// Within the loop, the words' exponent counts as 0.
void add_arithmetic(Chain& chain, Passes passes, const Words& words, int fraction_bits) {
  if (std::ranges::any_of(passes, [](const auto& pass) { return !pass.step->diagonal.empty(); })) {
    chain.add_matrix(chain.diagonal_matrix(passes), {.fraction_bits = fraction_bits, .after = 0},
                     "multiplies by the diagonal of the pass");
    chain.limit_range(words.peak_of_products);
  }
  if (chain.suits_butterfly(passes)) {
    chain.add_butterfly(passes);
  } else {
    const bool only_adds =
        std::ranges::all_of(passes, [](const auto& pass) { return pass.step->is_butterfly(); });
    chain.add_matrix(
        chain.add_spreads_for(passes), {fraction_bits},
        only_adds ? "adds and subtracts lanes" : "multiplies by the matrix of the pass");
    chain.limit_range(words.peak_of_sums);
  }
  std::vector<double> factors;
  for (std::size_t pass = 0; pass < passes.size(); ++pass) {
    factors.push_back(std::ldexp(1, words.exponents[pass] - words.exponents[pass + 1]));
  }
  chain.add_matrix(chain.scaling_matrix(factors),
                   {.after = 0, .is_after_fixed = true, .least_latency = 1},
                   "scales and rounds to the words of the loop");
  chain.set_range(range_of_peak(words.peak, 0));
}

// Returns the clocks from one frame to the next.
Size add_shuffles(Chain& chain, Shuffles shuffles) {
  for (auto& [bits, acts] : shuffles.exchanges) {
    chain.add_exchange({bits.first, bits.second, std::move(acts)});
  }
  if (!std::ranges::all_of(shuffles.lane_sources, &IndexMap::is_identity)) {
    chain.add_matrix(chain.wiring_matrix(shuffles.lane_sources), {}, "reorders the lanes");
  }
  const Netlist& netlist = chain.netlist();
  const Size passes = netlist.loop.value().passes;
  const Size body = netlist.latency_of(netlist.loop.value().begin, netlist.blocks.size());
  if (chain.beat_bits() == 0) {
    return passes * body;
  }
  // A pass starts as soon as the one before has left the memory, and its own words will be there in
  // time. The next frame likewise follows the reads of the last pass as closely as it can.
  Memory& memory = shuffles.memory;
  memory.start = std::max<Size>(netlist.beats() - body - kMemoryLatency, 0);
  for (Size pass = 0; pass < passes; ++pass) {
    memory.start = std::max(memory.start, largest_lead(memory.writes[pass], memory.reads[pass]));
  }
  const Size pass_clocks = body + memory.start + kMemoryLatency;
  const Size wait = largest_lead(memory.reads.back(), memory.writes[0]) - body - kMemoryLatency + 1;
  chain.add_memory(std::move(memory), "holds the frame, and reorders it for the next pass");
  return passes * pass_clocks + std::max<Size>(wait, 0);
}

}  // namespace

Netlist build_loop(const Steps& steps, const Settings& settings, int shift) {
  Chain chain(steps, settings, shift);
  const Scaling scaling(steps, settings, shift);
  const Words words = choose_words(scaling, steps.steps.size());

  std::vector<Layout> layouts = layouts_by_need(steps);
  shorten_entry(layouts, chain.lane_bits(), steps.steps[0].digits.size());
  std::vector<PlacedStep> passes;
  for (const Step& step : steps.steps) {
    passes.push_back({&step, layouts[passes.size()]});
  }

  chain.add_entry(layouts[0], chain.beat_bits());
  chain.add_widening({.after = words.exponents[0], .is_after_fixed = true},
                     "widens to the words of the loop");
  chain.set_range(range_of_peak(words.peak, 0));

  chain.begin_loop(std::ssize(passes));
  chain.set_exponent(0);
  add_arithmetic(chain, passes, words, scaling.fraction_bits());
  chain.end_loop(add_shuffles(chain, plan_shuffles(layouts, chain.lane_bits())));
  chain.set_exponent(words.exponents.back());
  return std::move(chain).finish(scaling.output_exponent(), settings.output_bits);
}

}  // namespace spl::stream
