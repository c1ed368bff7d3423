// What each cell computes, and how long blocks take.
#include "compiler/stream/netlist.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/error.hpp"

namespace spl::stream {
namespace {

Wide rounded_to_even(Wide value, int dropped) {
  if (dropped > kWidestWord) {
    return 0;
  }
  return (value + (Wide{1} << (dropped - 1)) - 1 + (value >> dropped & 1)) >> dropped;
}

Wide saturated(Wide value, int bits) {
  const Range limits = Range::of_signed(bits);
  return std::clamp(value, limits.low, limits.high);
}

Wide picked_bits(Wide value, const std::vector<int>& picks) {
  Wide result = 0;
  int place = 0;
  for (const int pick : picks) {
    result |= pick == kNoBit ? 0 : (value >> pick & 1) << place;
    ++place;
  }
  return result;
}

void require_word(int bits) {
  if (bits > kWidestWord) {
    throw Error(fmt::format(
        "this core would need words of more than {} bits; give it fewer bits or a larger shift",
        kWidestWord));
  }
}

}  // namespace

Range Range::of_signed(int bits) { return {-(Wide{1} << (bits - 1)), (Wide{1} << (bits - 1)) - 1}; }

int Range::bits() const {
  int count = 0;
  for (Wide rest = std::max(high, is_signed() ? ~low : 0); rest != 0; rest >>= 1) {
    ++count;
  }
  return std::max(count + (is_signed() ? 1 : 0), 1);
}

Range Range::joined(Range other) const {
  return {std::min(low, other.low), std::max(high, other.high)};
}

std::optional<int> Block::delayed_bit() const {
  return std::visit(
      [](const auto& own) -> std::optional<int> {
        if constexpr (requires { own.beat_bit; }) {
          return own.beat_bit;
        } else {
          return std::nullopt;
        }
      },
      part);
}

Size Block::latency() const {
  if (const std::optional<int> bit = delayed_bit()) {
    return (Size{1} << *bit) + 1;
  }
  const auto* const memory = std::get_if<Memory>(&part);
  return memory != nullptr ? memory->start + kMemoryLatency : std::get<Datapath>(part).latency;
}

Counting Netlist::counting_of(std::size_t block) const {
  return {index_bits(beats()), is_in_loop(block) ? loop->passes : 1};
}

Size Netlist::latency_of(std::size_t begin, std::size_t end) const {
  Size clocks = 0;
  for (std::size_t i = begin; i < end; ++i) {
    clocks += blocks[i].latency();
  }
  return clocks;
}

Size Netlist::latency() const {
  constexpr Size kOutputRegister = 1;
  const Size repeats = loop ? (loop->passes - 1) * latency_of(loop->begin, loop->end) : 0;
  return latency_of(0, blocks.size()) + repeats + kOutputRegister;
}

// Each bit of v adds to u - v on its own, so the largest difference is a sum over the bits.
Size largest_lead(const IndexMap& first, const IndexMap& second) {
  const IndexMap beats = first.inverse().after(second);
  Size lead = 0;
  for (int bit = 0; bit < beats.bits(); ++bit) {
    const Size own = Size{1} << beats.order[bit];
    lead += (beats.inverted & own) != 0 ? own : std::max<Size>(own - (Size{1} << bit), 0);
  }
  return lead;
}

Wide cell_value(const Datapath& path, const Cell& cell, const std::vector<Wide>& values) {
  const Wide a = values[cell.operands.front()];
  const Wide b = values[cell.operands.back()];
  switch (cell.op) {
    case Op::Bits:
      return picked_bits(a, cell.picks);
    case Op::And:
      return a & b;
    case Op::ShiftLeft:
      return a << cell.amount;
    case Op::Negate:
      return -a;
    case Op::Delay:
      return a;
    case Op::Add:
      return a + b;
    case Op::Subtract:
      return a - b;
    case Op::Multiply:
      return a * b;
    case Op::Round:
      return rounded_to_even(a, cell.amount);
    case Op::Saturate:
      return saturated(a, cell.amount);
    case Op::Select:
      return values[cell.operands[static_cast<std::size_t>(a) + 1]];
    case Op::Lookup:
      return path.tables[cell.amount].entries[static_cast<std::size_t>(a)];
    default:
      throw internal_error("a cell that takes no operands has some");
  }
}

Range cell_range(const Datapath& path, const Cell& cell) {
  const Range a = path.cells[cell.operands.front()].range;
  const Range b = path.cells[cell.operands.back()].range;
  switch (cell.op) {
    case Op::Bits:
      return {0, picked_bits(-1, cell.picks)};
    case Op::And:
      return {0, std::min(a.high, b.high)};
    case Op::ShiftLeft:
      require_word(a.bits() + cell.amount);
      return {a.low << cell.amount, a.high << cell.amount};
    case Op::Negate:
      return {-a.high, -a.low};
    case Op::Delay:
      return a;
    case Op::Add:
      require_word(std::max(a.bits(), b.bits()) + 1);
      return {a.low + b.low, a.high + b.high};
    case Op::Subtract:
      require_word(std::max(a.bits(), b.bits()) + 1);
      return {a.low - b.high, a.high - b.low};
    case Op::Multiply: {
      require_word(a.bits() + b.bits());
      const auto corners = {a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high};
      return {std::min(corners), std::max(corners)};
    }
    case Op::Round:
      return {rounded_to_even(a.low, cell.amount), rounded_to_even(a.high, cell.amount)};
    case Op::Saturate:
      return Range::of_signed(cell.amount);
    case Op::Select: {
      Range all = b;
      for (const int option : std::span(cell.operands).subspan(1)) {
        all = all.joined(path.cells[option].range);
      }
      return all;
    }
    case Op::Lookup: {
      const auto [low, high] = std::ranges::minmax(path.tables[cell.amount].entries);
      return {low, high};
    }
    default:
      throw internal_error("a cell that takes no operands has some");
  }
}

Range butterfly_range(Range input) {
  require_word(input.bits() + 1);
  return Range{2 * input.low, 2 * input.high}
      .joined({input.low - input.high, input.high - input.low})
      .joined(input);
}

}  // namespace spl::stream
