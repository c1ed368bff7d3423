#include "compiler/stream/cells.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "support/work.hpp"

namespace spl::stream {
namespace {

constexpr Size kWorkOfACell = 200;
// A longer table is likely to become block RAM, whose output is slow without a second register.
constexpr std::size_t kLongestFastTable = 256;

Datapath without_unused_cells(Datapath path) {
  std::vector<bool> is_used(path.cells.size());
  for (const int output : path.outputs) {
    is_used[output] = true;
  }
  for (std::size_t i = path.cells.size(); i-- > 0;) {
    for (const int operand : path.cells[i].operands) {
      is_used[operand] = is_used[operand] || is_used[i];
    }
  }
  Datapath kept{{}, {}, std::move(path.outputs), path.latency};
  std::vector<int> new_cell(path.cells.size());
  std::vector<int> new_table(path.tables.size(), -1);
  const auto renumber = [&](std::vector<int>& cells) {
    std::ranges::transform(cells, cells.begin(), [&](int old) { return new_cell[old]; });
  };
  for (std::size_t i = 0; i < path.cells.size(); ++i) {
    Cell& cell = path.cells[i];
    if (!is_used[i]) {
      continue;
    }
    if (cell.op == Op::Lookup) {
      if (new_table[cell.amount] < 0) {
        new_table[cell.amount] = static_cast<int>(kept.tables.size());
        kept.tables.push_back(std::move(path.tables[cell.amount]));
      }
      cell.amount = new_table[cell.amount];
    }
    renumber(cell.operands);
    new_cell[i] = static_cast<int>(kept.cells.size());
    kept.cells.push_back(std::move(cell));
  }
  renumber(kept.outputs);
  return kept;
}

}  // namespace

int CellBuilder::intern(Cell cell) {
  spend_work(kWorkOfACell);
  if (cell.range.low == cell.range.high) {
    cell = {.range = cell.range};
  }
  const auto [found, is_new] =
      known_cells_.try_emplace({cell.op, cell.operands, cell.amount, cell.picks, cell.range.low},
                               static_cast<int>(path_.cells.size()));
  if (is_new) {
    path_.cells.push_back(std::move(cell));
  }
  return found->second;
}

int CellBuilder::latest(const std::vector<int>& cells) const {
  int time = 0;
  for (const int cell : cells) {
    time = std::max(time, (*this)[cell].time);
  }
  return time;
}

int CellBuilder::delayed_to(int a, int time) {
  while (!is_constant(a) && (*this)[a].time < time) {
    a = delay(a);
  }
  return a;
}

int CellBuilder::make(Cell cell) {
  const int time = latest(cell.operands);
  for (int& operand : cell.operands) {
    operand = delayed_to(operand, time);
  }
  cell.time = time + (is_registered(cell.op) ? 1 : 0);
  cell.range = cell_range(path_, cell);
  return intern(std::move(cell));
}

int CellBuilder::input(Size part) {
  return intern({.op = Op::Input, .amount = static_cast<int>(part), .range = input_});
}

int CellBuilder::constant(Wide value) { return intern({.range = {value, value}}); }

int CellBuilder::bits(int a, std::vector<int> picks) {
  const Range range = (*this)[a].range;
  Wide value = 0;
  for (std::size_t i = 0; i < picks.size(); ++i) {
    if (picks[i] >= range.bits()) {
      picks[i] = range.is_signed() ? range.bits() - 1 : kNoBit;
    }
    value |= picks[i] == kNoBit ? 0 : (range.low >> picks[i] & 1) << i;
  }
  while (!picks.empty() && picks.back() == kNoBit) {
    picks.pop_back();
  }
  if (is_constant(a)) {
    return constant(value);
  }
  return make({.op = Op::Bits, .operands = {a}, .picks = std::move(picks)});
}

int CellBuilder::field(int a, int lowest, int count) {
  std::vector<int> picks(count);
  std::iota(picks.begin(), picks.end(), lowest);
  return bits(a, std::move(picks));
}

int CellBuilder::count_bits(std::vector<int> picks) {
  return bits(intern({.op = Op::Count, .range = {0, counting_.last()}}), std::move(picks));
}

int CellBuilder::bitwise_and(int a, int b) { return make({Op::And, {a, b}}); }

int CellBuilder::shift_left(int a, int amount) {
  return amount == 0 || is_zero(a) ? a : make({Op::ShiftLeft, {a}, amount});
}

int CellBuilder::negate(int a) { return make({Op::Negate, {a}}); }

int CellBuilder::delay(int a) {
  // The zeros of a shift need no registers.
  const Cell cell = (*this)[a];
  return cell.op == Op::ShiftLeft ? shift_left(delay(cell.operands[0]), cell.amount)
                                  : make({Op::Delay, {a}});
}

int CellBuilder::add(int a, int b) {
  return is_zero(a) ? b : is_zero(b) ? a : make({Op::Add, {a, b}});
}

int CellBuilder::subtract(int a, int b) { return is_zero(b) ? a : make({Op::Subtract, {a, b}}); }

int CellBuilder::multiply(int a, int b) { return make({Op::Multiply, {a, b}}); }

int CellBuilder::round(int a, int dropped) { return make({Op::Round, {a}, dropped}); }

int CellBuilder::saturate(int a, int bits) {
  return Range::of_signed(bits).holds((*this)[a].range) ? a : make({Op::Saturate, {a}, bits});
}

int CellBuilder::select(int choice, std::vector<int> options) {
  const Range choices = (*this)[choice].range;
  options.resize(static_cast<std::size_t>(choices.high) + 1, int{options.back()});
  if (is_constant(choice) || std::ranges::count(options, options[0]) == std::ssize(options)) {
    return options.back();
  }
  options.insert(options.begin(), choice);
  return make({Op::Select, std::move(options)});
}

int CellBuilder::lookup(int address, Table table) {
  if (is_constant(address)) {
    return constant(table.entries[static_cast<std::size_t>((*this)[address].range.low)]);
  }
  spend_work(std::ssize(table.entries));
  const bool is_slow = table.entries.size() > kLongestFastTable;
  const auto [found, is_new] =
      known_tables_.try_emplace(table.entries, static_cast<int>(path_.tables.size()));
  if (is_new) {
    path_.tables.push_back(std::move(table));
  }
  const int entry = make({Op::Lookup, {address}, found->second});
  return is_slow ? delay(entry) : entry;
}

Datapath CellBuilder::finish(std::vector<int> outputs, int least_latency) && {
  path_.latency = std::max(latest(outputs), least_latency);
  for (int& output : outputs) {
    output = delayed_to(output, path_.latency);
  }
  path_.outputs = std::move(outputs);
  return without_unused_cells(std::move(path_));
}

}  // namespace spl::stream
