// Checks the invariants that netlist.hpp states.
#include "support/verify.hpp"

#include <algorithm>

#include "compiler/stream/netlist.hpp"

namespace spl::stream {
namespace {

class NetlistVerifier {
 public:
  explicit NetlistVerifier(const Netlist& netlist) : netlist_(netlist) {}

  void run() {
    for (index_ = 0; index_ < netlist_.blocks.size(); ++index_) {
      std::visit([this](const auto& part) { check(part); }, block().part);
      if (const std::optional<int> bit = block().delayed_bit()) {
        require_invariant(0 <= *bit && *bit < gapless_bits_,
                          "block {} pairs beats that may come with gaps", index_);
      }
    }
    const Stream& output = netlist_.output();
    require_invariant(output.lanes == netlist_.input.lanes &&
                          output.range == Range::of_signed(output.range.bits()),
                      "the last block does not fit the output port");
    require_invariant(netlist_.period >= netlist_.beats(), "frames overlap at the input");
    if (netlist_.loop) {
      check_loop(*netlist_.loop);
    }
  }

 private:
  [[nodiscard]] const Block& block() const { return netlist_.blocks[index_]; }
  [[nodiscard]] const Stream& input() const { return netlist_.input_of(index_); }
  [[nodiscard]] Counting counting() const { return netlist_.counting_of(index_); }

  void require_output(Size lanes, Range range) const {
    require_invariant(block().output == Stream{lanes, input().parts, range},
                      "block {} gives another stream", index_);
  }

  void check_operands(const Datapath& path, const Cell& cell, int number) const {
    for (const int operand : cell.operands) {
      require_invariant(0 <= operand && operand < number, "cell {} of block {} precedes an operand",
                        number, index_);
      const Cell& source = path.cells[operand];
      require_invariant(
          source.op == Op::Constant || source.time + (is_registered(cell.op) ? 1 : 0) == cell.time,
          "cell {} of block {} has an operand from another clock", number, index_);
    }
    const Range first = path.cells[cell.operands[0]].range;
    if (cell.op == Op::Select || cell.op == Op::Lookup) {
      const Size choices = cell.op == Op::Select ? std::ssize(cell.operands) - 1
                                                 : std::ssize(path.tables.at(cell.amount).entries);
      require_invariant(Range{0, choices - 1}.holds(first),
                        "cell {} of block {} may choose what it does not have", number, index_);
    }
    require_invariant(cell.range.holds(cell_range(path, cell)), "cell {} of block {} may wrap",
                      number, index_);
  }

  void check(const Datapath& path) const {
    for (int number = 0; number < std::ssize(path.cells); ++number) {
      const Cell& cell = path.cells[number];
      if (cell.op == Op::Input) {
        require_invariant(
            cell.amount < input().beat_parts() && cell.range == input().range && cell.time == 0,
            "cell {} of block {} is no part of its input", number, index_);
      } else if (cell.op == Op::Count) {
        require_invariant(cell.range.holds(counting().last()) && cell.time == 0,
                          "cell {} of block {} is not its count", number, index_);
      } else if (cell.op != Op::Constant) {
        check_operands(path, cell, number);
      }
    }
    require_invariant(std::ssize(path.outputs) == block().output.beat_parts(),
                      "block {} does not fill its lanes", index_);
    for (const int output : path.outputs) {
      const Cell& cell = path.cells.at(output);
      require_invariant(cell.op == Op::Constant || cell.time == path.latency,
                        "the outputs of block {} come on different clocks", index_);
    }
  }

  void check(const Memory& memory) {
    require_output(input().lanes, input().range);
    const int bits = memory.address_bits();
    const std::size_t turns = memory.writes.size();
    const bool loops = netlist_.is_in_loop(index_);
    require_invariant(0 < bits && bits <= counting().beat_bits && memory.reads.size() == turns &&
                          (!loops || std::ssize(memory.writes) == counting().passes),
                      "the memory of block {} has the wrong shape", index_);
    // One that starts before its group is whole relies on the rest coming without gaps.
    const Size last = (Size{1} << bits) - 1;
    require_invariant(memory.start == last || (memory.start < last && bits <= gapless_bits_),
                      "block {} may read ahead of a gap", index_);
    for (std::size_t turn = 0; turn < turns; ++turn) {
      for (const IndexMap& addresses : {memory.writes[turn], memory.reads[turn]}) {
        require_invariant(std::ranges::is_permutation(addresses.order, natural_order(bits)) &&
                              addresses.inverted <= last,
                          "block {} has an order that is no permutation", index_);
      }
      require_invariant(largest_lead(memory.writes[turn], memory.reads[turn]) <= memory.start,
                        "block {} reads a word before it is written", index_);
      // A loop's last turn is followed by the next frame, which `check_loop` sees to.
      require_invariant(
          (loops && turn + 1 == turns) || memory.writes[(turn + 1) % turns] == memory.reads[turn],
          "block {} overwrites a word before it is read", index_);
      require_invariant(loops || memory.sources(turn) == memory.sources(0),
                        "block {} gives another order on turn {}", index_, turn);
    }
    gapless_bits_ = std::max(gapless_bits_, bits);
  }

  void check(const Exchange& exchange) const {
    require_output(input().lanes, input().range);
    require_invariant(Size{1} << exchange.lane_bit < input().lanes &&
                          std::ssize(exchange.acts) == counting().passes,
                      "block {} exchanges a bit that does not exist", index_);
  }

  void check(const Butterfly&) const {
    require_invariant(input().lanes == 1, "block {} has more than one lane", index_);
    require_output(1, butterfly_range(input().range));
  }

  void check(const Spread&) const { require_output(2 * input().lanes, input().range); }

  void check_loop(const Loop& loop) const {
    require_invariant(netlist_.input_of(loop.begin) == netlist_.input_of(loop.end),
                      "the loop gives another stream than it takes");
    const Size pass = netlist_.latency_of(loop.begin, loop.end);
    require_invariant(pass >= netlist_.beats() && netlist_.period >= loop.passes * pass,
                      "two passes meet at the start of the loop");
    if (const auto* const memory = std::get_if<Memory>(&netlist_.blocks[loop.end - 1].part)) {
      const Size first_write = netlist_.latency_of(loop.begin, loop.end - 1);
      const Size last_pass_read = (loop.passes - 1) * pass + first_write + memory->start + 1;
      require_invariant(netlist_.period + first_write >=
                            last_pass_read + largest_lead(memory->reads.back(), memory->writes[0]),
                        "a frame overwrites the one before it");
    }
  }

  const Netlist& netlist_;
  std::size_t index_ = 0;
  int gapless_bits_ = 0;  // groups of 2^gapless_bits_ beats come on consecutive clocks
};

}  // namespace

void verify_netlist(const Netlist& netlist) { NetlistVerifier(netlist).run(); }

}  // namespace spl::stream
