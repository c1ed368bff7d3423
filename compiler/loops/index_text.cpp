// Prints an Index as a C expression.
#include <fmt/format.h>

#include <array>
#include <cstdlib>

#include "compiler/loops/index.hpp"

namespace spl::loops {
namespace {

using TableNamer = std::function<std::string(const IndexTable&)>;

std::string atom_text(const IndexTerm& term, const TableNamer& table_name,
                      const std::string& clamp) {
  if (!term.opaque) {
    return variable_name(term.var.id);
  }
  const std::string argument = to_string(term.opaque->argument, table_name, clamp);
  if (term.opaque->function == Opaque::Function::Lookup) {
    const std::string table = table_name(term.opaque->table);
    return table.ends_with('(') ? table + argument + ")" : fmt::format("{}[{}]", table, argument);
  }
  if (term.opaque->function == Opaque::Function::Clamp) {
    return fmt::format("{}({}, {})", clamp, argument, term.var.count - 1);
  }
  return fmt::format("({})", argument);
}

void append_signed(std::string& text, bool is_negative, const std::string& operand) {
  if (text.empty()) {
    text = is_negative ? "-" : "";
  } else {
    text += is_negative ? " - " : " + ";
  }
  text += operand;
}

}  // namespace

std::string variable_name(int id) {
  constexpr std::array<const char*, kFirstLoop> kNames = {"position", "part", "point", "lane"};
  return id < kFirstLoop ? kNames[id] : fmt::format("i{}", id - kFirstLoop);
}

std::string to_string(const Index& index, const TableNamer& table_name, const std::string& clamp) {
  std::string text;
  for (const IndexTerm& term : index.terms()) {
    std::string operand = atom_text(term, table_name, clamp);
    if (term.divisor > 1) {
      operand += fmt::format(" / {}", term.divisor);
    }
    if (term.wraps()) {
      operand += fmt::format(" % {}", term.count);
    }
    if (std::abs(term.coefficient) != 1) {
      operand += fmt::format(" * {}", std::abs(term.coefficient));
    }
    append_signed(text, term.coefficient < 0, operand);
  }
  if (index.constant() != 0 || text.empty()) {
    append_signed(text, index.constant() < 0, std::to_string(std::abs(index.constant())));
  }
  return text;
}

}  // namespace spl::loops
