#include "backends/source/phases.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "backends/source/statement.hpp"

namespace spl::source {
namespace {

// Whether the instruction stores a value that no arithmetic has touched.
bool copies_or_fills(const program::Kernel& kernel, const program::Op& op) {
  using enum program::Opcode;
  if (op.code != Store) {
    return false;
  }
  const program::Opcode source = kernel.ops[op.operands[0]].code;
  return source != Add && source != Subtract && source != Multiply && source != Divide;
}

class PhaseWriter {
 public:
  PhaseWriter(Writer& out, const isa::Compilation& version, const Arrays& arrays)
      : out_(out), program_(version.program), isa_(*version.isa), arrays_(arrays) {}

  std::string write(const loops::Phase& phase, std::size_t number) {
    std::set<program::Pointer> pointers;
    for (auto [pass, end] = loops::passes_of({{}, phase.body}); pass < end; ++pass) {
      const program::Kernel& kernel = program_.kernels[pass];
      for (const int base : kernel.bases_of({0, kernel.ops.size()})) {
        pointers.insert(kernel.bases[base].pointer);
      }
    }
    std::vector<std::string> parameters;
    std::vector<std::string> arguments;
    for (const program::Pointer pointer : pointers) {
      parameters.push_back(arrays_.declare(pointer));
      arguments.push_back(arrays_.name(pointer));
    }
    // Zeros in a formula can leave a phase with nothing to do, and so with no use for its task.
    if (pointers.empty()) {
      parameters = {"void"};
    } else if (phase.tasks) {
      arguments.push_back(loops::variable_name(phase.tasks->id));
      parameters.push_back(fmt::format("{} {}", out_.index_type(), arguments.back()));
    }
    const std::string name = fmt::format("{}_phase{}", out_.name(), number);
    if (!isa_.features.empty()) {
      out_.line("__attribute__((target(\"{}\")))", isa_.features);
    }
    out_.line("static void {}({}) {{", name, fmt::join(parameters, ", "));
    for (const loops::Nest& nest : phase.body) {
      write(nest, false);
    }
    out_.append("}\n");
    return fmt::format("{}({});", name, fmt::join(arguments, ", "));
  }

 private:
  void write(const loops::Nest& nest, bool has_own_block) {
    if (nest.body.empty() && has_own_block) {
      write(program_.kernels[nest.pass]);
      return;
    }
    if (nest.body.empty()) {
      out_.append("{");
      write(nest, true);
    } else {
      out_.open_loop(nest.loop);
      for (const loops::Nest& inner : nest.body) {
        write(inner, nest.body.size() == 1);
      }
    }
    out_.append("}");
  }

  void write(const program::Kernel& kernel) {
    out_.line("/* {} */", kernel.shape);
    const program::OpRange body = kernel.loop_body();
    if (kernel.terms) {
      write(kernel, {0, body.first});
      out_.open_loop(*kernel.terms);
      write(kernel, body);
      out_.append("}");
    }
    write(kernel, {body.end, kernel.ops.size()});
  }

  void write(const program::Kernel& kernel, program::OpRange range) {
    for (const int id : kernel.bases_of(range)) {
      const auto& [pointer, offset] = kernel.bases[id];
      out_.line("{}p{} = {} + ({});", arrays_.type(pointer), id, arrays_.name(pointer),
                out_.index(offset));
    }
    for (std::size_t id = range.first; id < range.end; ++id) {
      write_instruction(kernel, id);
    }
  }

  void write_instruction(const program::Kernel& kernel, std::size_t id) {
    const program::Op& op = kernel.ops[id];
    std::string address = fmt::format("p{} + {}", op.base, op.offset);
    // A compiler may turn a run of such stores into memcpy or memset, unless they are volatile.
    if (out_.is_freestanding() && copies_or_fills(kernel, op)) {
      address = fmt::format("(volatile {} *){}", out_.real(), address);
    }
    const std::string statement = c_statement(kernel, id, address, isa_, program_.machine);
    if (op.code == program::Opcode::Prefetch && isa_.intrinsics == nullptr) {
      out_.gnu_only(statement);
    } else {
      out_.append(statement);
    }
  }

  Writer& out_;
  const program::LowProgram& program_;
  const isa::Isa& isa_;
  const Arrays& arrays_;
};

}  // namespace

std::vector<std::string> write_phases(Writer& out, const isa::Compilation& version,
                                      const Arrays& arrays) {
  std::vector<std::string> calls;
  calls.reserve(version.program.phases.size());
  for (const loops::Phase& phase : version.program.phases) {
    calls.push_back(PhaseWriter(out, version, arrays).write(phase, calls.size()));
  }
  return calls;
}

}  // namespace spl::source
