// Instruction i leaves its result in v<i>. Addresses that differ by a constant share a variable,
// and equal guards share a condition. Each is declared where it is first used:
//
//   const int a0 = item * 2;
//   const bool g1 = (int)(0 - item) >= -99;
//   const float2 v0 = g1 ? *(const float2 *)&x[a0 + 256] : make_float2(0.0f, 0.0f);
//
// Indices are computed without a sign, which makes division cheap. One that may be negative wraps
// around, and is cast back before it is used.
#include "backends/gpu/instructions.hpp"

#include <fmt/ranges.h>

#include <array>
#include <map>
#include <utility>

namespace spl::source {
namespace {

class LaunchPrinter {
 public:
  LaunchPrinter(const gpu::Launch& launch, const Dialect& dialect)
      : launch_(launch),
        dialect_(dialect),
        signed_(dialect.signed_type(launch.has_narrow_indices)),
        unsigned_(dialect.unsigned_type(launch.has_narrow_indices)) {}

  LaunchText print() && {
    std::set<int> used;
    for (const gpu::Instruction& instruction : launch_.instructions) {
      used.insert(instruction.operands.begin(), instruction.operands.end());
    }
    for (int id = 0; id < std::ssize(launch_.instructions); ++id) {
      // nvcc warns of a constant that nothing uses.
      if (launch_.instructions[id].code != gpu::Code::Constant || used.contains(id)) {
        write(launch_.instructions[id], id);
      }
    }
    if (!text_.statements.empty()) {
      text_.statements.pop_back();
    }
    return std::move(text_);
  }

 private:
  // What has been declared in the current block.
  struct Names {
    std::map<loops::Index, std::string> addresses;
    std::map<loops::Guards, std::string> conditions;
  };

  template <class... Arguments>
  void line(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    text_.statements += fmt::format(format, std::forward<Arguments>(arguments)...) + '\n';
  }

  std::string atom(const loops::IndexTerm& term) {
    if (!term.opaque) {
      constexpr std::array kNames = {"item", "group", "vectors", "term"};
      text_.variables.insert(term.var.id);
      return kNames.at(term.var.id - gpu::kItem);
    }
    const auto& [function, argument, table] = *term.opaque;
    if (function == loops::Opaque::Function::Lookup) {
      text_.uses_orders = true;
      return fmt::format("({})orders[{}]", unsigned_,
                         sum(argument + dialect_.lookups().offset_of(table)));
    }
    if (function == loops::Opaque::Function::Clamp) {
      return fmt::format("({0})min(max(({1})({2}), ({1})0), ({1}){3})", unsigned_, signed_,
                         sum(argument), term.var.count - 1);
    }
    return fmt::format("({})", sum(argument));
  }

  std::string sum(const loops::Index& index) {
    std::string text;
    const auto append = [&](Size sign, const std::string& operand) {
      text += text.empty() ? (sign < 0 ? "0 - " : "") : (sign < 0 ? " - " : " + ");
      text += operand;
    };
    for (const loops::IndexTerm& term : index.terms()) {
      std::string operand = atom(term);
      operand += term.divisor > 1 ? fmt::format(" / {}", term.divisor) : "";
      operand += term.wraps() ? fmt::format(" % {}", term.count) : "";
      const Size factor = std::abs(term.coefficient);
      append(term.coefficient, factor == 1 ? operand : fmt::format("{} * {}", operand, factor));
    }
    if (index.constant() != 0 || text.empty()) {
      append(index.constant(), std::to_string(std::abs(index.constant())));
    }
    return text;
  }

  std::string subscript(const loops::Index& address) {
    const Size offset = address.constant();
    if (address.is_constant()) {
      return std::to_string(offset);
    }
    std::string& name = names_.addresses[address - offset];
    if (name.empty()) {
      name = fmt::format("a{}", declared_++);
      line("const {} {} = {};", signed_, name, sum(address - offset));
    }
    return offset == 0 ? name
                       : fmt::format("{} {} {}", name, offset < 0 ? '-' : '+', std::abs(offset));
  }

  // The real at this address of an array.
  std::string element(gpu::Operand operand, const loops::Index& address) {
    if (!gpu::is_split(operand, dialect_.program())) {
      return fmt::format("{}[{}]", name_of(operand), subscript(address));
    }
    const std::vector<gpu::Operand> planes = gpu::planes_of(operand, dialect_.program());
    loops::Index half = address.constant() >> 1;
    for (loops::IndexTerm term : address.terms()) {
      if (term.coefficient % 2 != 0) {
        return fmt::format("(({0}) % 2 == 0 ? {1} : {2})[({0}) / 2]", subscript(address),
                           name_of(planes[0]), name_of(planes[1]));
      }
      term.coefficient /= 2;
      half = half + loops::Index::of(term);
    }
    return fmt::format("{}[{}]", name_of(planes[address.constant() & 1]), subscript(half));
  }

