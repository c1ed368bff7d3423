#include "compiler/program/verify.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "support/verify.hpp"

namespace spl::program {
namespace {

struct Signature {
  int fewest_operands = 0;
  int most_operands = 0;
  bool touches_memory = false;
  bool gives_value = true;
};

Signature signature_of(Opcode code) {
  switch (code) {
    case Opcode::Load:
      return {0, 1, true, true};
    case Opcode::Broadcast:
      return {0, 0, true, true};
    case Opcode::Store:
      return {1, 2, true, false};
    case Opcode::Prefetch:
      return {0, 0, true, false};
    case Opcode::Constant:
      return {0, 0};
    case Opcode::Negate:
    case Opcode::Accumulator:
      return {1, 1};
    case Opcode::Update:
      return {2, 2, false, false};
    case Opcode::Shuffle:
      return {1, 2};
    case Opcode::Add:
    case Opcode::Subtract:
    case Opcode::Multiply:
    case Opcode::Divide:
    case Opcode::Keep:
      return {2, 2};
    case Opcode::MultiplyAdd:
      return {3, 3};
  }
  throw internal_error("an instruction has no known opcode");
}

void verify_op(const Kernel& kernel, int number) {
  const auto require = [&](bool holds, std::string_view flaw) {
    require_invariant(holds, "instruction {} of a kernel {}", number, flaw);
  };
  const Op& op = kernel.ops[number];
  const Signature signature = signature_of(op.code);
  for (int i = 0; i < std::ssize(op.operands); ++i) {
    const int operand = op.operands[i];
    if (operand == kNone) {
      require(i >= signature.fewest_operands, "lacks an operand");
      continue;
    }
    require(i < signature.most_operands, "has too many operands");
    require(operand >= 0 && operand < number, "uses a value before it is computed");
    require(signature_of(kernel.ops[operand].code).gives_value,
            "uses an instruction that gives no value");
  }
  if (signature.touches_memory) {
    require(op.count >= 1 && op.count <= kernel.width, "moves nothing, or more than a register");
    require(op.base >= 0 && op.base < std::ssize(kernel.bases), "has no base");
  } else {
    require(op.count == 0, "has a count, but touches no memory");
  }
  if (op.code == Opcode::Shuffle) {
    const int lanes = kernel.width * (op.operands[1] == kNone ? 1 : 2);
    const auto exists = [&](int lane) { return lane >= kNone && lane < lanes; };
    require(std::ssize(op.mask) == kernel.width && std::ranges::all_of(op.mask, exists),
            "shuffles lanes that do not exist");
  }
}

void verify_loop(const Kernel& kernel) {
  const OpRange body = kernel.loop_body();
  require_invariant(kernel.terms.has_value() == (body.first < body.end),
                    "a kernel has a loop with no body");
  for (std::size_t number = 0; number < kernel.ops.size(); ++number) {
    const auto require = [&](bool holds, std::string_view flaw) {
      require_invariant(holds, "instruction {} of a kernel {}", number, flaw);
    };
    const Op& op = kernel.ops[number];
    if (op.code == Opcode::Update) {
      require(body.holds(number) && kernel.ops[op.operands[0]].code == Opcode::Accumulator,
              "updates no accumulator of a loop");
    } else if (body.holds(number)) {
      require(op.code != Opcode::Store, "stores within the loop");
      require(kernel.ops[number - 1].code != Opcode::Update, "follows an update");
    } else if (kernel.terms) {
      require(std::ranges::none_of(op.operands, [&](int used) { return body.holds(used); }),
              "uses a value from within the loop");
      require(op.count == 0 || !kernel.bases[op.base].offset.uses(kernel.terms->id),
              "uses the loop's variable outside it");
    }
  }
}

using LoopCounts = std::map<int, Size>;  // by variable

// Appends each kernel that the nest runs, with the loops around it.
void append_kernels(const loops::Nest& nest, LoopCounts around,
                    std::vector<std::pair<std::size_t, LoopCounts>>& found) {
  if (nest.body.empty()) {
    found.emplace_back(nest.pass, std::move(around));
    return;
  }
  around[nest.loop.id] = nest.loop.count;
  for (const loops::Nest& inner : nest.body) {
    append_kernels(inner, around, found);
  }
}

void verify_bases(const Kernel& kernel, std::size_t number, LoopCounts around) {
  if (kernel.terms) {
    around[kernel.terms->id] = kernel.terms->count;
  }
  for (const Base& base : kernel.bases) {
    base.offset.for_each_digit([&](const loops::IndexTerm& term) {
      const auto loop = around.find(term.var.id);
      require_invariant(loop != around.end() && loop->second == term.var.count,
                        "kernel {} uses {} < {}, which is no loop around it", number,
                        loops::variable_name(term.var.id), term.var.count);
    });
  }
}

void verify_tables(const LowProgram& program) {
  std::vector<std::pair<Size, Size>> extents;
  extents.reserve(program.tables.size());
  for (const WeightTable& table : program.tables) {
    extents.emplace_back(table.offset, table.offset + table.size());
  }
  std::ranges::sort(extents);
  Size taken = 0;
  for (const auto& [start, end] : extents) {
    require_invariant(start >= taken, "the table at real {} overlaps what lies before it", start);
    taken = end;
  }
  require_invariant(taken <= program.table_reals, "the tables take {} reals of only {}", taken,
                    program.table_reals);
}

}  // namespace

void verify_kernel(const Kernel& kernel, const Machine& machine) {
  require_invariant(
      std::has_single_bit(static_cast<unsigned>(kernel.width)) && kernel.width <= machine.width(),
      "a kernel has registers of {} reals, which the machine lacks", kernel.width);
  require_invariant(kernel.useful_lanes >= 1 && kernel.useful_lanes <= kernel.width,
                    "a kernel uses {} lanes of {}", kernel.useful_lanes, kernel.width);
  for (int number = 0; number < std::ssize(kernel.ops); ++number) {
    verify_op(kernel, number);
  }
  verify_loop(kernel);
}

void verify_program(const LowProgram& program) {
  std::vector<std::pair<std::size_t, LoopCounts>> nested;
  for (const loops::Phase& phase : program.phases) {
    append_kernels({phase.tasks.value_or(loops::Var{}), phase.body}, {}, nested);
  }
  require_invariant(nested.size() == program.kernels.size(), "the nests run {} kernels of {}",
                    nested.size(), program.kernels.size());
  for (std::size_t i = 0; i < nested.size(); ++i) {
    const auto& [number, around] = nested[i];
    require_invariant(number == i, "the nests run kernel {} out of turn", number);
    verify_kernel(program.kernels[i], program.machine);
    verify_bases(program.kernels[i], i, around);
  }
  verify_tables(program);
}

}  // namespace spl::program
