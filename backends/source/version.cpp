// Prints the steps of compiler/program/call.hpp.
#include "backends/source/version.hpp"

#include <fmt/format.h>

#include <array>

#include "backends/source/phases.hpp"
#include "backends/source/tables.hpp"

namespace spl::source {
namespace {

using program::Placement;

// With room to move up to a cache line.
Size padded_bytes(Size bytes) { return bytes == 0 ? 0 : bytes + kCacheLineBytes; }

class VersionWriter {
 public:
  VersionWriter(Writer& out, const isa::Compilation& version, const Arrays& arrays)
      : version_(version), program_(version.program), arrays_(arrays), out_(out) {}

  void write_body() { write_run(write_phases(out_, version_, arrays_)); }

  void write_entry(Linkage linkage) {
    const std::string& name = out_.name();
    const program::CallLayout& call = program_.call;
    // From the one that needs most scratch.
    constexpr std::array kPlacements = {Placement::InPlace, Placement::Misaligned,
                                        Placement::Aligned};
    for (const Placement placement : kPlacements) {
      const Size bytes = call.scratch_bytes(placement);
      if (bytes > 0 && bytes <= program::kLargestStackScratchBytes) {
        out_.never_inline_next();
        out_.line("static void {}_run_on_stack({}) {{", name, arrays_.parameters());
        out_.line("{} memory[{}];", out_.real(), reals(padded_bytes(bytes)));
        out_.line("{}_run({}, memory);\n}}\n", name, arrays_.arguments());
        break;
      }
    }
    if (linkage == Linkage::Internal) {
      // Inlined, one version would burden the calls of the others with its stack frame.
      out_.never_inline_next();
    }
    out_.line("{}int {}({}) {{", linkage == Linkage::Internal ? "static " : "", name,
              arrays_.parameters());
    for (std::size_t i = 0; i + 1 < kPlacements.size(); ++i) {
      const Size bytes = call.scratch_bytes(kPlacements[i]);
      if (bytes != call.scratch_bytes(kPlacements[i + 1])) {
        out_.line("if ({}) {{", is_at_least(kPlacements[i]));
        write_run_with(bytes);
        out_.append("}");
      }
    }
    write_run_with(call.scratch_bytes(Placement::Aligned));
    out_.append("}\n");
  }

 private:
  [[nodiscard]] Size reals(Size bytes) const { return bytes / program_.machine.real_bytes(); }

  // Holds for calls with this placement, or one that comes after it.
  [[nodiscard]] std::string is_at_least(Placement placement) const {
    std::string condition =
        arrays_.split_input() && arrays_.split_output() ? "y == x || y_imag == x_imag" : "y == x";
    if (placement == Placement::Misaligned) {
      condition += fmt::format(" || (uintptr_t)y % {} != 0", kCacheLineBytes);
    }
    return condition;
  }

  // Freestanding source does without uintptr_t, which C99 leaves optional.
  void write_aligned_scratch() {
    if (out_.is_freestanding()) {
      out_.line("{} *scratch = NULL;\nif (memory != NULL) {{", out_.real());
      out_.line(
          "scratch = ({0} *)(void *)((char *)memory + (0 - (size_t)memory) % sizeof({0}));\n}}",
          out_.real());
    } else {
      out_.line("{0} *scratch = ({0} *)(((uintptr_t)memory + {1}) & ~(uintptr_t){1});", out_.real(),
                kCacheLineBytes - 1);
    }
  }

  void write_work(const program::StandIn& work) {
    out_.line("const int apart = memory != NULL && ({});", is_at_least(work.from));
    out_.line("{} *work = apart ? scratch + {} : y;", out_.real(), reals(work.offset));
    if (work.planes == 2) {
      out_.line("{} *work_imag = apart ? work + {} : y_imag;", out_.real(),
                reals(work.plane_bytes));
    }
  }

