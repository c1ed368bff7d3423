// Generated source compiles cleanly under GCC and Clang, as C and C++, and keeps its promises.
#include <dlfcn.h>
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
        file << text.header << text.source;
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
      const Compilation compilation = compile(formula, parse_options(options));
      if (compilation.isa->runs_here()) {
        const bool split = compilation.program.format.split;
        expect_right(formula, compilation.program, plain_entry(i, split));
        expect_right(formula, compilation.program, scratch_entry(i, split));
      }
    }
  }

  [[nodiscard]] Runner plain_entry(std::size_t i, bool split) const {
    return [=, this](void* y, const void* x, void* y_imag, const void* x_imag) {
      EXPECT_EQ(split ? call<int>(name(i), y, y_imag, x, x_imag) : call<int>(name(i), y, x), 0);
    };
  }

 private:
  static std::string name(std::size_t i) { return "f" + std::to_string(i); }

  template <class Result, class... Arguments>
  Result call(const std::string& symbol, Arguments... arguments) const {
    return reinterpret_cast<Result (*)(Arguments...)>(dlsym(handle_, symbol.c_str()))(arguments...);
  }

  [[nodiscard]] Runner scratch_entry(std::size_t i, bool split) const {
    return [=, this](void* y, const void* x, void* y_imag, const void* x_imag) {
      Fenced<float> scratch(call<Size>(name(i) + "_scratch_bytes") / 4, 15);
      const std::string entry = name(i) + "_with_scratch";
      split ? call<void>(entry, y, y_imag, x, x_imag, scratch.data())
            : call<void>(entry, y, x, scratch.data());
      EXPECT_TRUE(scratch.intact());
    };
  }

  static inline int serial_ = 0;
  fs::path folder_ = fs::path(testing::TempDir()) /
                     ("splc-source-" + std::to_string(getpid()) + "-" + std::to_string(serial_++));
  std::vector<Case> cases_;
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

// These compute their tables on the first call, and take scratch from the heap.
TEST_P(Source, LargeTransforms) {
  const std::string precision = GetParam() % 2 == 0 ? " precision=f64" : " precision=f32";
  Library({{dft(1 << 16), "threads=12" + precision},
           {dft(3 << 12, 1), "isa=avx2 layout=split" + precision},
           {parse_formula("(DFT(1024) (x) Diag([1, 2i, 3])) / 3"), precision},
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
    thread = std::jthread([&] { expect_right(formula, program, library.plain_entry(0, false)); });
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
