#include "backends/source/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "backends/source/freestanding.hpp"
#include "backends/source/portable.hpp"
#include "backends/source/text.hpp"
#include "backends/source/version.hpp"
#include "compiler/program/summary.hpp"

namespace spl::source {
namespace {

// GCC 12 warns about the undefined operands inside its own AVX-512 intrinsics.
constexpr std::string_view kIfGcc = "#if defined(__GNUC__) && !defined(__clang__)\n";
constexpr std::string_view kQuietGcc =
    "#pragma GCC diagnostic push\n"
    "#pragma GCC diagnostic ignored \"-Wuninitialized\"\n"
    "#pragma GCC diagnostic ignored \"-Wmaybe-uninitialized\"\n#endif\n";

class SourceWriter {
 public:
  SourceWriter(std::span<const isa::Compilation> versions, const SourceOptions& options)
      : versions_(versions),
        program_(versions[0].program),
        format_(program_.format),
        options_(options),
        arrays_(program_, options.name) {
    if (options.freestanding) {
      freestanding_.emplace(versions[0], arrays_, options.name);
    }
  }

  [[nodiscard]] std::string source(const SpectrumTools& tools) const {
    if (freestanding_) {
      return fmt::format("{}\n#include <stddef.h>\n\n{}\n{}", head_comment(), declarations(),
                         freestanding_->definitions(tools.transforms));
    }
    const std::string& name = options_.name;
    const isa::Intrinsics* const intrinsics = versions_.back().isa->intrinsics;
    std::string text = head_comment() + "\n#include <stdint.h>\n#include <stdlib.h>\n";
    text += "#include <string.h>\n\n";
    if (intrinsics != nullptr) {
      text += fmt::format("{}{}{}\n", kIfGcc, kQuietGcc,
                          is_portable() ? "" : fmt::format("#include <{}>\n", intrinsics->header));
    }
    text += declarations() + "\n";
    SetUpCode set_up(name, tools);
    const std::string body =
        is_portable() ? write_portable(versions_, arrays_, name, set_up)
                      : write_version(versions_[0], arrays_, name, Linkage::External, set_up);
    text += set_up.definitions() + body;
    if (!is_portable()) {
      text += fmt::format(
          "void {0}_with_scratch({1}, void *scratch) {{\n  {0}_run({2}, scratch);\n}}\n\n", name,
          arrays_.parameters(), arrays_.arguments());
    }
    text +=
        fmt::format("size_t {}_scratch_bytes(void) {{ return {}; }}\n", name,
                    scratch_bytes_of(*std::ranges::max_element(versions_, {}, scratch_bytes_of)));
    return intrinsics == nullptr
               ? text
               : fmt::format("{}\n{}#pragma GCC diagnostic pop\n#endif\n", text, kIfGcc);
  }

  [[nodiscard]] std::string header() const {
    return fmt::format(
        "{0}\n#ifndef {1}_H_\n#define {1}_H_\n\n#include <stddef.h>\n\n{2}\n#endif\n",
        head_comment(), options_.name, declarations());
  }

 private:
  [[nodiscard]] bool is_portable() const { return versions_.size() > 1; }

  [[nodiscard]] std::string describe_parameters() const {
    std::string text;
    for (const auto& [name, length, complex] : format_.parameters) {
      const int number = program::parameter_pointers(format_, name);
      const std::string pointer = arrays_.name(program::parameter_pointer(number));
      const std::string imaginary =
          format_.split && complex ? ", " + arrays_.name(program::parameter_pointer(number + 1))
                                   : "";
      text += fmt::format(" * {:<11} {}{}\n", fmt::format("{}{}:", pointer, imaginary),
                          pointer == name ? "" : as_comment(name) + ", ",
                          describe_array(format_, length * (complex ? 2 : 1), complex));
    }
    return text;
  }

  [[nodiscard]] std::string describe_version(const isa::Compilation& version) const {
    const program::OperationCount count = program::count_operations(version.program);
    const isa::Isa& isa = *version.isa;
    const std::string where =
        is_portable() ? fmt::format(" ({})", isa.architecture ? isa.architecture->name
                                                              : "any other architecture")
                      : "";
    return fmt::format(
        " * Runs on:    {}{}, {}\n"
        " * Operations: {:.0f} additions, {:.0f} multiplications, {:.0f} fused multiply-adds\n",
        isa.name, where,
        version.program.is_parallel() && !freestanding_
            ? fmt::format("{} threads with -fopenmp", version.threads)
            : "one thread",
        count.additions, count.multiplications, count.fused);
  }

  [[nodiscard]] std::string head_comment() const {
    std::string versions =
        is_portable()
            ? " *\n * A call takes the widest of these versions that the processor runs.\n *\n"
            : "";
    for (const isa::Compilation& version : versions_) {
      versions += describe_version(version);
    }
    return fmt::format(
        "/* {} computes y = M x, where M is\n *\n *   {}\n *\n"
        " * Command:    {}\n"
        " * Input:      {}\n * Output:     {}\n{}{} *\n"
        " * Generated by splc. This file is yours, to use as you wish.\n */\n",
        options_.name, as_comment(options_.formula), as_comment(options_.command),
        describe_array(format_, program_.input_reals, format_.complex_input),
        describe_array(format_, program_.output_reals, format_.complex_output),
        describe_parameters(), versions + (freestanding_ ? freestanding_->describe_memory() : ""));
  }

  [[nodiscard]] std::string declarations() const {
    return fmt::format(
        "#ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n{}\n#ifdef __cplusplus\n}}\n#endif\n",
        freestanding_ ? freestanding_->declarations() : hosted_declarations());
  }

  [[nodiscard]] std::string hosted_declarations() const {
    return fmt::format(
        "/* Returns 0, or nonzero with nothing written if there is no memory. y may be x. */\n"
        "int {0}({1});\n\n"
        "/* The same, on {0}_scratch_bytes() of the caller's memory, at any alignment. */\n"
        "void {0}_with_scratch({1}, void *scratch);\n"
        "size_t {0}_scratch_bytes(void);\n",
        options_.name, arrays_.parameters());
  }

  std::span<const isa::Compilation> versions_;
  const program::LowProgram& program_;  // for what all versions share
  const loops::DataFormat& format_;
  const SourceOptions& options_;
  Arrays arrays_;
  std::optional<Freestanding> freestanding_;
};

}  // namespace

std::string write_source(std::span<const isa::Compilation> versions, const SourceOptions& options,
                         const SpectrumTools& tools) {
  return SourceWriter(versions, options).source(tools);
}

std::string write_header(std::span<const isa::Compilation> versions, const SourceOptions& options) {
  return SourceWriter(versions, options).header();
}

}  // namespace spl::source
