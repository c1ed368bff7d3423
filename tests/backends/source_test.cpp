// Generated source compiles cleanly under GCC and Clang, as C and C++, and keeps its promises.
#include <thread>

#include "backends/source/entries.hpp"
#include "compiler/formula/structure.hpp"
#include "support/error.hpp"
#include "tests/backends/generated.hpp"
#include "tests/support/random_sums.hpp"

namespace spl {
namespace {

Caller build_and_load(const GeneratedUnit& unit, const std::string& compiler) {
  const BuildFolder folder;
  folder.write("all.txt", unit.text());
  folder.run(compiler + kStrict + " -shared -fPIC all.txt -o all.so -Wl,--no-undefined");
  // Teams outnumber the processors, so spinning would only burn time.
  setenv("OMP_WAIT_POLICY", "passive", 0);
  return load_entries(folder.path("all.so"));
}

constexpr const char* kCompilers[] = {"g++ -x c++ -std=c++17 -fopenmp", "gcc -x c -std=c99",
                                      "clang++-19 -x c++ -std=c++17",
                                      "clang-19 -x c -std=c99 -fopenmp"};

// The compilers share the cases out. Each runs once, since it takes long to read the intrinsics.
class Source : public testing::TestWithParam<int> {
 protected:
  static constexpr int kShares = std::size(kCompilers);

  // Each formula meets every instruction set and every compiler. The JIT's tests run the same
  // programs in both precisions, so here those take turns.
  void add_classical_formulas() {
    const std::vector<Formula> formulas = classical_formulas();
    for (std::size_t i = 0; i < formulas.size(); ++i) {
      for (std::size_t target = 0; target < targets_.size(); ++target) {
        const std::size_t isa = target / 2;
        const auto threads = static_cast<Size>((i + target) % 3 + 1);
        if (static_cast<int>((i / 2 + isa) % kShares) == GetParam() &&
            (is_exhaustive() || (i + isa) % 2 == target % 2)) {
          cases_.push_back(
              {threads == 1 ? formulas[i] : smp(threads, 4, formulas[i]), targets_[target]});
        }
      }
    }
  }

  void add_random_formulas(RandomCase (*draw)(std::uint64_t seed), int count) {
    for (int i = 0; i < scaled_count(count); ++i) {
      const auto [formula, options] = draw(100000 + kShares * i + GetParam());
      cases_.push_back({formula, targets_[i % targets_.size()] + " " + options});
    }
  }

  void add_fused_formulas() {
    const std::vector<std::string> texts = fused_formulas();
    for (std::size_t i = GetParam(); i < texts.size(); i += kShares) {
      cases_.push_back({parse::parse_formula(texts[i]), targets_[i / 3 % targets_.size()]});
    }
  }

  // These compute their tables on the first call, and take scratch from the heap.
  void add_large_transforms() {
    const std::string precision = GetParam() % 2 == 0 ? " precision=f64" : " precision=f32";
    cases_.insert(cases_.end(),
                  {{dft(1 << 16), "threads=12" + precision},
                   {dft(3 << 12, 1), "layout=split" + precision},
                   {parse::parse_formula("(DFT(1024) (x) Diag([1, 2i, 3])) / 3"), precision},
                   {dft(GetParam() < 2 ? 1009 : 2 * 521), precision},
                   {dft(GetParam() < 2 ? 2161 : 1439), precision},  // with computed spectra
                   {parse::parse_formula("L(16384, 128)"), "threads=3" + precision}});
  }

  // Between them, the functions that compute these entries use every operation that they know.
  void add_long_expressions() {
    const char* const entries[kShares][5] = {
        {"Blackman(1500)", "Diag(j, 1500, (-0.999)^j / log2(j + 2) + log(j + 0.25))",
         "Diag(j, 1500, W(7, j^2) * [1, 2i, 0.5][mod(j, 3)])^H",
         "Diag(j, 1500, floor(j*0.03 - 7) + mod(0.37*j, -1.5) + floor(pi*j))",
         "ZChirp(1500, W(9001, -7), 0.999)"},
        {"Kaiser(1500, 8.6)", "Diag(j, 1500, sin(0.7*j^2) + cos(-j) + exp(-j/50))",
         "Diag(j, 1500, 1/(exp(1i*j/3 - j/999) - 2i) - abs(j/900 + 1i))",
         "Diag(j, 1500, log(W(1400, j) * (j + 1)) + log2(1i - j))",
         "ZChirp(1500, exp(0.00001i), -1)"},
        {"Hamming(1500)^-1", "Diag(j, 1500, min(abs(j - 700)/9, max(floor(-j/7), -50)))",
         "Diag(j, 1500, (0.6 + 0.799i)^(j/2) * exp(2i*pi*j/11))",
         "Diag(j, 1500, cos(j/99 + 0.5i) * sin(1i*j/999 - 2))", "Diag(j, 1500, sqrt(j/100.0 - 1))"},
        {"Diag(j, 1500, 3)", "Diag(j, 1500, [[1, -2], [3, 4]][floor(j/750)][mod(j, 2)] * sqrt(j))",
         "Diag(j, 1500, conj(max(abs(sin(pi*j/77)), min(0.5, [0.1, 0.9][mod(j, 2)]))))",
         "Diag(j, 1500, exp(-sqrt(1i*j/99)))",
         "Diag(j, 1500, (j/700 - 1 + 0.1i)^(1.5 + 1i) + (1 + 1i*j/999)^2)"}};
    for (const char* text : entries[GetParam()]) {
      cases_.push_back({parse::parse_formula(text), "isa=scalar"});
      EXPECT_TRUE(source::has_entry_function(loops::ValueList(resolved(cases_.back().formula))))
          << text;
    }
    cases_.push_back({parse::parse_formula("Gather(j, 20000, 999, mod(j*(j + 1)/2, 999))"),
                      targets_[2 * GetParam() % targets_.size()]});
  }

