#include "backends/source/freestanding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "backends/source/tables.hpp"
#include "backends/source/version.hpp"
#include "support/error.hpp"

namespace spl::source {
namespace {

using program::Placement;

constexpr Size kLargestOwnScratchBytes = 1 << 10;
// As text, they are about three times as long.
constexpr Size kMostConstantBytes = 16 << 20;

// What the loops and addresses of a program ask of its integers.
class IndexSurvey {
 public:
  explicit IndexSurvey(const program::LowProgram& program) {
    for (const loops::Phase& phase : program.phases) {
      add(loops::Nest{phase.tasks.value_or(loops::Var{}), phase.body});
    }
    for (const program::Kernel& kernel : program.kernels) {
      largest_ = std::max(largest_, kernel.terms.value_or(loops::Var{}).count);
      for (const program::Op& op : kernel.ops) {
        if (op.count > 0) {
          add(kernel.bases[op.base].offset);
        }
      }
    }
  }

  // C promises an int only 16 bits and a long 32. A wider type than needed would cost a small
  // processor several instructions, or a call, for each operation.
  [[nodiscard]] const char* narrowest_type() const {
    return largest_ < Size{1} << 15 ? "int" : largest_ < Size{1} << 31 ? "long" : "long long";
  }

  [[nodiscard]] Size list_bytes() const {
    Size bytes = 0;
    for (const loops::IndexTable& list : lists_) {
      bytes += std::ssize(list->entries) * narrowest_entry(*list).bytes;
    }
    return bytes;
  }

 private:
  void add(const loops::Nest& nest) {
    largest_ = std::max(largest_, nest.loop.count);
    for (const loops::Nest& inner : nest.body) {
      add(inner);
    }
  }

  void add(const loops::Index& index) {
    Size sum = std::abs(index.constant());  // bounds each partial sum too
    for (const loops::IndexTerm& term : index.terms()) {
      sum += std::abs(term.coefficient) * (term.count - 1);
      largest_ = std::max(largest_, term.var.count);
      if (term.opaque) {
        add(term.opaque->argument);
      }
      if (term.opaque && term.opaque->table) {
        lists_.insert(term.opaque->table);
      }
    }
    largest_ = std::max(largest_, sum);
  }

  Size largest_ = 0;  // in magnitude, of any value along the way
  std::set<loops::IndexTable> lists_;
};

// The most values that a kernel holds at once. Constants are left out, since they need no room.
Size most_live_values(const program::Kernel& kernel) {
  std::set<int> live;
  Size most = 0;
  for (auto id = static_cast<int>(kernel.ops.size()); id-- > 0;) {
    live.erase(id);
    for (const int operand : kernel.ops[id].operands) {
      if (operand != program::kNone && kernel.ops[operand].code != program::Opcode::Constant) {
        live.insert(operand);
      }
    }
    most = std::max(most, std::ssize(live));
  }
  return most;
}

// Some compilers for small processors make a double no wider than a float.
constexpr std::string_view kRequireDouble = R"(#include <float.h>
#if DBL_MANT_DIG < 53
#error "this compiler's double has fewer than 64 bits; generate the source with --precision f32"
#endif
)";

}  // namespace

Size constant_bytes(const program::LowProgram& program) {
  return program.table_reals * program.machine.real_bytes() + IndexSurvey(program).list_bytes();
}

Freestanding::Freestanding(const isa::Compilation& version, const Arrays& arrays, std::string name)
    : version_(version), program_(version.program), arrays_(arrays), name_(std::move(name)) {
  for (const program::Kernel& kernel : program_.kernels) {
    for (const program::Op& op : kernel.ops) {
      require_finite(op.constant);
    }
  }
  if (const Size bytes = constant_bytes(program_); bytes > kMostConstantBytes) {
    throw Error(fmt::format(
        "freestanding source would spell out {:.1f} MiB of tables, and the limit is {} MiB\n"
        "a size with no large prime factor needs far less; ordinary source computes its tables",
        static_cast<double>(bytes) / (1 << 20), kMostConstantBytes >> 20));
  }
}

bool Freestanding::holds_own_scratch() const {
  return program_.call.scratch_bytes(Placement::InPlace) <= kLargestOwnScratchBytes;
}

Size Freestanding::scratch_bytes(Placement placement) const {
  const Size bytes = program_.call.scratch_bytes(placement);
  return bytes == 0 ? 0 : bytes + program_.machine.real_bytes();
}

std::string Freestanding::describe_memory() const {
  Size values = 0;
  for (const program::Kernel& kernel : program_.kernels) {
    values = std::max(values, most_live_values(kernel));
  }
  const Size in_place = scratch_bytes(Placement::InPlace);
  const Size apart = scratch_bytes(Placement::Misaligned);
  return fmt::format(
      " * Needs:      a freestanding C99 compiler; no library, heap or writable static data\n"
      " * Tables:     {} bytes, all const\n"
      " * Scratch:    {} bytes{}\n"
      " * Stack:      no recursion; a kernel holds up to {} {}s at once{}\n",
      constant_bytes(program_), in_place,
      apart == in_place ? "" : fmt::format(" if y is x, and else {}", apart), values,
      isa::c_type(program_.machine.precision),
      holds_own_scratch() && in_place > 0 ? fmt::format(", and {} its scratch", name_) : "");
}

std::string Freestanding::declarations() const {
  const std::string own = fmt::format(
      "/* Keeps any scratch on the stack, and returns 0. */\n"
      "int {}({});\n\n",
      name_, arrays_.parameters());
  return fmt::format(
      "/* The scratch that serves any call, and that which serves where y is not x. */\n"
      "#define {0}_SCRATCH_BYTES {2}\n#define {0}_SCRATCH_BYTES_OUT_OF_PLACE {3}\n\n{4}"
      "/* Takes that scratch at any alignment, or null where it is 0 bytes. y may be x. */\n"
      "void {0}_with_scratch({1}, void *scratch);\n"
      "size_t {0}_scratch_bytes(void); /* {0}_SCRATCH_BYTES */\n",
      name_, arrays_.parameters(), scratch_bytes(Placement::InPlace),
      scratch_bytes(Placement::Misaligned), holds_own_scratch() ? own : "");
}

std::string Freestanding::definitions(const program::SpectrumTransforms& transforms) const {
  const Precision precision = program_.machine.precision;
  Writer out(name_, precision,
             {.freestanding = true, .index_type = IndexSurvey(program_).narrowest_type()});
  write_constant_tables(out, program_, transforms);
  write_run_function(out, version_, arrays_);
  out.line("void {}_with_scratch({}, void *scratch) {{", name_, arrays_.parameters());
  out.line("{}_run({}, scratch);\n}}\n", name_, arrays_.arguments());
  if (holds_own_scratch()) {
    const Size reals = scratch_bytes(Placement::InPlace) / program_.machine.real_bytes();
    out.line("int {}({}) {{", name_, arrays_.parameters());
    if (reals > 0) {
      out.line("{} memory[{}];", out.real(), reals);
    }
    out.line("{}_run({}, {});\nreturn 0;\n}}\n", name_, arrays_.arguments(),
             reals > 0 ? "memory" : "NULL");
  }
  out.line("size_t {0}_scratch_bytes(void) {{ return {0}_SCRATCH_BYTES; }}", name_);
  return (precision == Precision::F64 ? std::string(kRequireDouble) + "\n" : "") +
         out.index_definitions() + out.text();
}

}  // namespace spl::source
