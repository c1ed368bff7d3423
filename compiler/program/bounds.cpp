// Addresses are evaluated as the back ends evaluate them, but on a *box*: an interval of values for
// each loop. If every address that an access may then have lies within its array, that settles all
// iterations at once. A masked lane may lie outside, provided that its mask is off throughout the
// box. Where neither can be shown, one interval is halved, and each half is tried on its own.
//
// Take a load of x[4·i + lane] for i < 256, masked to an array of 333 reals. On 0 … 255 it reaches
// real 1023, and its masks are not all off. Halving leaves 0 … 63 inside and 128 … 255 masked, and
// goes on only in 64 … 127. So the time depends on the edges of the arrays, and not on their size.
#include "compiler/program/bounds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "compiler/program/box.hpp"
#include "compiler/program/filler.hpp"
#include "support/error.hpp"
#include "support/work.hpp"

namespace spl::program {
namespace {

// The reals that a kernel may read, or write, behind a pointer.
Size room_behind(Pointer pointer, bool writes, const LowProgram& program) {
  const loops::DataFormat& format = program.format;
  const auto plane = [&](Size reals, bool complex, bool imaginary) -> Size {
    if (format.split && complex) {
      return reals / 2;
    }
    return imaginary ? 0 : reals;
  };
  switch (pointer) {
    case Pointer::Output:
    case Pointer::OutputImaginary:
      return plane(program.output_reals, format.complex_output, pointer != Pointer::Output);
    case Pointer::Work:
    case Pointer::WorkImaginary:
      return plane(program.call.work.exists() ? program.output_reals : 0, format.complex_output,
                   pointer != Pointer::Work);
    case Pointer::Input:
    case Pointer::InputImaginary:
      return plane(writes ? 0 : program.input_reals, format.complex_input,
                   pointer != Pointer::Input);
    case Pointer::Scratch:
      return program.temporary_reals();
    case Pointer::Tables:
      return writes ? 0 : program.table_reals;
    default:
      break;
  }
  int next = 0;
  for (const Parameter& parameter : format.parameters) {
    next += format.split && parameter.complex ? 2 : 1;
    if (pointer < parameter_pointer(next) && !writes) {
      return parameter.length * (parameter.complex && !format.split ? 2 : 1);
    }
  }
  return 0;
}

// The instruction that masks a load or a store, or kNone.
int mask_of(const Op& op) { return op.operands[op.code == Opcode::Store ? 1 : 0]; }

// The contents of the program's tables. Only those that hold masks are ever asked for, and filled.
class MaskTables {
 public:
  explicit MaskTables(const LowProgram& program) : program_(program) {}

  // For a real among the tables. One that lies in none could hold anything.
  bool may_be_on(Size at) {
    spend_work(2);
    // The tables lie in the order of their offsets.
    const auto table = std::ranges::partition_point(
        program_.tables, [&](const WeightTable& one) { return one.offset + one.size() <= at; });
    if (table == program_.tables.end() || at < table->offset) {
      return true;
    }
    const auto [entry, is_new] = filled_.try_emplace(table->offset);
    if (is_new) {
      entry->second = table_entries({&*table, 1}, program_.machine.precision, {})[0];
    }
    return entry->second[at - table->offset] < 0;
  }

 private:
  const LowProgram& program_;
  std::map<Size, std::vector<long double>> filled_;  // by offset
};

class KernelBounds {
 public:
  KernelBounds(const LowProgram& program, std::size_t number, MaskTables& masks)
      : program_(program), number_(number), kernel_(program.kernels[number]), masks_(masks) {}

  void check(const Box& box) const {
    std::vector<Values> starts;
    starts.reserve(kernel_.bases.size());
    for (const Base& base : kernel_.bases) {
      starts.push_back(values_of(base.offset, box));
    }
    for (const Op& op : kernel_.ops) {
      const bool can_fault = op.count > 0 && op.code != Opcode::Prefetch;
      if (can_fault && !fits(op, starts[op.base], box) && !fits_in_halves(op, box)) {
        throw internal_error(fmt::format("kernel {} would {} `{}` out of bounds", number_,
                                         op.code == Opcode::Store ? "write" : "read",
                                         name_of(kernel_.bases[op.base].pointer)));
      }
    }
  }