  void add_portable_source() {
    const Case portable[kShares] = {
        {smp(2, 4, dft(36)), "threads=2"},
        {parse::parse_formula("RDFT(20)"), "precision=f32"},
        {parse::parse_formula("L(8192, 2)"), "layout=split data=complex"},
        {parse::parse_formula("Crop(7, 12) * DFT(12)"), "precision=f32"}};
    cases_.push_back({with_awkward_parameters(),
                      GetParam() % 3 == 0 ? "isa=portable" : "isa=portable layout=split"});
    cases_.push_back(portable[GetParam()]);
    cases_.back().options += " isa=portable";
  }

  std::vector<std::string> targets_ = targets_of(isa::host_architecture());
  std::vector<Case> cases_;
};

TEST_P(Source, BuildsCleanlyAndIsRight) {
  const std::string compiler = kCompilers[GetParam()];
  if (!is_installed(compiler)) {
    GTEST_SKIP() << compiler << " is not installed";
  }
  add_portable_source();
  add_classical_formulas();
  add_random_formulas(random_case, 24);
  add_random_formulas(random_mixed_case, 8);
  add_random_formulas(random_sum_case, 6);
  add_fused_formulas();
  add_large_transforms();
  add_long_expressions();
  const GeneratedUnit unit(cases_);
  const Caller call = build_and_load(unit, compiler);
  for (std::size_t i = 0; i < cases_.size(); ++i) {
    const std::string isa = driver::parse_options(cases_[i].options).isa;
    if (isa == isa::kPortable || isa::find_isa(isa).runs_here()) {
      unit.expect_right(i, call);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Compilers, Source, testing::Range(0, 4));

// With no -ffreestanding and no library, a loop that became memcpy or memset would fail to link.
constexpr const char* kFreestandingCompilers[] = {"gcc -x c -std=c99 -pedantic-errors -O3",
                                                  "clang-19 -x c -std=c99 -pedantic-errors -O2",
                                                  "g++ -x c++ -std=c++17 -Os"};

class FreestandingSource : public testing::TestWithParam<int> {};

TEST_P(FreestandingSource, NeedsNoLibraryAndIsRight) {
  constexpr int kShares = std::size(kFreestandingCompilers);
  const std::string compiler = kFreestandingCompilers[GetParam()];
  if (!is_installed(compiler)) {
    GTEST_SKIP() << compiler << " is not installed";
  }
  std::vector<Case> cases = {{with_awkward_parameters(), "layout=split"}};
  std::vector<std::string> texts = fused_formulas();
  texts.insert(texts.end(), {"DFT(2^15)", "DFT(1009)", "DFT(1031)", "RDFT(1024)", "IRDFT(400)",
                             "RDFT(256)", "DCT2(256)", "MDCT(256)", "RDFT(512) * Hann(512)",
                             "Mat(r, c, 40, 70, cos(r * c + 1))", "Pad(900, 300) * Crop(300, 400)",
                             "DFT(2) (+) I(500)"});
  for (std::size_t i = GetParam(); i < texts.size(); i += kShares) {
    cases.push_back({parse::parse_formula(texts[i]), ""});
  }
  for (int i = 0; i < scaled_count(24); ++i) {
    cases.push_back(
        (i % 3 == 0 ? random_mixed_case : random_case)(200000 + kShares * i + GetParam()));
  }
  for (int i = 0; i < scaled_count(4); ++i) {
    cases.push_back(random_sum_case(200000 + kShares * i + GetParam()));
  }
  for (std::size_t i = 0; i < cases.size(); ++i) {
    cases[i].options += i % 2 == 0 ? " threads=1 precision=f32" : " threads=1";
  }
  const GeneratedUnit unit(cases, true);
  const BuildFolder folder;
  folder.write("all.txt", unit.text());
  folder.run(compiler +
             " -Wall -Wextra -Wdouble-promotion -Werror -fno-stack-protector -shared -fPIC all.txt"
             " -o all.so -nostdlib -Wl,--no-undefined");
  const Caller call = load_entries(folder.path("all.so"));
  for (std::size_t i = 0; i < cases.size(); ++i) {
    unit.expect_right(i, call);
  }
}

INSTANTIATE_TEST_SUITE_P(Compilers, FreestandingSource, testing::Range(0, 3));

// The last two act as compilers that have never heard of GCC.
constexpr const char* kPlainCompilers[] = {
    "tcc -Wall -Werror -x c",
    "clang-19 -x c -std=c99 -pedantic-errors -fgnuc-version=0 -U__ATOMIC_ACQUIRE",
    "clang++-19 -x c++ -std=c++17 -pedantic-errors -fgnuc-version=0 -U__ATOMIC_ACQUIRE"};

class ScalarSource : public testing::TestWithParam<int> {};

// These have literal tables, tables that the first calls race to fill, lists of indices,
// prefetches, and scratch on the stack and on the heap.
TEST_P(ScalarSource, NeedsNoExtension) {
  const std::string compiler = kPlainCompilers[GetParam()];
  if (!is_installed(compiler) || isa::host_architecture().name != "x86-64") {
    GTEST_SKIP() << "this needs x86-64 and " << compiler;
  }
  std::vector<Case> cases = {{dft(8192), "isa=scalar"},
                             {dft(1009), "isa=scalar precision=f32"},
                             {parse::parse_formula("DCT2(300)"), "isa=scalar"},
                             {dft(256), "isa=portable"}};
  if (!compiler.starts_with("clang-19")) {  // an unknown C compiler has no lock for a spectrum
    cases.insert(cases.begin(), {dft(1031), "isa=scalar"});
  }
  const GeneratedUnit unit(cases);
  const BuildFolder folder;
  folder.write("all.txt", unit.text());
  folder.run(compiler + " -shared -fPIC all.txt -o all.so");
  folder.run("grep -v '^#include' all.txt >own.txt && " + compiler +
             " -E own.txt -o seen.txt && ! grep -E '__(attribute|builtin|atomic)_' seen.txt");
  const Caller call = load_entries(folder.path("all.so"));
  std::vector<std::jthread> threads(3);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (std::size_t i = 0; i < cases.size(); ++i) {
        unit.expect_right(i, call);
      }
    });
  }
}

INSTANTIATE_TEST_SUITE_P(Compilers, ScalarSource, testing::Range(0, 3));

// 1031 is prime, so the DFT of its spectrum needs a spectrum too. The last two have samples that
// come from a list, and samples that only the evaluator can find.
TEST(SourceText, ComputesOrHoldsAnySpectrum) {
  std::vector<Case> cases = {{dft(719), "isa=portable precision=f32"}};
  for (const char* const text :
       {"Spectrum(Chirp(1031, 1))", "Spectrum(Pad(1200, 3) * Diag([1, 2i, 3]))",
        "Spectrum(I(300) (x) DFT(4) * Diag([1, 2, 3, 5]))"}) {
    cases.push_back({parse::parse_formula(text), "isa=scalar"});
  }
  const GeneratedUnit unit(cases);
  const Caller call = build_and_load(unit, "gcc -x c -std=c99");
  for (std::size_t i = 0; i < cases.size(); ++i) {
    unit.expect_right(i, call);
  }
}

TEST(SourceText, FirstCallsMayRace) {
  const GeneratedUnit unit({{dft(8192), "isa=scalar"}});
  const Caller call = build_and_load(unit, "g++ -x c++");
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] { unit.expect_right(0, call); });
  }
}

