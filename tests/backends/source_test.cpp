// Generated source compiles cleanly under GCC and Clang, as C and C++, and keeps its promises.
#include <dlfcn.h>
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>
#include <thread>

#include "compiler/error.hpp"
#include "runtime/pipeline.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

namespace fs = std::filesystem;

constexpr const char* kStrict = " -O2 -Wall -Wextra -Wpedantic -Werror -Wframe-larger-than=49152";

struct Case {
  Formula formula;
  std::string options;
};

// Many generated files in one translation unit, built and loaded.
class Library {
 public:
  Library(std::vector<Case> cases, const std::string& compiler) : cases_(std::move(cases)) {
    fs::create_directories(folder_);
    {
      std::ofstream file(folder_ / "all.txt");
      for (std::size_t i = 0; i < cases_.size(); ++i) {
        const GeneratedSource text = generate(cases_[i].formula, parse_options(cases_[i].options),
                                              {name(i), "a */ /* ?\?/ \n \xff \u202e \\"});
        programs_.push_back(compile(cases_[i].formula, parse_options(cases_[i].options)));
        file << text.header << text.source << caller(i);
      }
    }
    const std::string command = "cd '" + folder_.string() + "' && " + compiler + kStrict +
                                " -shared -fPIC all.txt -o all.so -Wl,--no-undefined";
    EXPECT_EQ(std::system(command.c_str()), 0) << command;
    // Never closed, since OpenMP's threads outlive the call.
    handle_ = dlopen((folder_ / "all.so").c_str(), RTLD_NOW);
  }
  ~Library() { fs::remove_all(folder_); }
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;

  void expect_all_right() const {
    ASSERT_NE(handle_, nullptr);
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      const auto& [formula, options] = cases_[i];
      SCOPED_TRACE(describe_case(formula, options));
      if (programs_[i].isa->runs_here()) {
        expect_right(formula, programs_[i].program, entry(i, false));
        expect_right(formula, programs_[i].program, entry(i, true));
      }
    }
  }

  [[nodiscard]] Runner entry(std::size_t i, bool with_scratch) const {
    return [=, this](void* y, const void* x, void* y_imag, const void* x_imag,
                     const void* const* parameters) {
      std::vector<const void*> arrays = {y, y_imag, x, x_imag};
      std::erase(arrays, nullptr);
      arrays.insert(arrays.end(), parameters,
                    parameters + parameter_pointers(programs_[i].program.format));
      Fenced<float> scratch(with_scratch ? call<Size>(name(i) + "_scratch_bytes") / 4 : 0,
                            Place::End);
      EXPECT_EQ(
          call<int>(name(i) + "_call", arrays.data(), with_scratch ? scratch.data() : nullptr), 0);
      EXPECT_TRUE(scratch.intact());
    };
  }

 private:
  static std::string name(std::size_t i) { return "f" + std::to_string(i); }

  // A function of one signature for both entries, however many arrays they take.
  [[nodiscard]] std::string caller(std::size_t i) const {
    const LowProgram& program = programs_[i].program;
    const DataFormat& format = program.format;
    const int count = 2 + (format.split && format.complex_input ? 1 : 0) +
                      (format.split && format.complex_output ? 1 : 0) + parameter_pointers(format);
    const char* const real = program.machine.precision == Precision::F32 ? "float" : "double";
    std::string arrays;
    for (int k = 0; k < count; ++k) {
      arrays += fmt::format("{}({} *)arrays[{}]", k == 0 ? "" : ", ", real, k);
    }
    return fmt::format(
        "#ifdef __cplusplus\nextern \"C\"\n#endif\nint {0}_call(void **arrays, void *scratch) {{\n"
        "return scratch ? ({0}_with_scratch({1}, scratch), 0) : {0}({1});\n}}\n",
        name(i), arrays);
  }

  template <class Result, class... Arguments>
  Result call(const std::string& symbol, Arguments... arguments) const {
    return reinterpret_cast<Result (*)(Arguments...)>(dlsym(handle_, symbol.c_str()))(arguments...);
  }

  static inline int serial_ = 0;
  fs::path folder_ = fs::path(testing::TempDir()) /
                     ("splc-source-" + std::to_string(getpid()) + "-" + std::to_string(serial_++));
  std::vector<Case> cases_;
  std::vector<Compilation> programs_;
  void* handle_ = nullptr;
};

