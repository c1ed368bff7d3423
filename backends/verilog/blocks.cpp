#include "backends/verilog/blocks.hpp"

#include <algorithm>

#include "backends/verilog/datapath.hpp"
#include "backends/verilog/module.hpp"

namespace spl::verilog {
namespace {

// A delay line of more than 2^kLongestChainBits clocks is a RAM.
constexpr int kLongestChainBits = 2;

constexpr std::string_view kChain = R"(
// Delays by CLOCKS, in registers.
module {0}_short_delay #(parameter BITS = 1, parameter CLOCKS = 1) (
  input wire clk,
  input wire advance,
  input wire [BITS-1:0] in_data,
  output wire [BITS-1:0] out_data
);
  reg [BITS*CLOCKS-1:0] held;
  wire [BITS*(CLOCKS+1)-1:0] taps = {{held, in_data}};
  always @(posedge clk) if (advance) held <= taps[BITS*CLOCKS-1:0];
  assign out_data = taps[BITS*CLOCKS +: BITS];
endmodule
)";

constexpr std::string_view kRing = R"(
// Delays by 2^ADDRESS_BITS clocks, in a RAM. It reads two words ahead, for its two registers.
module {0}_long_delay #(parameter BITS = 1, parameter ADDRESS_BITS = 2) (
  input wire clk,
  input wire rst,
  input wire advance,
  input wire [BITS-1:0] in_data,
  output reg [BITS-1:0] out_data
);
  reg [BITS-1:0] words [0:(1 << ADDRESS_BITS) - 1];
  reg [BITS-1:0] word;
  reg [ADDRESS_BITS-1:0] write_address, read_address;
  always @(posedge clk) if (advance) begin
    words[write_address] <= in_data;
    word <= words[read_address];
    out_data <= word;
  end
  always @(posedge clk)
    if (rst) begin
      write_address <= 0;
      read_address <= 2;
    end else if (advance) begin
      write_address <= write_address + 1'b1;
      read_address <= read_address + 1'b1;
    end
endmodule
)";

class BlockPrinter {
 public:
  BlockPrinter(const stream::Netlist& netlist, std::size_t index, std::string_view core)
      : core_(core),
        block_(netlist.blocks[index]),
        input_(netlist.input_of(index)),
        counting_(netlist.counting_of(index)),
        parts_(netlist.parts),
        count_bits_(counter_bits(counting_.last())),
        data_(out_.watch("in_data", beat_width(netlist, input_))),
        count_(out_.watch("in_count", count_bits_)) {
    const bool is_datapath = std::holds_alternative<stream::Datapath>(block_.part);
    const std::string_view control = block_.latency() == 0 ? "wire" : "reg";
    out_.line("\n// Stage {} {}. Latency {}.", index + 1, block_.purpose, block_.latency());
    out_.line("module {}_stage{} (", core, index + 1);
    out_.line("  input wire clk,\n  input wire rst,\n  input wire advance,");
    out_.line("  input wire in_valid,");
    out_.line("  input wire {} in_count,", dimension(count_bits_));
    out_.line("  input wire {} in_data,", dimension(data_.bits));
    out_.line("  output {} out_valid,", control);
    out_.line("  output {} {} out_count,", control, dimension(count_bits_));
    out_.line("  output {} {} out_data\n);", is_datapath ? "wire" : "reg",
              dimension(beat_width(netlist, block_.output)));
  }

  std::string run() && {
    std::visit([this](const auto& part) { write(part); }, block_.part);
    if (const std::optional<int> bit = block_.delayed_bit()) {
      out_.line("\n  // Each group of {} beats starts to leave when its second half arrives.",
                2 << *bit);
      open_control({});
      out_.line("      if (in_valid && {} == {}) out_valid <= 1'b1;", low_count(*bit + 1),
                literal(1 << *bit, *bit + 1));
      out_.line("      else if (&out_count[{}:0]) out_valid <= 1'b0;", *bit);
      close_control();
    }
    return std::move(out_).finish();
  }

 private:
  std::string low_count(int bits) { return out_.field(count_, 0, bits); }

  // The registers that a reset clears: these, with their widths, and the two at the output.
  void open_control(std::vector<std::pair<std::string, int>> registers) {
    registers.insert(registers.end(), {{"out_valid", 1}, {"out_count", count_bits_}});
    out_.line("  always @(posedge clk)\n    if (rst) begin");
    for (const auto& [name, bits] : registers) {
      out_.line("      {} <= {};", name, literal(0, bits));
    }
    out_.line("    end else if (advance) begin");
  }

  void close_control() {
    out_.line("      if (out_valid) out_count <= {};", next_count("out_count", counting_.last()));
    out_.line("    end");
  }

