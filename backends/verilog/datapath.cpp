#include "backends/verilog/datapath.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "support/error.hpp"

namespace spl::verilog {
namespace {

using stream::Cell;
using stream::Op;

std::string_view stem_of(Op op) {
  switch (op) {
    case Op::And:
      return "masked";
    case Op::ShiftLeft:
      return "shifted";
    case Op::Negate:
      return "negated";
    case Op::Add:
      return "sum";
    case Op::Subtract:
      return "difference";
    case Op::Multiply:
      return "product";
    case Op::Round:
      return "rounded";
    case Op::Saturate:
      return "saturated";
    case Op::Select:
      return "chosen";
    case Op::Lookup:
      return "entry";
    default:
      return "index";
  }
}

class CellPrinter {
 public:
  CellPrinter(Scope& out, const stream::Datapath& path, int parts, const Signal& data,
              const Signal& count)
      : out_(out), path_(path), data_(data) {
    std::map<Op, int> numbers;
    for (const Cell& cell : path.cells) {
      if (cell.op == Op::Constant) {
        signals_.push_back({"", cell.range.bits(), cell.range.is_signed(), 0, cell.range.low});
      } else if (cell.op == Op::Count) {
        signals_.push_back(count);
      } else {
        const std::string name = cell.op == Op::Delay ? delayed_name(cell)
                                 : cell.op == Op::Input
                                     ? input_name(cell.amount, parts)
                                     : fmt::format("{}{}", stem_of(cell.op), numbers[cell.op]++);
        signals_.push_back(out.watch(name, cell.range.bits(), cell.range.is_signed()));
      }
    }
  }

  std::vector<std::string> run(int output_bits) {
    for (std::size_t number = 0; number < path_.tables.size(); ++number) {
      write_table(number);
    }
    for (int time = 0; time <= path_.latency; ++time) {
      write_clock(time);
    }
    std::vector<std::string> outputs;
    for (const int output : path_.outputs) {
      outputs.push_back(out_.field(signals_[output], 0, output_bits));
    }
    return outputs;
  }

 private:
  static std::string input_name(int part, int parts) {
    return fmt::format("x{}{}", part / parts, part_suffix(part % parts, parts));
  }

  // x_d2 is x, two clocks later.
  [[nodiscard]] std::string delayed_name(const Cell& cell) const {
    int source = cell.operands[0];
    while (path_.cells[source].op == Op::Delay) {
      source = path_.cells[source].operands[0];
    }
    return fmt::format("{}_d{}", signals_[source].name, cell.time - path_.cells[source].time);
  }

  void write_table(std::size_t number) {
    constexpr std::size_t kEntriesInALine = 4;
    const std::vector<Wide>& table = path_.tables[number].entries;
    const auto [low, high] = std::ranges::minmax(table);
    const int bits = stream::Range{low, high}.bits();
    out_.line("  // {}", path_.tables[number].meaning);
    out_.line("  reg {} rom{} [0:{}];", dimension(bits), number, table.size() - 1);
    out_.line("  initial begin");
    for (std::size_t first = 0; first < table.size(); first += kEntriesInALine) {
      std::string entries;
      for (std::size_t i = first; i < std::min(first + kEntriesInALine, table.size()); ++i) {
        entries += fmt::format(" rom{}[{}] = {};", number, i, literal(table[i], bits));
      }
      out_.line("   {}", entries);
    }
    out_.line("  end\n");
  }

  void write_clock(int time) {
    std::vector<std::size_t> registers;
    std::vector<std::size_t> wires;
    for (std::size_t i = 0; i < path_.cells.size(); ++i) {
      const Cell& cell = path_.cells[i];
      if (cell.time == time && cell.op != Op::Constant && cell.op != Op::Count) {
        (is_registered(cell.op) ? registers : wires).push_back(i);
      }
    }
    if (!registers.empty()) {
      out_.line("\n  // Clock {}", time);
      declare_registers(registers);
      out_.line("  always @(posedge clk) if (advance) begin");
      for (const std::size_t i : registers) {
        write_register(path_.cells[i], signals_[i]);
      }
      out_.line("  end");
    }
    for (const std::size_t i : wires) {
      out_.line("  wire {} {} = {};", dimension(signals_[i].bits), signals_[i].name,
                expression(path_.cells[i], signals_[i].bits));
    }
  }