class Source : public testing::TestWithParam<int> {
 protected:
  static constexpr int kCompilers = 4;

  static std::string compiler() {
    const std::vector<std::string> commands = {"g++ -x c++ -std=c++17 -fopenmp",
                                               "gcc -x c -std=c99", "clang++-19 -x c++ -std=c++17",
                                               "clang-19 -x c -std=c99 -fopenmp"};
    return commands[GetParam()];
  }

  void SetUp() override {
    const std::string program = compiler().substr(0, compiler().find(' '));
    if (std::system((program + " --version >/dev/null 2>&1").c_str()) != 0) {
      GTEST_SKIP() << program << " is not installed";
    }
  }
};

// The compilers share the cases out, so that each formula meets every target once.
TEST_P(Source, ClassicalAndRandomFormulas) {
  const std::vector<std::string> targets = every_target();
  std::vector<Case> cases;
  Size turn = 0;
  for (const Formula& formula : classical_formulas()) {
    for (const std::string& target : targets) {
      const Size threads = ++turn % 3 + 1;
      if ((turn + turn / 8) % kCompilers == GetParam()) {
        cases.push_back({threads == 1 ? formula : smp(threads, 4, formula), target});
      }
    }
  }
  for (int i = 0; i < scaled_count(24); ++i) {
    const auto [formula, options] = random_case(100000 + kCompilers * i + GetParam());
    cases.push_back({formula, targets[i % targets.size()] + " " + options});
  }
  Library(cases, compiler()).expect_all_right();
}

TEST_P(Source, RealTransformsAndParameters) {
  const std::vector<std::string> targets = every_target();
  std::vector<Case> cases;
  for (int i = 0; i < scaled_count(8); ++i) {
    const auto [formula, options] = random_mixed_case(100000 + kCompilers * i + GetParam());
    cases.push_back({formula, targets[i % targets.size()] + " " + options});
  }
  const std::vector<std::string> texts = fused_formulas();
  for (std::size_t i = GetParam(); i < texts.size(); i += kCompilers) {
    cases.push_back({parse_formula(texts[i]), targets[i / 3 % targets.size()]});
  }
  Library(cases, compiler()).expect_all_right();
}

// These compute their tables on the first call, and take scratch from the heap.
TEST_P(Source, LargeTransforms) {
  const std::string precision = GetParam() % 2 == 0 ? " precision=f64" : " precision=f32";
  Library({{dft(1 << 16), "threads=12" + precision},
           {dft(3 << 12, 1), "isa=avx2 layout=split" + precision},
           {parse_formula("(DFT(1024) (x) Diag([1, 2i, 3])) / 3"), precision},
           {dft(GetParam() < 2 ? 1009 : 2 * 521), precision},
           {parse_formula("L(16384, 128)"), "threads=3" + precision}},
          compiler())
      .expect_all_right();
}

INSTANTIATE_TEST_SUITE_P(Compilers, Source, testing::Range(0, 4));

TEST(SourceText, FirstCallsMayRace) {
  const Formula formula = dft(8192);
  const Library library({{formula, ""}}, "g++ -x c++");
  const LowProgram program = compile(formula, {}).program;
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] { expect_right(formula, program, library.entry(0, false)); });
  }
}

TEST(SourceText, StaysSmallForHugeSizes) {
  for (const Size n : {Size{1} << 20, Size{1} << 30}) {
    EXPECT_LT(generate(dft(n), {}, {"f", ""}).source.size(), 300000U);
  }
}

TEST(SourceText, RefusesNamesThatWouldNotCompile) {
  for (const char* name :
       {"", "2x", "a-b", "f(void);int g", "int", "class", "main", "exp", "__f"}) {
    EXPECT_THROW(generate(dft(2), {}, {name, ""}), Error) << name;
  }
}

}  // namespace
}  // namespace spl
