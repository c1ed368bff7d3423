// The instruction sets, each described once for both back ends.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "compiler/kernel/op.hpp"
#include "compiler/machine.hpp"

namespace spl {

// One instruction, ready to be written as a C expression.
struct Instruction {
  const Op& op;
  const Machine& machine;
  int width;                           // more than 1
  std::span<const std::string> names;  // of the operands
  std::string address;                 // a pointer, if it reads or writes memory
};

// How C spells an instruction set's vectors.
struct Intrinsics {
  std::string_view header;
  std::string (*type)(Precision precision, int width);
  std::string (*spell)(const Instruction& instruction);
};

struct Isa {
  std::string_view name;
  int vector_bytes;
  int registers;
  bool fused_multiply_add;
  std::string_view features;  // as GCC, Clang and LLVM all name them, with commas between
  const Intrinsics* intrinsics;
  bool (*runs_here)();

  [[nodiscard]] Machine machine(Precision precision) const {
    return {precision, vector_bytes, registers, fused_multiply_add};
  }
};

// From the narrowest to the widest.
std::span<const Isa> instruction_sets();

// "native" is the widest that the host runs. Throws Error for an unknown name.
const Isa& find_isa(std::string_view name);

// A floating-point literal that reads back exactly.
std::string c_literal(double value, Precision precision);

}  // namespace spl
