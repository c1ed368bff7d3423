// A streaming core: a chain of blocks, from which both the Verilog and the model come.
//
// A frame passes in *beats*, one a clock, each with one sample in each *lane*. Beside the data go a
// valid bit and a *count* of the valid beats, which starts over with each frame. All blocks stand
// still together when the output stalls, so times here are in clocks that advance. Every value is a
// whole number, and where its binary point lies is settled when the netlist is built.
//
// Invariants, which `verify_netlist` checks:
//   - A cell's operands precede it, and all but constants arrive on one clock. So do the outputs.
//   - A cell's range holds its result for any operands within theirs.
//   - The bits that a block names exist, and each order of addresses is a permutation.
//   - A block with a delay line gets the beats that it pairs without gaps, from a Memory before it.
//   - A Memory reads no word before it is written, and none after it is overwritten.
//   - A loop's body gives the stream that it takes, and has one pass in it at a time.
//   - Outside a loop, all turns of a Memory give the beats in the same order.
//   - The last block gives the lanes of the input, in the range of the output port.
// A stream's range may be narrower than that of the cells that drive it, by the bounds of
// precision.hpp. The model checks that on every value.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "compiler/stream/steps.hpp"

namespace spl::stream {

using Wide = __int128;

inline constexpr int kWidestWord = 120;

// The values of a signal. It is in two's complement if any is negative, and otherwise unsigned.
struct Range {
  Wide low = 0;
  Wide high = 0;

  static Range of_signed(int bits);
  [[nodiscard]] bool is_signed() const { return low < 0; }
  [[nodiscard]] int bits() const;  // at least 1
  [[nodiscard]] bool holds(Wide value) const { return low <= value && value <= high; }
  [[nodiscard]] bool holds(Range other) const { return holds(other.low) && holds(other.high); }
  [[nodiscard]] Range joined(Range other) const;

  bool operator==(const Range&) const = default;
};

// a and b are the operands.
enum class Op : std::uint8_t {
  // These take no time.
  Input,      // part number `amount` of the beat, counting re and im of each lane in turn
  Count,      // the count
  Constant,   // range.low
  Bits,       // unsigned: bit i is bit picks[i] of a, or 0 where that is kNoBit
  And,        // of unsigned a and b
  ShiftLeft,  // a · 2^amount
  Negate,
  // These end in a register, and take one clock.
  Delay,
  Add,
  Subtract,
  Multiply,
  Round,     // a / 2^amount, to the nearest, and from a tie to the even one
  Saturate,  // a, or the nearest value of `amount` signed bits
  Select,    // operand number a + 1
  Lookup,    // entry a of table number `amount`
};

inline constexpr int kNoBit = -1;

inline bool is_registered(Op op) { return op >= Op::Delay; }

struct Cell {
  Op op = Op::Constant;
  std::vector<int> operands{};
  int amount = 0;
  std::vector<int> picks{};
  Range range{};
  int time = 0;  // in clocks after the input
};

// The contents of a ROM.
struct Table {
  std::vector<Wide> entries;
  std::string meaning;  // for the reader
};

// Arithmetic on one beat, in a pipeline.
struct Datapath {
  std::vector<Cell> cells;
  std::vector<Table> tables;
  std::vector<int> outputs;  // a cell for each part of the beat
  int latency = 0;
};

// One RAM, as wide as a beat, that reorders groups of beats in place. On its turn t, it writes beat
// u of a group at writes[t](u), and reads beat v from reads[t](v). Outside a loop each group takes
// the next turn, and within one each pass does. It reads a group without gaps, once beat `start` is
// written.
struct Memory {
  std::vector<IndexMap> writes;
  std::vector<IndexMap> reads;
  Size start = 0;

