#include "compiler/stream/model.hpp"

#include <algorithm>

#include "support/verify.hpp"

namespace spl::stream {
namespace {

using Frame = std::vector<Wide>;

// What each kind of block makes of a frame.
class BlockModel {
 public:
  BlockModel(const Frame& in, Size beats, Size parts, Size pass)
      : in_(in), beats_(beats), parts_(parts), width_(std::ssize(in) / beats), pass_(pass) {}

  Frame operator()(const Datapath& path) const {
    Frame out;
    out.reserve(beats_ * path.outputs.size());
    std::vector<Wide> values(path.cells.size());
    for (Size beat = 0; beat < beats_; ++beat) {
      std::size_t number = 0;
      for (const Cell& cell : path.cells) {
        values[number++] = cell.op == Op::Input      ? at(beat, cell.amount)
                           : cell.op == Op::Count    ? pass_ * beats_ + beat
                           : cell.op == Op::Constant ? cell.range.low
                                                     : cell_value(path, cell, values);
      }
      for (const int output : path.outputs) {
        out.push_back(values[output]);
      }
    }
    return out;
  }

  // Outside a loop, all turns give the same order.
  Frame operator()(const Memory& memory) const {
    const Size in_group = (Size{1} << memory.address_bits()) - 1;
    const IndexMap sources = memory.sources(pass_);
    return each(width_, [&](Size beat, Size part) {
      return at((beat & ~in_group) | sources(beat & in_group), part);
    });
  }

  Frame operator()(const Exchange& exchange) const {
    return each(width_, [&](Size beat, Size part) {
      const Size lane = part / parts_;
      const Size moves =
          exchange.acts[pass_] ? (beat >> exchange.beat_bit ^ lane >> exchange.lane_bit) & 1 : 0;
      return at(beat ^ moves << exchange.beat_bit,
                (lane ^ moves << exchange.lane_bit) * parts_ + part % parts_);
    });
  }

  Frame operator()(const Butterfly& butterfly) const {
    const Size bit = Size{1} << butterfly.beat_bit;
    return each(width_, [&](Size beat, Size part) {
      return at(beat & ~bit, part) + ((beat & bit) == 0 ? 1 : -1) * at(beat | bit, part);
    });
  }

  Frame operator()(const Spread& spread) const {
    const Size bit = Size{1} << spread.beat_bit;
    return each(2 * width_, [&](Size beat, Size part) {
      return at(part < width_ ? beat & ~bit : beat | bit, part % width_);
    });
  }

 private:
  [[nodiscard]] Wide at(Size beat, Size part) const { return in_[beat * width_ + part]; }

  template <class Function>
  Frame each(Size width, const Function& value) const {
    Frame out;
    out.reserve(beats_ * width);
    for (Size beat = 0; beat < beats_; ++beat) {
      for (Size part = 0; part < width; ++part) {
        out.push_back(value(beat, part));
      }
    }
    return out;
  }

  const Frame& in_;
  Size beats_;
  Size parts_;
  Size width_;  // parts in a beat
  Size pass_;
};

void require_in_range(const Frame& frame, Range range, std::size_t block) {
  const auto [low, high] = std::ranges::minmax(frame);
  require_invariant(range.holds({low, high}), "a value wraps on its way into block {}", block);
}

void run_blocks(const Netlist& netlist, std::size_t begin, std::size_t end, Size pass,
                Frame& frame) {
  for (std::size_t i = begin; i < end; ++i) {
    const BlockModel model(frame, netlist.beats(), netlist.input_of(i).parts, pass);
    frame = std::visit(model, netlist.blocks[i].part);
    require_in_range(frame, netlist.blocks[i].output.range, i + 1);
  }
}

}  // namespace

std::vector<Size> run_model(const Netlist& netlist, std::span<const Size> frame) {
  Frame values(frame.begin(), frame.end());
  require_in_range(values, netlist.input.range, 0);
  const Loop loop = netlist.loop.value_or(Loop());
  run_blocks(netlist, 0, loop.begin, 0, values);
  for (Size pass = 0; pass < loop.passes; ++pass) {
    run_blocks(netlist, loop.begin, loop.end, pass, values);
  }
  run_blocks(netlist, loop.end, netlist.blocks.size(), 0, values);
  return {values.begin(), values.end()};
}

}  // namespace spl::stream
