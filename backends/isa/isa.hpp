// The instruction sets, each described once for both back ends.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "compiler/program/op.hpp"
#include "support/machine.hpp"

namespace spl::isa {

// One instruction, ready to be written as a C expression.
struct Instruction {
  const program::Op& op;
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

struct Architecture {
  std::string_view name;
  std::string_view condition;  // under which a C compiler builds for it
  std::string_view triple;     // these two as LLVM names them
  std::string_view processor;
};

const Architecture& host_architecture();

struct Isa {
  std::string_view name;
  const Architecture* architecture = nullptr;  // none if it suits all
  int vector_bytes = 0;
  int registers = 16;
  bool fused_multiply_add = false;
  bool fuses_any_signs = true;
  const Intrinsics* intrinsics = nullptr;
  // What to enable, as GCC, Clang and LLVM all name it, with commas between.
  std::string_view features = {};
  // Where some processors of the architecture lack it: the features that generated source asks
  // __builtin_cpu_supports for, and the same question about the host.
  std::span<const std::string_view> required = {};
  bool (*host_has_required)() = nullptr;

  [[nodiscard]] bool runs_here() const;
  // No vector instruction or fused multiply-add takes a long double.
  [[nodiscard]] Machine machine(Precision precision) const {
    if (precision == Precision::Extended) {
      return {precision};
    }
    return {precision, vector_bytes, registers, fused_multiply_add, fuses_any_signs};
  }
};

// Scalar code, and then each architecture's, from the narrowest to the widest.
std::span<const Isa> instruction_sets();

// The next narrower one of the same architecture, then scalar code, and after that null.
const Isa* narrower_than(const Isa& wide);

// Stands for all of them, in one source file.
inline constexpr std::string_view kPortable = "portable";

// "native" is the widest that the host runs. Throws Error for `kPortable` or an unknown name.
const Isa& find_isa(std::string_view name);

// "float", "double" or "long double".
const char* c_type(Precision precision);

// A floating-point literal that reads back exactly.
std::string c_literal(long double value, Precision precision);

}  // namespace spl::isa
