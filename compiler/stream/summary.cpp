#include "compiler/stream/summary.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace spl::stream {
namespace {

void count_cells(const Datapath& path, Resources& total) {
  for (const Cell& cell : path.cells) {
    if (cell.op == Op::Multiply) {
      ++total.multipliers;
    } else if (cell.op == Op::Lookup) {
      total.rom_bits += std::ssize(path.tables[cell.amount].entries) * cell.range.bits();
    } else if (cell.op == Op::Add || cell.op == Op::Subtract || cell.op == Op::Negate ||
               cell.op == Op::Round) {
      ++total.adders;
    }
  }
}

}  // namespace

Resources count_resources(const Netlist& netlist) {
  Resources total;
  for (const Block& block : netlist.blocks) {
    // Whatever its kind, a block's delay lines are together as wide as its output.
    const Size width = block.output.beat_width();
    if (const std::optional<int> bit = block.delayed_bit()) {
      total.ram_bits += width << *bit;
      total.adders += std::holds_alternative<Butterfly>(block.part) ? 2 * block.output.parts : 0;
    } else if (const auto* const memory = std::get_if<Memory>(&block.part)) {
      total.ram_bits += width << memory->address_bits();
    } else {
      count_cells(std::get<Datapath>(block.part), total);
    }
  }
  return total;
}

std::string counted(Size count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe_resources(const Netlist& netlist) {
  const Resources total = count_resources(netlist);
  return fmt::format(
      "multipliers: {}\nadders: {}\nmemory bits: {}\nRAM bits: {}\nROM bits: {}\nlatency: {}\n"
      "clocks a frame: {}\nshift: {}\n",
      total.multipliers, total.adders, total.ram_bits + total.rom_bits, total.ram_bits,
      total.rom_bits, netlist.latency(), netlist.period, netlist.shift);
}

std::string describe_blocks(const Netlist& netlist) {
  std::string text = "stage  lanes  bits  latency\n";
  for (std::size_t i = 0; i < netlist.blocks.size(); ++i) {
    const Block& block = netlist.blocks[i];
    if (netlist.loop && i == netlist.loop->begin) {
      text += fmt::format("{:29}for pass < {}\n", "", netlist.loop->passes);
    }
    text += fmt::format("{:5}  {:5}  {:4}  {:7}  {}{}\n", i + 1, block.output.lanes,
                        block.output.range.bits(), block.latency(),
                        netlist.is_in_loop(i) ? "  " : "", block.purpose);
  }
  return text;
}

}  // namespace spl::stream
