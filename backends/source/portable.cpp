#include "backends/source/portable.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "backends/source/version.hpp"
#include "backends/source/writer.hpp"

namespace spl::source {
namespace {

// Writes the versions of one architecture. Every processor of it runs the first.
class ChoiceWriter {
 public:
  ChoiceWriter(std::span<const isa::Compilation> versions, const Arrays& arrays,
               const std::string& name)
      : versions_(versions), arrays_(arrays), out_(name, versions[0].program.machine.precision) {}

  std::string write(SetUpCode& set_up) {
    set_up.begin_architecture();
    const isa::Intrinsics* const intrinsics = versions_[0].isa->intrinsics;
    std::string text = intrinsics ? fmt::format("#include <{}>\n\n", intrinsics->header) : "";
    for (std::size_t i = 0; i < versions_.size(); ++i) {
      text += write_version(versions_[i], arrays_, name_of(i), Linkage::Internal, set_up);
    }
    if (versions_.size() > 1) {
      write_choice();
    }
    out_.line("int {}({}) {{", out_.name(), arrays_.parameters());
    write_calls("return ", fmt::format("({});", arrays_.arguments()));
    out_.append("}\n");
    out_.line("void {}_with_scratch({}, void *scratch) {{", out_.name(), arrays_.parameters());
    write_calls("", fmt::format("_run({}, scratch);", arrays_.arguments()));
    out_.append("}\n");
    return text + out_.text();
  }

 private:
  // NAME_avx2 would meet another file that a user has named so.
  [[nodiscard]] std::string name_of(std::size_t version) const {
    return fmt::format("{}_version_{}", out_.name(), versions_[version].isa->name);
  }

  void write_choice() {
    out_.append("/* These built-ins also ask whether the operating system saves the registers. */");
    out_.line("static int {}_choice(void) {{", out_.name());
    out_.append(
        "static int known; /* 0 at first; threads that race store the same */\n"
        "int choice = __atomic_load_n(&known, __ATOMIC_RELAXED);\n"
        "if (__builtin_expect(choice == 0, 0)) {\n__builtin_cpu_init();\nchoice = 1;");
    for (std::size_t i = 1; i < versions_.size(); ++i) {
      out_.line("if (__builtin_cpu_supports(\"{}\")) {{\nchoice = {};\n}}",
                fmt::join(versions_[i].isa->required, "\") &&\n__builtin_cpu_supports(\""), i + 1);
    }
    out_.append("__atomic_store_n(&known, choice, __ATOMIC_RELAXED);\n}\nreturn choice;\n}\n");
  }

  // Of the chosen version, whose name stands between the two texts.
  void write_calls(std::string_view before, std::string_view after) {
    const std::size_t last = versions_.size() - 1;
    if (last == 0) {
      out_.line("{}{}{}", before, name_of(0), after);
      return;
    }
    out_.line("const int {0}_chosen = {0}_choice();", out_.name());
    for (std::size_t i = last; i > 0; --i) {
      out_.line("{}if ({}_chosen == {}) {{", i == last ? "" : "} else ", out_.name(), i + 1);
      out_.line("{}{}{}", before, name_of(i), after);
    }
    out_.line("}} else {{\n{}{}{}\n}}", before, name_of(0), after);
  }

  std::span<const isa::Compilation> versions_;
  const Arrays& arrays_;
  Writer out_;
};

}  // namespace

std::string write_portable(std::span<const isa::Compilation> versions, const Arrays& arrays,
                           const std::string& name, SetUpCode& set_up) {
  std::string text;
  for (auto first = versions.begin() + 1; first != versions.end();) {
    const isa::Architecture* const architecture = first->isa->architecture;
    const auto end = std::find_if(first, versions.end(), [&](const isa::Compilation& version) {
      return version.isa->architecture != architecture;
    });
    text += fmt::format("#{} defined(__GNUC__) && {}\n\n{}", text.empty() ? "if" : "elif",
                        architecture->condition,
                        ChoiceWriter({first, end}, arrays, name).write(set_up));
    first = end;
  }
  return fmt::format("{}#else\n\n{}#endif\n\n", text,
                     ChoiceWriter(versions.first(1), arrays, name).write(set_up));
}

}  // namespace spl::source