 private:
  // Whether the box as a whole shows the access to be safe. `start` has the values of its base.
  [[nodiscard]] bool fits(const Op& op, const Values& start, const Box& box) const {
    if (!start) {
      return false;
    }
    const int mask = mask_of(op);
    const Size end =
        room_behind(kernel_.bases[op.base].pointer, op.code == Opcode::Store, program_);
    for (int lane = 0; lane < (mask == kNone ? op.count : kernel_.width); ++lane) {
      const bool inside =
          start->low + op.offset + lane >= 0 && start->high + op.offset + lane < end;
      if (!inside && (mask == kNone || may_be_on(kernel_.ops[mask], lane, box))) {
        return false;
      }
    }
    return true;
  }

  // Halves the box along a loop, and returns the halves in which the access is still in doubt.
  [[nodiscard]] std::vector<Box> doubtful_halves(const Op& op, const Box& box, int loop) const {
    const Size middle = std::midpoint(box.at(loop).low, box.at(loop).high);
    std::vector<Box> halves = {box, box};
    halves[0][loop].high = middle;
    halves[1][loop].low = middle + 1;
    std::erase_if(halves, [&](const Box& half) {
      return fits(op, values_of(kernel_.bases[op.base].offset, half), half);
    });
    return halves;
  }

  // Halves the loop that leaves the fewest halves in doubt, and of those the longest. If no loop is
  // left to halve, the access does leave its array.
  [[nodiscard]] bool fits_in_halves(const Op& op, const Box& box) const {
    std::vector<Box> best;
    std::optional<std::pair<std::size_t, Size>> best_rank;
    for (const auto& [loop, values] : box) {
      if (values.low == values.high || !depends_on(op, loop)) {
        continue;
      }
      std::vector<Box> halves = doubtful_halves(op, box, loop);
      const std::pair rank(halves.size(), -(values.high - values.low));
      if (!best_rank || rank < *best_rank) {
        best_rank = rank;
        best = std::move(halves);
      }
    }
    return best_rank &&
           std::ranges::all_of(best, [&](const Box& half) { return fits_in_halves(op, half); });
  }

  // For a load, a store or a mask.
  [[nodiscard]] bool depends_on(const Op& op, int loop) const {
    const auto through = [&](int mask) {
      return mask != kNone && depends_on(kernel_.ops[mask], loop);
    };
    if (op.code == Opcode::Keep) {
      return through(op.operands[0]) || through(op.operands[1]);
    }
    return op.count > 0 && (kernel_.bases[op.base].offset.uses(loop) || through(mask_of(op)));
  }

  // A mask is a row of a table, or several of them combined. Anything else could be on.
  [[nodiscard]] bool may_be_on(const Op& mask, int lane, const Box& box) const {
    if (mask.code == Opcode::Keep) {
      return may_be_on(kernel_.ops[mask.operands[0]], lane, box) &&
             may_be_on(kernel_.ops[mask.operands[1]], lane, box);
    }
    if (mask.code != Opcode::Load || kernel_.bases[mask.base].pointer != Pointer::Tables) {
      return true;
    }
    const loops::Index& row = kernel_.bases[mask.base].offset;
    const Values rows = values_of(row, box);
    if (!rows) {
      return true;
    }
    for (Size at = rows->low; at <= rows->high; at += step_between_values(row)) {
      if (masks_.may_be_on(at + mask.offset + lane)) {
        return true;
      }
    }
    return false;
  }

  const LowProgram& program_;
  std::size_t number_;
  const Kernel& kernel_;
  MaskTables& masks_;
};

void check_nest(const LowProgram& program, const loops::Nest& nest, Box box, MaskTables& masks) {
  if (nest.body.empty()) {
    if (const std::optional<loops::Var>& terms = program.kernels[nest.pass].terms) {
      box[terms->id] = {0, terms->count - 1};
    }
    return KernelBounds(program, nest.pass, masks).check(box);
  }
  box[nest.loop.id] = {0, nest.loop.count - 1};
  for (const loops::Nest& inner : nest.body) {
    check_nest(program, inner, box, masks);
  }
}

}  // namespace

void check_bounds(const LowProgram& program) {
  MaskTables masks(program);
  for (const loops::Phase& phase : program.phases) {
    Box box;
    if (phase.tasks) {
      box[phase.tasks->id] = {0, phase.tasks->count - 1};
    }
    for (const loops::Nest& nest : phase.body) {
      check_nest(program, nest, box, masks);
    }
  }
}

}  // namespace spl::program