  Signal delayed(const std::string& name, const std::string& source, int bits, int beat_bit) {
    out_.line("  wire {} {};", dimension(bits), name);
    if (beat_bit <= kLongestChainBits) {
      out_.line("  {}_short_delay #(.BITS({}), .CLOCKS({})) {}_line (", core_, bits, 1 << beat_bit,
                name);
      out_.line("      .clk(clk), .advance(advance), .in_data({}), .out_data({}));", source, name);
    } else {
      out_.line("  {}_long_delay #(.BITS({}), .ADDRESS_BITS({})) {}_line (", core_, bits, beat_bit,
                name);
      out_.line("      .clk(clk), .rst(rst), .advance(advance), .in_data({}), .out_data({}));",
                source, name);
    }
    return out_.watch(name, bits);
  }

  void write(const stream::Datapath& path) {
    write_cells(out_, path, parts_, data_, count_, block_.output.range);
    if (path.latency == 0) {
      out_.line("  assign out_valid = in_valid;\n  assign out_count = {};", out_.whole(count_));
      out_.mark_unused("clk, rst, advance");
      return;
    }
    out_.line("");
    if (path.latency == 1) {
      open_control({});
      out_.line("      out_valid <= in_valid;");
    } else {
      out_.line("  reg {} valids;", dimension(path.latency - 1));
      open_control({{"valids", path.latency - 1}});
      out_.line("      {{out_valid, valids}} <= {{valids, in_valid}};");
    }
    close_control();
  }

  void write_address(const std::string& side, const Signal& beat,
                     const std::vector<stream::BitOrder>& orders) {
    const int bits = static_cast<int>(orders[0].size());
    std::vector<std::string> options;
    for (const stream::BitOrder& order : orders) {
      std::vector<int> picks(bits);
      std::ranges::transform(stream::natural_order(bits), picks.begin(),
                             [&](int bit) { return stream::place_of(bit, order); });
      options.push_back(out_.picked(beat, picks));
    }
    if (orders.size() == 1) {
      out_.line("  wire {} {}_address = {};", dimension(bits), side, options[0]);
      return;
    }
    const int turn_bits = counter_bits(std::ssize(orders) - 1);
    out_.line("  reg {} {}_turn;", dimension(turn_bits), side);
    out_.line("  reg {} {}_address;\n  always @*", dimension(bits), side);
    out_.write_case("    ", side + "_turn", turn_bits, side + "_address =", options);
  }

  void write(const stream::Memory& memory) {
    const int bits = memory.address_bits();
    const Size last_turn = std::ssize(memory.writes) - 1;
    out_.line("  // Beats are written where the ones before them have just been read.");
    out_.line("  reg reading, has_word;\n  reg {} read_beat;", dimension(bits));
    write_address("write", count_, memory.writes);
    write_address("read", out_.watch("read_beat", bits), memory.reads);
    out_.line("\n  reg {} words [0:{}];", dimension(data_.bits), (1 << bits) - 1);
    out_.line("  reg {} word;", dimension(data_.bits));
    out_.line("  always @(posedge clk) if (advance) begin");
    out_.line("    if (in_valid) words[write_address] <= {};", out_.whole(data_));
    out_.line("    word <= words[read_address];\n    out_data <= word;\n  end\n");

    std::vector<std::pair<std::string, int>> registers = {
        {"reading", 1}, {"read_beat", bits}, {"has_word", 1}};
    if (last_turn > 0) {
      registers.insert(registers.end(), {{"write_turn", counter_bits(last_turn)},
                                         {"read_turn", counter_bits(last_turn)}});
    }
    open_control(registers);
    out_.line("      if (in_valid && {} == {}) reading <= 1'b1;", low_count(bits),
              literal(memory.start, bits));
    out_.line("      else if (&read_beat) reading <= 1'b0;");
    out_.line("      if (reading) read_beat <= {};", next_count("read_beat", (1 << bits) - 1));
    if (last_turn > 0) {
      out_.line("      if (in_valid && &{}) write_turn <= {};", low_count(bits),
                next_count("write_turn", last_turn));
      out_.line("      if (&read_beat) read_turn <= {};", next_count("read_turn", last_turn));
    }
    out_.line("      has_word <= reading;\n      out_valid <= has_word;");
    close_control();
  }

  std::string swap_condition(const stream::Exchange& exchange) {
    std::string condition = out_.field(count_, exchange.beat_bit, 1);
    if (std::ranges::count(exchange.acts, false) == 0) {
      return condition;
    }
    std::string passes(std::size_t{1} << counting_.pass_bits(), '0');
    std::ranges::transform(exchange.acts, passes.rbegin(), [](bool on) { return on ? '1' : '0'; });
    out_.line("  wire {} acts_in_pass = {}'b{};", dimension(std::ssize(passes)), passes.size(),
              passes);
    return fmt::format("{} && acts_in_pass[{}]", condition,
                       out_.field(count_, counting_.beat_bits, counting_.pass_bits()));
  }