TEST(SourceText, PointersAreNamedAfterParameters) {
  const auto expect_pointers = [](const char* formula, const char* options, const char* names) {
    std::string header =
        planner::generate(parse::parse_formula(formula), driver::parse_options(options), {"f", ""})
            .header;
    header = header.substr(header.find("\nint f(") + 7);
    header.resize(header.find(')'));
    for (const std::string_view type : {"const ", "double *"}) {
      while (header.find(type) != std::string::npos) {
        header.erase(header.find(type), type.size());
      }
    }
    EXPECT_EQ(header, names);
  };
  expect_pointers("Param(gain, 4) * RDFT(6) * Param(window, 6)", "", "y, x, gain, window");
  expect_pointers("Param(h, 4) * RDFT(6) * Param(w, 6)", "layout=split",
                  "y, y_imag, x, h, h_imag, w");
  expect_pointers("Param(H, 2) * Param(int, 2) * Param(x, 2)", "",
                  "y, x, param_H, param_int, param_x");
  expect_pointers("Param(H, 2) * Param(param_H, 2) * Param(µ, 2)", "",
                  "y, x, param0, param_H, param2");
}

TEST(SourceText, StaysSmallForHugeSizes) {
  for (const Size n : {Size{1} << 20, Size{1} << 30, Size{1030703}}) {
    EXPECT_LT(planner::generate(dft(n), {}, {"f", ""}).source.size(), 300000U);
  }
}

TEST(SourceText, RefusesNamesThatWouldNotCompile) {
  for (const char* name :
       {"", "2x", "a-b", "f(void);int g", "int", "class", "main", "exp", "__f"}) {
    EXPECT_THROW(planner::generate(dft(2), {}, {name, ""}), Error) << name;
  }
}

}  // namespace
}  // namespace spl
