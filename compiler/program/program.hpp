// The low-level program that both back ends print. Every decision has been made by now.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/loops/lower.hpp"
#include "compiler/loops/nest.hpp"
#include "compiler/program/call.hpp"
#include "compiler/program/op.hpp"
#include "compiler/program/table.hpp"
#include "support/machine.hpp"

namespace spl::program {

// The arrays that a phase is given. The imaginary ones serve the split layout alone.
enum class Pointer : std::int32_t {
  Output,
  Input,
  Work,
  Scratch,
  Tables,
  OutputImaginary,
  InputImaginary,
  WorkImaginary,
  FirstParameter,  // one for each Param, or two for a complex one in the split layout
};

std::string name_of(Pointer pointer);

inline Pointer parameter_pointer(int number) {
  return static_cast<Pointer>(static_cast<int>(Pointer::FirstParameter) + number);
}

// The pointers that the parameters before this one take, or all of them.
int parameter_pointers(const loops::DataFormat& format, std::string_view before = {});

struct Base {
  Pointer pointer = Pointer::Input;
  loops::Index offset;  // in reals, over the loops around the kernel

  bool operator==(const Base&) const = default;
};

// Consecutive instructions of a kernel.
struct OpRange {
  std::size_t first = 0;
  std::size_t end = 0;

  [[nodiscard]] bool holds(std::size_t op) const { return op >= first && op < end; }
};

// A kernel is straight-line code, with at most one loop in it, which sums:
//
//     v0 = 0;  v1 = Accumulator(v0)
//     for k < 20:  v2 = x[i + k];  v3 = h[k];  v4 = v2 · v3 + v1;  Update(v1, v4)
//     y[i] = v1
//
// Invariants, which `verify_kernel` checks:
//   1. Its width is a power of two that the machine has, and its useful lanes fit that.
//   2. An instruction has the operands that its opcode takes. Each is an earlier instruction, and
//      one that gives a value.
//   3. Exactly the instructions that touch memory have a count. It fits a register, and their base
//      exists.
//   4. A shuffle names a lane of its operands, or kNone, for each lane of its result.
//   5. The loop's body stores nothing, and ends with all its Updates. Only the Accumulators carry
//      values out of it, and only its own accesses depend on `terms`.
struct Kernel {
  std::string shape;     // for people: its points and lanes
  int width = 1;         // reals in each register
  int useful_lanes = 1;  // of those, how many hold data
  std::vector<Base> bases;
  std::vector<Op> ops;
  std::optional<loops::Var> terms = std::nullopt;  // the variable of its loop

  // From after the last Accumulator to the last Update. It is empty if there is no loop.
  [[nodiscard]] OpRange loop_body() const {
    OpRange body;
    for (std::size_t i = 0; terms && i < ops.size(); ++i) {
      body.first = ops[i].code == Opcode::Accumulator ? i + 1 : body.first;
      body.end = ops[i].code == Opcode::Update ? i + 1 : body.end;
    }
    return body;
  }

  // The bases that these instructions use, in order.
  [[nodiscard]] std::vector<int> bases_of(OpRange range) const {
    std::set<int> used;
    for (std::size_t i = range.first; i < range.end; ++i) {
      if (ops[i].count > 0) {
        used.insert(ops[i].base);
      }
    }
    return {used.begin(), used.end()};
  }
};

// Invariants, which `verify_program` checks beside those of the kernels:
//   1. The nests name each kernel exactly once, in order.
//   2. The bases of a kernel use only its `terms` and the loops around it, each with its own count.
//   3. The tables lie within `table_reals`, and do not overlap.
// That every access stays within its array is proved in every build, by `check_bounds`.
struct LowProgram {
  Machine machine;
  loops::Walk walk;
  loops::DataFormat format;
  Size input_reals = 0;  // of both parts together, and with any gaps
  Size output_reals = 0;

  std::vector<loops::Phase> phases;
  std::vector<Kernel> kernels;  // by Nest::pass
  std::vector<WeightTable> tables;
  Size table_reals = 0;

  CallLayout call;

  [[nodiscard]] Size temporary_reals() const {
    return call.temporary_bytes() / machine.real_bytes();
  }
  [[nodiscard]] bool is_parallel() const;
};

// A program for the formula that has no kernels yet.
LowProgram empty_program(const Formula& formula, const loops::DataFormat& format,
                         const loops::Walk& walk, const Machine& machine);

// Adds a real after the last table. Kernels load, but do not use, one real past a table.
void pad_tables(LowProgram& program);

}  // namespace spl::program
