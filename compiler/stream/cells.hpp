// Builds a datapath cell by cell, and sees to its ranges and registers.
#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "compiler/stream/netlist.hpp"

namespace spl::stream {

// Each function gives the number of a cell with the value that it names. It delays the operands
// that come early, drops what is trivial, and makes no cell or table twice.
class CellBuilder {
 public:
  CellBuilder(Range input, Counting counting) : input_(input), counting_(counting) {}

  [[nodiscard]] const Cell& operator[](int cell) const { return path_.cells[cell]; }
  [[nodiscard]] const Counting& counting() const { return counting_; }
  [[nodiscard]] bool is_constant(int cell) const { return (*this)[cell].op == Op::Constant; }

  int input(Size part);
  int constant(Wide value);
  int bits(int a, std::vector<int> picks);
  int field(int a, int lowest, int count);
  int count_bits(std::vector<int> picks);
  int bitwise_and(int a, int b);
  int shift_left(int a, int amount);
  int negate(int a);
  int delay(int a);
  int add(int a, int b);
  int subtract(int a, int b);
  int multiply(int a, int b);
  int round(int a, int dropped);
  int saturate(int a, int bits);
  // The last option also serves any higher value of `choice`.
  int select(int choice, std::vector<int> options);
  int lookup(int address, Table table);

  // Brings the outputs to one clock, no earlier than `least_latency`, and drops unused cells.
  Datapath finish(std::vector<int> outputs, int least_latency = 0) &&;

 private:
  int make(Cell cell);
  int intern(Cell cell);
  int delayed_to(int a, int time);
  [[nodiscard]] int latest(const std::vector<int>& cells) const;
  [[nodiscard]] bool is_zero(int cell) const { return (*this)[cell].range == Range(); }

  Range input_;
  Counting counting_;
  Datapath path_;
  std::map<std::tuple<Op, std::vector<int>, int, std::vector<int>, Wide>, int> known_cells_;
  std::map<std::vector<Wide>, int> known_tables_;
};

}  // namespace spl::stream