  [[nodiscard]] int address_bits() const { return writes[0].bits(); }
  // For each beat that leaves on this turn, the one that it came in as.
  [[nodiscard]] IndexMap sources(std::size_t turn) const {
    return writes[turn].inverse().after(reads[turn]);
  }
};

// Delay lines and a commutator, which exchange a bit of the lane's number with one of the beat's.
struct Exchange {
  int lane_bit = 0;
  int beat_bit = 0;
  std::vector<bool> acts = {true};  // in each pass; otherwise it only delays
};

// For one lane: the sum and difference of beats that differ in one bit, around one delay line.
struct Butterfly {
  int beat_bit = 0;
};

// Doubles the lanes, so that each beat holds both of two beats that differ in one bit. The earlier
// of the two is in the lower half of the lanes.
struct Spread {
  int beat_bit = 0;
};

// What flows between two blocks. All parts of all lanes have one range.
struct Stream {
  Size lanes = 1;
  int parts = 1;  // of a sample: 2 if it is complex
  Range range;

  [[nodiscard]] bool is_complex() const { return parts == 2; }
  [[nodiscard]] std::string_view type_name() const { return is_complex() ? "complex" : "real"; }
  [[nodiscard]] Size beat_parts() const { return lanes * parts; }
  [[nodiscard]] Size beat_width() const { return beat_parts() * range.bits(); }

  bool operator==(const Stream&) const = default;
};

struct Block {
  std::variant<Datapath, Memory, Exchange, Butterfly, Spread> part;
  std::string purpose;  // for the reader, as in "butterflies"
  Stream output;

  [[nodiscard]] Size latency() const;
  // The bit of the beat's number across which it has a delay line.
  [[nodiscard]] std::optional<int> delayed_bit() const;
};

// How a block numbers its beats: count = pass · 2^beat_bits + beat.
struct Counting {
  int beat_bits = 0;
  Size passes = 1;

  [[nodiscard]] Size beats() const { return Size{1} << beat_bits; }
  [[nodiscard]] Size last() const { return passes * beats() - 1; }
  [[nodiscard]] int pass_bits() const { return passes == 1 ? 0 : Range{0, passes - 1}.bits(); }
  // For a count that cannot occur, the last.
  [[nodiscard]] Size pass_of(Size count) const { return std::min(count >> beat_bits, passes - 1); }
};

// Each frame goes `passes` times through the blocks from `begin` up to `end`.
struct Loop {
  std::size_t begin = 0;
  std::size_t end = 0;
  Size passes = 1;
};

struct Netlist {
  Size size = 1;  // samples in a frame
  int shift = 0;  // the output is the formula's, over 2^shift
  Stream input;
  std::vector<Block> blocks;
  std::optional<Loop> loop;
  Size period = 1;  // the least number of clocks from one frame to the next

  [[nodiscard]] Size beats() const { return size / input.lanes; }
  [[nodiscard]] const Stream& input_of(std::size_t block) const {
    return block == 0 ? input : blocks[block - 1].output;
  }
  [[nodiscard]] const Stream& output() const { return input_of(blocks.size()); }
  [[nodiscard]] bool is_in_loop(std::size_t block) const {
    return loop && loop->begin <= block && block < loop->end;
  }
  [[nodiscard]] Counting counting_of(std::size_t block) const;
  // Of the blocks from `begin` up to `end`, once through.
  [[nodiscard]] Size latency_of(std::size_t begin, std::size_t end) const;
  // From the clock that takes a frame's first beat to the one that gives it, with no stalls.
  [[nodiscard]] Size latency() const;
};

// From the clock that writes a Memory's beat `start` to the one that gives its first beat.
inline constexpr Size kMemoryLatency = 3;

// Where beat v of `second` has the address of beat u of `first`, the most by which u exceeds v.
Size largest_lead(const IndexMap& first, const IndexMap& second);

// The result of a cell that has operands, given the values of all cells.
Wide cell_value(const Datapath& path, const Cell& cell, const std::vector<Wide>& values);
// Its range, given those of the cells before it. Throws Error beyond kWidestWord bits.
Range cell_range(const Datapath& path, const Cell& cell);
// The range of a Butterfly's output, and of its delay line.
Range butterfly_range(Range input);

void verify_netlist(const Netlist& netlist);

}  // namespace spl::stream
