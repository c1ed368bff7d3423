// Appends blocks to a netlist. Both kinds of core are put together from these.
//
// A sample's *position* in a frame is beat · lanes + lane. A *layout* names the digit in each bit
// of the position, lowest first, so the input has the layout 0, 1, 2, ….
#pragma once

#include <span>
#include <string>
#include <vector>

#include "compiler/stream/arithmetic.hpp"
#include "compiler/stream/netlist.hpp"
#include "compiler/stream/settings.hpp"

namespace spl::stream {

using Layout = BitOrder;

// A step, and the layout in which it meets the data.
struct PlacedStep {
  const Step* step = nullptr;
  Layout layout;
};

// One for each pass of a loop, or a single one outside it.
using Passes = std::span<const PlacedStep>;

class Chain {
 public:
  Chain(const Steps& steps, const Settings& settings, int shift);

  [[nodiscard]] const Netlist& netlist() const { return netlist_; }
  [[nodiscard]] int lane_bits() const { return lane_bits_; }
  [[nodiscard]] int beat_bits() const { return counting_.beat_bits; }
  [[nodiscard]] Range range() const { return netlist_.output().range; }
  // Of the stream's last bit.
  [[nodiscard]] int exponent() const { return exponent_; }
  void set_exponent(int exponent) { exponent_ = exponent; }

  // Goes from the input's layout to this one, in which groups of 2^gapless_bits beats have no gaps.
  void add_entry(Layout layout, int gapless_bits);
  void add_exchange(Exchange exchange);
  void add_memory(Memory memory, std::string purpose);

  [[nodiscard]] LaneMatrix diagonal_matrix(Passes passes) const;
  // In pass p, lane l takes lane sources[p](l).
  [[nodiscard]] LaneMatrix wiring_matrix(const std::vector<IndexMap>& sources) const;
  // Multiplies all lanes by factors[pass].
  [[nodiscard]] LaneMatrix scaling_matrix(const std::vector<double>& factors) const;
  // Real data stays real unless the matrix is complex.
  void add_matrix(const LaneMatrix& matrix, const Rounding& rounding, std::string purpose);
  // Changes only the words, and makes the samples complex if those of any step are.
  void add_widening(const Rounding& rounding, std::string purpose);

  // Adds what brings each kernel's samples into one beat, and gives the matrix that is left to
  // apply to them.
  LaneMatrix add_spreads_for(Passes passes);
  // Whether a Butterfly does all that the kernels do.
  [[nodiscard]] bool suits_butterfly(Passes passes) const;
  void add_butterfly(Passes passes);

  // Says that the datapath that was added last gives no value beyond this range, or this magnitude.
  void set_range(Range range);
  void limit_range(long double peak);

  void begin_loop(Size passes);
  void end_loop(Size period);

  // Adds the last block, which rounds to this exponent and saturates.
  Netlist finish(int output_exponent, int output_bits) &&;

 private:
  [[nodiscard]] Size position_of(Size count, Size lane) const;
  void add_datapath(const LaneMatrix& matrix, int parts, const Rounding& rounding,
                    std::string purpose);

  Netlist netlist_;
  Size inverted_digits_;
  int step_parts_;
  int output_parts_;
  int lane_bits_;
  Counting counting_;
  int exponent_ = 0;
};

// Each part of a sample of this magnitude, in units of 2^exponent. It stops at 2^kWidestWord.
Range range_of_peak(long double peak, int exponent);

}  // namespace spl::stream