  void write_staging(const program::StandIn& staging) {
    out_.line("if (memory != NULL && ({})) {{", is_at_least(staging.from));
    for (int plane = 0; plane < staging.planes; ++plane) {
      const char* const input = plane == 0 ? "x" : "x_imag";
      const Size offset = reals(staging.plane_offset(plane));
      if (out_.is_freestanding()) {
        // Without volatile, a compiler would make this loop a call of memcpy.
        out_.line("for (size_t position = 0; position < {}; ++position) {{",
                  reals(staging.plane_bytes));
        out_.line("((volatile {} *)scratch)[{} + position] = {}[position];\n}}", out_.real(),
                  offset, input);
        out_.line("{} = scratch + {};", input, offset);
      } else {
        out_.line("{0} = (const {1} *)memcpy(scratch + {2}, {0}, {3});", input, out_.real(), offset,
                  staging.plane_bytes);
      }
    }
    out_.append("}");
  }

  // Memory is null only where none is needed. Saying so spares GCC a false warning.
  void write_run(const std::vector<std::string>& calls) {
    out_.line("static void {}_run({}, void *memory) {{", out_.name(), arrays_.parameters());
    write_aligned_scratch();
    if (!program_.tables.empty()) {
      out_.line("const {} *tables = {}_tables();", out_.real(), out_.name());
    }
    if (program_.call.work.exists()) {
      write_work(program_.call.work);
    }
    if (program_.call.staging.exists()) {
      write_staging(program_.call.staging);
    }
    // A formula with zeros in it may never read some of these.
    out_.line("(void)scratch, {}{};", arrays_.arguments("(void)"),
              program_.tables.empty() ? "" : ", (void)tables");
    write_calls(calls);
    out_.append("}\n");
  }

  void write_calls(const std::vector<std::string>& calls) {
    const bool parallel = program_.is_parallel() && !out_.is_freestanding();
    const auto pragma = [&](std::string_view text) {
      out_.line("#ifdef _OPENMP\n#pragma omp {}\n#endif", text);
    };
    if (parallel) {
      pragma(fmt::format("parallel num_threads({})", version_.threads));
      out_.append("{");
    }
    for (std::size_t i = 0; i < calls.size(); ++i) {
      const std::optional<loops::Var>& tasks = program_.phases[i].tasks;
      // The region ends with a barrier of its own.
      const char* const wait = i + 1 == calls.size() ? " nowait" : "";
      if (parallel) {
        pragma(fmt::format("{}{}", tasks ? "for schedule(static)" : "single", wait));
      }
      if (tasks) {
        out_.open_loop(*tasks);
      }
      out_.append(tasks ? calls[i] + "\n}" : calls[i]);
    }
    if (parallel) {
      out_.append("}");
    }
  }

  // Runs with so many bytes of scratch and returns.
  void write_run_with(Size bytes) {
    const std::string& name = out_.name();
    if (bytes == 0) {
      out_.line("{}_run({}, NULL);", name, arrays_.arguments());
    } else if (bytes <= program::kLargestStackScratchBytes) {
      out_.line("{}_run_on_stack({});", name, arrays_.arguments());
    } else {
      out_.line("void *memory = malloc({});", padded_bytes(bytes));
      out_.append("if (memory == NULL) {\nreturn 1;\n}");
      out_.line("{}_run({}, memory);\nfree(memory);", name, arrays_.arguments());
    }
    out_.append("return 0;");
  }

  const isa::Compilation& version_;
  const program::LowProgram& program_;
  const Arrays& arrays_;
  Writer& out_;
};

}  // namespace

std::string write_version(const isa::Compilation& version, const Arrays& arrays,
                          const std::string& name, Linkage linkage, SetUpCode& set_up) {
  Writer out(name, version.program.machine.precision);
  write_tables(out, version.program, set_up);
  VersionWriter writer(out, version, arrays);
  writer.write_body();
  writer.write_entry(linkage);
  return out.index_definitions() + out.text();
}

void write_run_function(Writer& out, const isa::Compilation& version, const Arrays& arrays) {
  VersionWriter(out, version, arrays).write_body();
}

Size scratch_bytes_of(const isa::Compilation& version) {
  return padded_bytes(version.program.call.scratch_bytes(Placement::InPlace));
}

}  // namespace spl::source