  // The name of a condition, or nothing if there are no guards.
  std::string condition(const loops::Guards& guards) {
    std::string& name = names_.conditions[guards];
    if (name.empty() && !guards.empty()) {
      std::vector<std::string> tests;
      for (const loops::Index& guard : guards) {
        tests.push_back(fmt::format("({})({}) >= {}", signed_, sum(guard - guard.constant()),
                                    -guard.constant()));
      }
      name = fmt::format("g{}", declared_++);
      line("const bool {} = {};", name, fmt::join(tests, " && "));
    }
    return name;
  }

  std::string guarded(const gpu::Instruction& instruction, const std::string& value, int reals) {
    const std::string test = condition(instruction.guards);
    const std::string zero = dialect_.literal(0);
    return test.empty() ? value
                        : fmt::format("{} ? {} : {}", test, value,
                                      reals == 2 ? dialect_.pair(zero, zero) : zero);
  }

  // What the access reads or writes: one lvalue, or two where a pair must go in halves.
  std::vector<std::string> places(const gpu::Access& access) {
    const gpu::Operand operand = gpu::operand_of(access);
    has_touched_data_ = has_touched_data_ || access.array == gpu::Array::Input ||
                        access.array == gpu::Array::Output || access.array == gpu::Array::Scratch;
    if (access.reals == 2 && dialect_.moves_pairs(operand)) {
      return {fmt::format("*({})&{}", dialect_.pointer_type(operand, 2),
                          element(operand, access.address))};
    }
    std::vector<std::string> reals(access.reals);
    for (int i = 0; i < access.reals; ++i) {
      reals[i] = element(operand, access.address + i);
    }
    return reals;
  }

  void write_load(const gpu::Instruction& load, std::size_t id) {
    const std::vector<std::string> from = places(load.access);
    const std::string value = guarded(
        load, from.size() == 1 ? from[0] : dialect_.pair(from[0], from[1]), load.access.reals);
    line("const {}{} v{} = {};", dialect_.real(), load.access.reals == 2 ? "2" : "", id, value);
  }

  void write_store(const gpu::Instruction& store) {
    const std::vector<std::string> to = places(store.access);
    const std::string test = condition(store.guards);
    for (std::size_t i = 0; i < to.size(); ++i) {
      const bool is_pair = store.access.reals == 2 && to.size() == 1;
      line("{}{} = {};", test.empty() ? "" : "if (" + test + ") ", to[i],
           is_pair ? dialect_.pair(value(store, 0), value(store, 1)) : value(store, i));
    }
  }

  void write_barrier() {
    // In place, one item overwrites what another has read before the barrier.
    line("{}", dialect_.barrier(std::exchange(has_touched_data_, false)));
    if (dialect_.rereads_item()) {
      line("item = own_item;");
      text_.rereads_item = true;
      names_ = {};
    }
  }

  static std::string value(const gpu::Instruction& instruction, std::size_t operand) {
    return fmt::format("v{}", instruction.operands[operand]);
  }

  std::string expression(const gpu::Instruction& instruction) {
    using enum gpu::Code;
    const auto infix = [&](char sign) {
      return fmt::format("{} {} {}", value(instruction, 0), sign, value(instruction, 1));
    };
    switch (instruction.code) {
      case Part:
        return value(instruction, 0) + (instruction.part == 0 ? ".x" : ".y");
      case Add:
        return infix('+');
      case Subtract:
        return infix('-');
      case Multiply:
        return infix('*');
      case Divide:
        return infix('/');
      case Negate:
        return "-" + value(instruction, 0);
      case MultiplyAdd:
        return fmt::format("{}({}{}, {}, {}{})", dialect_.multiply_add(),
                           instruction.negate_product ? "-" : "", value(instruction, 0),
                           value(instruction, 1), instruction.negate_addend ? "-" : "",
                           value(instruction, 2));
      case Keep:
        return guarded(instruction, value(instruction, 0), 1);
      default:
        return dialect_.literal(instruction.constant);
    }
  }

  void write(const gpu::Instruction& instruction, std::size_t id) {
    using enum gpu::Code;
    switch (instruction.code) {
      case Load:
        return write_load(instruction, id);
      case Store:
        return write_store(instruction);
      case Barrier:
        return write_barrier();
      case Accumulator:
        return line("{} v{} = 0;", dialect_.real(), id);
      case Loop:
        outside_ = names_;
        return line("for ({} term = 0; term < {}; ++term) {{", unsigned_, instruction.terms);
      case Update:
        return line("{} = {};", value(instruction, 0), value(instruction, 1));
      case EndLoop:
        names_ = std::move(outside_);
        return line("}}");
      default:
        const std::string result = expression(instruction);
        return line("const {} v{} = {};", dialect_.real(), id, result);
    }
  }

  const gpu::Launch& launch_;
  const Dialect& dialect_;
  const char* signed_;
  const char* unsigned_;
  LaunchText text_;
  Names names_;
  Names outside_;  // the loop
  int declared_ = 0;
  bool has_touched_data_ = false;  // in global memory, since the last barrier
};

}  // namespace

LaunchText print_launch(const gpu::Launch& launch, const Dialect& dialect) {
  return LaunchPrinter(launch, dialect).print();
}

}  // namespace spl::source
