// Puts generated source in one translation unit, and checks it wherever it runs.
#pragma once

#include <dlfcn.h>
#include <fmt/format.h>

#include <filesystem>

#include "driver/problem.hpp"
#include "planner/pipeline.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {

using Case = RandomCase;

inline constexpr const char* kStrict =
    " -O2 -Wall -Wextra -Wpedantic -Werror -Wframe-larger-than=49152";

inline bool is_exhaustive() {
  const char* const value = std::getenv("SPLC_EXHAUSTIVE");
  return value != nullptr && std::string_view(value) == "1";
}

inline bool is_installed(const std::string& command) {
  const std::string program = command.substr(0, command.find(' '));
  return std::system(fmt::format("command -v {} >/dev/null", program).c_str()) == 0;
}

// The targets whose source builds for an architecture.
inline std::vector<std::string> targets_of(const isa::Architecture& architecture) {
  std::vector<std::string> targets = every_target();
  std::erase_if(targets, [&](const std::string& target) {
    const isa::Architecture* const needed =
        isa::find_isa(driver::parse_options(target).isa).architecture;
    return needed != nullptr && needed != &architecture;
  });
  return targets;
}

// Names that would break the source or change its meaning, if it were called f0 and used them.
inline Formula with_awkward_parameters() {
  std::string text = "DFT(2)";
  for (const char* const name :
       {"h",       "h_imag", "H",     "param_H", "x",         "y",         "int",       "free",
        "v0",      "p0",     "i0",    "param2",  "µ",         "f0",        "f0_phase0", "f0_chosen",
        "scratch", "memory", "linux", "NULL",    "vmulq_f64", "_mm_mul_pd"}) {
    text += fmt::format(" * Param({}, 2)", name);
  }
  return parse::parse_formula(text);
}

class BuildFolder {
 public:
  BuildFolder() {
    std::string pattern = testing::TempDir() + "splc-source-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) {
      throw std::runtime_error("cannot make " + pattern);
    }
    path_ = pattern;
  }
  ~BuildFolder() { std::filesystem::remove_all(path_); }
  BuildFolder(const BuildFolder&) = delete;
  BuildFolder& operator=(const BuildFolder&) = delete;

  [[nodiscard]] std::string path(const std::string& file) const { return path_ / file; }
  void write(const std::string& file, const std::string& text) const {
    std::ofstream(path(file)) << text;
  }

  // What a command printed if it failed, and else nothing.
  [[nodiscard]] std::string failure_of(const std::string& command) const {
    if (std::system(fmt::format("cd '{}' && ({}) >log 2>&1", path(""), command).c_str()) == 0) {
      return "";
    }
    std::stringstream log;
    log << command << '\n' << std::ifstream(path("log")).rdbuf();
    return log.str();
  }
  void run(const std::string& command) const {
    if (const std::string failure = failure_of(command); !failure.empty()) {
      throw std::runtime_error(failure);
    }
  }

 private:
  std::filesystem::path path_;
};

// With its extent, so that it can travel to another process.
struct Argument {
  const void* data = nullptr;
  Size bytes = 0;
  bool is_written = false;
};

// Calls `entries[entry]` of a built program, an int (void **arguments).
using Caller = std::function<int(std::size_t entry, const std::vector<Argument>& arguments)>;

// The library is never closed, since OpenMP's threads outlive the call.
inline Caller load_entries(const std::string& path) {
  void* const library = dlopen(path.c_str(), RTLD_NOW);
  if (library == nullptr) {
    throw std::runtime_error(dlerror());
  }
  auto* const entries = static_cast<int (**)(const void**)>(dlsym(library, "entries"));
  return [entries](std::size_t entry, const std::vector<Argument>& arguments) {
    std::vector<const void*> pointers(arguments.size());
    std::ranges::transform(arguments, pointers.begin(), &Argument::data);
    return entries[entry](pointers.data());
  };
}

inline std::string entry_table(const std::vector<std::string>& bodies) {
  std::string text;
  std::string names;
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    text += fmt::format("static int entry{}(void **a) {{ (void)a; {} }}\n", i, bodies[i]);
    names += fmt::format("entry{}, ", i);
  }
  return fmt::format("{}int (*entries[])(void **) = {{{}}};\n", text, names);
}