  // Runs of lanes have the bit clear and set in turn. Those are the even and the odd ones.
  void write(const stream::Exchange& exchange) {
    const int half = data_.bits / 2;
    const int run = static_cast<int>(data_.bits / input_.lanes) << exchange.lane_bit;
    for (const int odd : {0, 1}) {
      std::vector<std::string> runs;
      for (int first = odd * run; first < data_.bits; first += 2 * run) {
        runs.push_back(out_.field(data_, first, run));
      }
      out_.line("  wire {} {} = {};", dimension(half), odd != 0 ? "odd" : "even",
                concatenation(runs));
    }
    const std::string late_odd = out_.whole(delayed("late_odd", "odd", half, exchange.beat_bit));
    out_.line("  wire swaps = {};", swap_condition(exchange));
    out_.line("  wire {} early_even = swaps ? {} : even;", dimension(half), late_odd);
    out_.line("  wire {} new_odd = swaps ? even : {};", dimension(half), late_odd);
    const Signal new_odd = out_.watch("new_odd", half);
    const Signal new_even = delayed("new_even", "early_even", half, exchange.beat_bit);
    std::vector<std::string> runs;
    for (int first = 0; first < half; first += run) {
      runs.push_back(out_.field(new_even, first, run));
      runs.push_back(out_.field(new_odd, first, run));
    }
    out_.line("  always @(posedge clk) if (advance) out_data <= {};", concatenation(runs));
  }

  void write(const stream::Butterfly& butterfly) {
    const stream::Range range = block_.output.range;
    const int bits = range.bits();
    out_.line("  // The first half of a group waits in the delay line. During the second half the");
    out_.line("  // sums leave, and the differences go round to follow them.");
    out_.line("  wire second = {};", out_.field(count_, butterfly.beat_bit, 1));
    out_.line("  wire {} back;", dimension(parts_ * bits));
    const Signal held = delayed("held", "back", parts_ * bits, butterfly.beat_bit);
    std::vector<std::string> backs;
    std::vector<std::string> sums;
    for (int part = 0; part < parts_; ++part) {
      const std::string_view suffix = parts_ == 1 ? "" : part == 0 ? "_re" : "_im";
      out_.line("  wire {} x{} = {};", dimension(bits), suffix,
                out_.field(data_.part(Size{part} * input_.range.bits(), input_.range), 0, bits));
      out_.line("  wire {} old{} = {};", dimension(bits), suffix,
                out_.whole(held.part(Size{part} * bits, range)));
      backs.push_back(fmt::format("second ? old{0} - x{0} : x{0}", suffix));
      sums.push_back(fmt::format("old{0} + (x{0} & {{{1}{{second}}}})", suffix, bits));
    }
    out_.line("  assign back = {};", concatenation(backs));
    out_.line("  always @(posedge clk) if (advance)\n    out_data <= {};", concatenation(sums));
  }

  void write(const stream::Spread& spread) {
    const std::string now = out_.whole(data_);
    const std::string late = out_.whole(delayed("late", now, data_.bits, spread.beat_bit));
    const std::string later = out_.whole(delayed("later", late, data_.bits, spread.beat_bit));
    out_.line("  always @(posedge clk) if (advance)\n    out_data <= {} ? {} : {};",
              out_.field(count_, spread.beat_bit, 1), concatenation({late, now}),
              concatenation({later, late}));
  }

  Module out_;
  std::string_view core_;
  const stream::Block& block_;
  const stream::Stream& input_;
  stream::Counting counting_;
  int parts_;
  int count_bits_;
  Signal data_;
  Signal count_;
};

}  // namespace

Size beat_width(const stream::Netlist& netlist, const stream::Stream& stream) {
  return stream.lanes * netlist.parts * stream.range.bits();
}

std::string write_blocks(const stream::Netlist& netlist, std::string_view core) {
  std::string text;
  bool has_chain = false;
  bool has_ring = false;
  for (std::size_t i = 0; i < netlist.blocks.size(); ++i) {
    text += BlockPrinter(netlist, i, core).run();
    if (const std::optional<int> bit = netlist.blocks[i].delayed_bit()) {
      (*bit <= kLongestChainBits ? has_chain : has_ring) = true;
    }
  }
  return text + (has_chain ? fmt::format(kChain, core) : "") +
         (has_ring ? fmt::format(kRing, core) : "");
}

}  // namespace spl::verilog
