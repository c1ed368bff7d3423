#include "backends/verilog/blocks.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "backends/verilog/datapath.hpp"
#include "backends/verilog/scope.hpp"
#include "compiler/stream/summary.hpp"

namespace spl::verilog {
namespace {

// A delay line of more than 2^kLongestChainBits clocks is a RAM.
constexpr int kLongestChainBits = 2;

class BlockPrinter {
 public:
  BlockPrinter(const stream::Netlist& netlist, std::size_t index, const StreamNames& input)
      : block_(netlist.blocks[index]),
        input_(netlist.input_of(index)),
        counting_(netlist.counting_of(index)),
        valid_(input.valid),
        count_(out_.watch(input.count, counter_bits(counting_.last()))),
        data_(out_.watch(input.data, input_.beat_width())),
        output_(names_after_stage(index + 1)) {}

  std::string run() && {
    const std::optional<int> bit = block_.delayed_bit();
    if (bit && *bit > kLongestChainBits) {
      write_delay_addresses(*bit);
    }
    std::visit([this](const auto& part) { write(part); }, block_.part);
    if (bit) {
      out_.line("\n  // Each group of {} beats starts to leave when its second half arrives.",
                2 << *bit);
      open_control({});
      out_.line("      if ({} && {} == {}) {} <= 1'b1;", valid_, low_count(*bit + 1),
                literal(1 << *bit, *bit + 1), output_.valid);
      out_.line("      else if (&{}[{}:0]) {} <= 1'b0;", output_.count, *bit, output_.valid);
      close_control();
    }
    return std::move(out_).finish("unused_bits");
  }

 private:
  std::string low_count(int bits) { return out_.field(count_, 0, bits); }

  // The registers that a reset clears: these, with their widths, and the two at the output.
  void open_control(std::vector<std::pair<std::string, int>> registers) {
    registers.insert(registers.end(), {{output_.valid, 1}, {output_.count, count_.bits}});
    out_.line("  always @(posedge clk)\n    if (rst) begin");
    for (const auto& [name, bits] : registers) {
      out_.line("      {} <= {};", name, literal(0, bits));
    }
    out_.line("    end else if (advance) begin");
  }

  void close_control() {
    out_.line("      if ({}) {} <= {};", output_.valid, output_.count,
              next_count(output_.count, counting_.last()));
    out_.line("    end");
  }

  // The delay lines of a block have one length, and share these.
  void write_delay_addresses(int bits) {
    out_.line("  // A delay line in RAM is read two words ahead, for the two registers after it.");
    out_.line("  reg {} write_address, read_address;", dimension(bits));
    out_.line("  always @(posedge clk)\n    if (rst) begin");
    out_.line("      write_address <= {};\n      read_address <= {};", literal(0, bits),
              literal(2, bits));
    out_.line("    end else if (advance) begin");
    for (const std::string_view name : {"write_address", "read_address"}) {
      out_.line("      {} <= {};", name, next_count(name, (1 << bits) - 1));
    }
    out_.line("    end\n");
  }

  Signal delayed(const std::string& name, const std::string& source, int bits, int beat_bit) {
    const int clocks = 1 << beat_bit;
    out_.line("\n  // This is `{}`, {} later.", source, stream::counted(clocks, "clock"));
    if (beat_bit <= kLongestChainBits) {
      std::vector<std::string> taps = {source};
      for (int clock = 1; clock <= clocks; ++clock) {
        taps.push_back(clock == clocks ? name : fmt::format("{}_d{}", source, clock));
      }
      const std::vector<std::string> registers(taps.begin() + 1, taps.end());
      taps.pop_back();
      out_.line("  reg {} {};", dimension(bits), fmt::join(registers, ", "));
      out_.line("  always @(posedge clk) if (advance)\n    {} <= {};\n", concatenation(registers),
                concatenation(taps));
    } else {
      out_.line("  reg {} {}_ram [0:{}];", dimension(bits), name, clocks - 1);
      out_.line("  reg {0} {1}_word, {1};", dimension(bits), name);
      out_.line("  always @(posedge clk) if (advance) begin");
      out_.line("    {}_ram[write_address] <= {};", name, source);
      out_.line("    {0}_word <= {0}_ram[read_address];\n    {0} <= {0}_word;\n  end\n", name);
    }
    return out_.watch(name, bits);
  }

  void write_output(const std::string& value) {
    out_.line("  always @(posedge clk) if (advance)\n    {} <= {};", output_.data, value);
  }

  void write(const stream::Datapath& path) {
    const std::vector<std::string> parts =
        write_cells(out_, path, input_.parts, data_, count_, block_.output.range.bits());
    out_.line("\n  assign {} = {};", output_.data, concatenation(parts));
    if (path.latency == 0) {
      out_.line("  assign {} = {};", output_.valid, valid_);
      out_.line("  assign {} = {};", output_.count, out_.whole(count_));
      return;
    }
    out_.line("");
    if (path.latency == 1) {
      open_control({});
      out_.line("      {} <= {};", output_.valid, valid_);
    } else {
      out_.line("  reg {} valids;", dimension(path.latency - 1));
      open_control({{"valids", path.latency - 1}});
      out_.line("      {{{}, valids}} <= {{valids, {}}};", output_.valid, valid_);
    }
    close_control();
  }

