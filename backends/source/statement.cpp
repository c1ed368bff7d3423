#include "backends/source/statement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace spl::source {
namespace {

using program::kNone;
using program::Opcode;

// A scalar mask is -1 or 0, like a lane of a vector's.
std::string spell_scalar(const isa::Instruction& instruction) {
  const auto& [op, machine, width, names, address] = instruction;
  const Precision precision = machine.precision;
  switch (op.code) {
    case Opcode::Store:
      return fmt::format("{}*({}) = {}",
                         op.operands[1] == kNone ? "" : "if (" + names[1] + " < 0) ", address,
                         names[0]);
    case Opcode::Divide:
      return fmt::format("{} / {}", names[0], names[1]);
    case Opcode::Keep:
      return fmt::format("{} < 0 ? {} : 0", names[1], names[0]);
    case Opcode::Constant:
      return isa::c_literal(op.constant, precision);
    case Opcode::Add:
      return fmt::format("{} + {}", names[0], names[1]);
    case Opcode::Subtract:
      return fmt::format("{} - {}", names[0], names[1]);
    case Opcode::Multiply:
      return fmt::format("{} * {}", names[0], names[1]);
    case Opcode::Negate:
      return "-" + names[0];
    case Opcode::MultiplyAdd:
      return fmt::format("__builtin_fma{}({}{}, {}, {}{})", precision == Precision::F32 ? "f" : "",
                         op.negate_product ? "-" : "", names[0], names[1],
                         op.negate_addend ? "-" : "", names[2]);
    default:
      return op.operands[0] == kNone ? fmt::format("*({})", address)
                                     : fmt::format("{} < 0 ? *({}) : 0", names[0], address);
  }
}

}  // namespace

std::string c_statement(const program::Kernel& kernel, std::size_t id, const std::string& address,
                        const isa::Isa& isa, const Machine& machine) {
  const program::Op& op = kernel.ops[id];
  if (op.code == Opcode::Prefetch) {
    return fmt::format("__builtin_prefetch({}, {});", address, op.distant ? "0, 2" : "1, 3");
  }
  std::array<std::string, 3> names;
  std::ranges::transform(op.operands, names.begin(),
                         [](int operand) { return fmt::format("v{}", operand); });
  const bool scalar = kernel.width == 1;
  const std::string type = scalar ? isa::c_type(machine.precision)
                                  : isa.intrinsics->type(machine.precision, kernel.width);
  if (op.code == Opcode::Accumulator) {
    return fmt::format("{} v{} = {};", type, id, names[0]);
  }
  if (op.code == Opcode::Update) {
    return fmt::format("{} = {};", names[0], names[1]);
  }
  const isa::Instruction instruction{op, machine, kernel.width, names, address};
  const std::string text = (scalar ? spell_scalar : isa.intrinsics->spell)(instruction);
  if (op.code == Opcode::Store) {
    return text.ends_with('}') ? text : text + ";";
  }
  return fmt::format("const {} v{} = {};", type, id, text);
}

}  // namespace spl::source