// y, y_imag, x, x_imag and the parameters, as a Runner is given them. Absent parts stay null.
inline std::vector<Argument> arguments_of(const Formula& formula,
                                          const program::LowProgram& program, void* y,
                                          const void* x, void* y_imag, const void* x_imag,
                                          const void* const* parameters) {
  const loops::DataFormat& format = program.format;
  const auto bytes = [&](Size length, bool complex) {
    return length * (complex && !format.split ? 2 : 1) * program.machine.real_bytes();
  };
  const Size output = bytes(formula.rows(), format.complex_output);
  const Size input = bytes(formula.cols(), format.complex_input);
  std::vector<Argument> all = {
      {y, output, true}, {y_imag, output, true}, {x, input}, {x_imag, input}};
  for (const Parameter& parameter : format.parameters) {
    for (int part = 0; part < (format.split && parameter.complex ? 2 : 1); ++part) {
      all.push_back({*parameters++, bytes(parameter.length, parameter.complex)});
    }
  }
  return all;
}

// The functions f0, f1 …, with an entry for each of their three entry points.
class GeneratedUnit {
 public:
  explicit GeneratedUnit(std::vector<Case> cases, bool freestanding = false)
      : cases_(std::move(cases)) {
    std::vector<std::string> bodies;
    for (const auto& [formula, option_text] : cases_) {
      const std::string name = fmt::format("f{}", outlines_.size());
      driver::Options options = driver::parse_options(option_text);
      const planner::GeneratedSource code = planner::generate(
          formula, options, {name, "a */ /* ?\?/ \n \xff \u202e \\", freestanding});
      text_ += code.header + code.source;
      options.isa = "scalar";
      program::LowProgram& outline = outlines_.emplace_back();
      outline.machine.precision = options.precision;
      outline.format = driver::Problem(formula, options).format();
      add_entries(name, outline, code.header.find("int " + name + "(") != std::string::npos,
                  bodies);
    }
    text_ += entry_table(bodies);
  }

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] const std::vector<Case>& cases() const { return cases_; }

  [[nodiscard]] Runner runner(std::size_t i, const Caller& call, bool with_scratch) const {
    return [=, this](auto... pointers) {
      std::vector<Argument> arguments = arguments_of(cases_[i].formula, outlines_[i], pointers...);
      const Size bytes = with_scratch ? call(3 * i + 2, {}) : 0;
      Fenced<float> scratch(bytes / 4, Position::End);
      arguments.push_back({bytes == 0 ? nullptr : scratch.data(), bytes, true});
      EXPECT_EQ(call(3 * i + (with_scratch ? 1 : 0), arguments), 0);
      EXPECT_TRUE(scratch.intact());
    };
  }

  void expect_right(std::size_t i, const Caller& call) const {
    SCOPED_TRACE(describe_case(cases_[i].formula, cases_[i].options));
    const Runner plain = runner(i, call, false);
    const Runner with_scratch = runner(i, call, true);
    spl::expect_right(cases_[i].formula, outlines_[i], {plain, with_scratch});
  }

 private:
  static void add_entries(const std::string& name, const program::LowProgram& outline,
                          bool finds_own_scratch, std::vector<std::string>& bodies) {
    const loops::DataFormat& format = outline.format;
    const int count = 4 + program::parameter_pointers(format);
    const char* const real = outline.machine.precision == Precision::F32 ? "float" : "double";
    std::string arrays;
    for (int k = 0; k < count; ++k) {
      const bool is_absent = (k == 1 && !(format.split && format.complex_output)) ||
                             (k == 3 && !(format.split && format.complex_input));
      arrays += is_absent ? "" : fmt::format("{}({} *)a[{}]", k == 0 ? "" : ", ", real, k);
    }
    // Where freestanding source has no such entry point, this stands in: on scratch that is not
    // aligned, or on none where the source says that it needs none.
    constexpr std::string_view kStandIn =
        "static char s[{0}_SCRATCH_BYTES + 1]; {0}_with_scratch({1}, a[0] != a[2] && "
        "{0}_SCRATCH_BYTES_OUT_OF_PLACE == 0 ? NULL : s + 1); return 0;";
    bodies.push_back(finds_own_scratch ? fmt::format("return {}({});", name, arrays)
                                       : fmt::format(kStandIn, name, arrays));
    bodies.push_back(fmt::format("{}_with_scratch({}, a[{}]); return 0;", name, arrays, count));
    bodies.push_back(fmt::format("return (int){}_scratch_bytes();", name));
  }

  std::vector<Case> cases_;
  std::vector<program::LowProgram> outlines_;  // the format and precision alone
  std::string text_;
};

}  // namespace spl