  void write_address(const std::string& side, const Signal& beat,
                     const std::vector<stream::IndexMap>& turns) {
    const int bits = turns[0].bits();
    std::vector<std::string> options;
    options.reserve(turns.size());
    for (const stream::IndexMap& turn : turns) {
      options.push_back(out_.picked(beat, turn.inverse().order) +
                        (turn.inverted == 0 ? "" : " ^ " + literal(turn.inverted, bits)));
    }
    if (turns.size() == 1) {
      out_.line("  wire {} {}_address = {};", dimension(bits), side, options[0]);
      return;
    }
    const int turn_bits = counter_bits(std::ssize(turns) - 1);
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
    out_.line("    if ({}) words[write_address] <= {};", valid_, out_.whole(data_));
    out_.line("    word <= words[read_address];\n    {} <= word;\n  end\n", output_.data);

    std::vector<std::pair<std::string, int>> registers = {
        {"reading", 1}, {"read_beat", bits}, {"has_word", 1}};
    if (last_turn > 0) {
      registers.insert(registers.end(), {{"write_turn", counter_bits(last_turn)},
                                         {"read_turn", counter_bits(last_turn)}});
    }
    open_control(registers);
    out_.line("      if ({} && {} == {}) reading <= 1'b1;", valid_, low_count(bits),
              literal(memory.start, bits));
    out_.line("      else if (&read_beat) reading <= 1'b0;");
    out_.line("      if (reading) read_beat <= {};", next_count("read_beat", (1 << bits) - 1));
    if (last_turn > 0) {
      out_.line("      if ({} && &{}) write_turn <= {};", valid_, low_count(bits),
                next_count("write_turn", last_turn));
      out_.line("      if (&read_beat) read_turn <= {};", next_count("read_turn", last_turn));
    }
    out_.line("      has_word <= reading;\n      {} <= has_word;", output_.valid);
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
    write_output(concatenation(runs));
  }

  void write(const stream::Butterfly& butterfly) {
    const stream::Range range = block_.output.range;
    const int bits = range.bits();
    out_.line("  // The first half of a group waits in the delay line. During the second half the");
    out_.line("  // sums leave, and the differences go round to follow them.");
    out_.line("  wire second = {};", out_.field(count_, butterfly.beat_bit, 1));
    out_.line("  wire {} back;", dimension(input_.parts * bits));
    const Signal held = delayed("held", "back", input_.parts * bits, butterfly.beat_bit);
    std::vector<std::string> backs;
    std::vector<std::string> sums;
    for (int part = 0; part < input_.parts; ++part) {
      const std::string_view suffix = part_suffix(part, input_.parts);
      out_.line("  wire {} x{} = {};", dimension(bits), suffix,
                out_.field(data_.part(Size{part} * input_.range.bits(), input_.range), 0, bits));
      out_.line("  wire {} old{} = {};", dimension(bits), suffix,
                out_.whole(held.part(Size{part} * bits, range)));
      backs.push_back(fmt::format("second ? old{0} - x{0} : x{0}", suffix));
      sums.push_back(fmt::format("old{0} + (x{0} & {{{1}{{second}}}})", suffix, bits));
    }
    out_.line("  assign back = {};", concatenation(backs));
    write_output(concatenation(sums));
  }

  void write(const stream::Spread& spread) {
    const std::string now = out_.whole(data_);
    const std::string late = out_.whole(delayed("late", now, data_.bits, spread.beat_bit));
    const std::string later = out_.whole(delayed("later", late, data_.bits, spread.beat_bit));
    write_output(fmt::format("{} ? {} : {}", out_.field(count_, spread.beat_bit, 1),
                             concatenation({late, now}), concatenation({later, late})));
  }

  Scope out_;
  const stream::Block& block_;
  const stream::Stream& input_;
  stream::Counting counting_;
  std::string valid_;
  Signal count_;
  Signal data_;
  StreamNames output_;
};

}  // namespace

StreamNames names_after_stage(std::size_t number) {
  return {fmt::format("valid{}", number), fmt::format("count{}", number),
          fmt::format("data{}", number)};
}

std::string declare_output(const stream::Netlist& netlist, std::size_t block) {
  const stream::Block& own = netlist.blocks[block];
  const StreamNames names = names_after_stage(block + 1);
  return fmt::format("  {0} {1};\n  {0} {2} {3};\n  {4} {5} {6};",
                     own.latency() == 0 ? "wire" : "reg", names.valid,
                     dimension(counter_bits(netlist.counting_of(block).last())), names.count,
                     std::holds_alternative<stream::Datapath>(own.part) ? "wire" : "reg",
                     dimension(own.output.beat_width()), names.data);
}

std::string write_block(const stream::Netlist& netlist, std::size_t block,
                        const StreamNames& input) {
  return fmt::format("  generate if (1) begin : stage{}\n{}  end endgenerate", block + 1,
                     with_margin(BlockPrinter(netlist, block, input).run(), "  "));
}

}  // namespace spl::verilog