  void declare_registers(const std::vector<std::size_t>& registers) {
    constexpr std::size_t kNamesInALine = 4;
    std::map<int, std::vector<std::string_view>> by_width;
    for (const std::size_t i : registers) {
      by_width[signals_[i].bits].emplace_back(signals_[i].name);
    }
    for (const auto& [bits, names] : by_width) {
      for (std::span rest(names); !rest.empty();) {
        const std::span some = rest.first(std::min(kNamesInALine, rest.size()));
        out_.line("  reg {} {};", dimension(bits), fmt::join(some, ", "));
        rest = rest.subspan(some.size());
      }
    }
  }

  void write_register(const Cell& cell, const Signal& target) {
    if (cell.op != Op::Select) {
      out_.line("    {} <= {};", target.name, expression(cell, target.bits));
      return;
    }
    const Signal& choice = signals_[cell.operands[0]];
    std::vector<std::string> options;
    for (const int option : std::span(cell.operands).subspan(1)) {
      options.push_back(out_.field(signals_[option], 0, target.bits));
    }
    if (options.size() == 2) {
      out_.line("    {} <= {} ? {} : {};", target.name, out_.whole(choice), options[1], options[0]);
    } else {
      out_.write_case("    ", out_.whole(choice), choice.bits, target.name + " <=", options);
    }
  }

  // At its own width, from which synthesis sizes the multiplier.
  std::string factor(const Signal& signal, int product_bits) {
    const int bits = std::min(signal.bits + (signal.is_signed ? 0 : 1), product_bits);
    return fmt::format("$signed({})", out_.field(signal, 0, bits));
  }

  // Adds one if the dropped bits are above a half, or are a half and the rest is odd.
  std::string rounded(const Signal& a, int dropped, int bits) {
    const std::string half = out_.field(a, dropped - 1, 1);
    const std::string odd = out_.field(a, dropped, 1);
    const std::string carry =
        dropped == 1 ? fmt::format("{} & {}", half, odd)
                     : fmt::format("{} & ({} | (|{}))", half, odd, out_.field(a, 0, dropped - 1));
    return fmt::format(
        "{} + {}", out_.field(a, dropped, bits),
        bits == 1 ? "(" + carry + ")" : concatenation({carry, literal(0, bits - 1)}));
  }

  std::string saturated(const Signal& a, int bits) {
    const int top_bits = std::max(a.bits + (a.is_signed ? 0 : 1) - bits, 1);
    const std::string sign = out_.field(a, bits + top_bits - 1, 1);
    return fmt::format("{0} == {{{1}{{{2}}}}} ? {3}\n        : {{{2}, {{{4}{{~{2}}}}}}}",
                       out_.field(a, bits - 1, top_bits), top_bits, sign, out_.field(a, 0, bits),
                       bits - 1);
  }

  std::string expression(const Cell& cell, int bits) {
    if (cell.op == Op::Input) {
      return out_.whole(data_.part(Size{cell.amount} * bits, cell.range));
    }
    const Signal& a = signals_[cell.operands.front()];
    const Signal& b = signals_[cell.operands.back()];
    const auto infix = [&](char sign) {
      return fmt::format("{} {} {}", out_.field(a, 0, bits), sign, out_.field(b, 0, bits));
    };
    switch (cell.op) {
      case Op::Bits:
        return out_.picked(a, cell.picks);
      case Op::And:
        return infix('&');
      case Op::ShiftLeft:
        return concatenation({literal(0, cell.amount), out_.field(a, 0, bits - cell.amount)});
      case Op::Negate:
        return "-" + out_.field(a, 0, bits);
      case Op::Delay:
        return out_.whole(a);
      case Op::Add:
        return infix('+');
      case Op::Subtract:
        return infix('-');
      case Op::Multiply:
        return factor(a, bits) + " * " + factor(b, bits);
      case Op::Round:
        return rounded(a, cell.amount, bits);
      case Op::Saturate:
        return saturated(a, bits);
      case Op::Lookup:
        return fmt::format(
            "rom{}[{}]", cell.amount,
            out_.field(a, 0, counter_bits(std::ssize(path_.tables[cell.amount].entries) - 1)));
      default:
        throw internal_error("a cell has no expression in Verilog");
    }
  }

  Scope& out_;
  const stream::Datapath& path_;
  const Signal& data_;
  std::vector<Signal> signals_;  // of each cell
};

}  // namespace

std::vector<std::string> write_cells(Scope& out, const stream::Datapath& path, int parts,
                                     const Signal& data, const Signal& count, int output_bits) {
  return CellPrinter(out, path, parts, data, count).run(output_bits);
}

}  // namespace spl::verilog
