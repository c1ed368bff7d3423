// Formulas give the reference's result through the JIT, on every target.
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"
#include "tests/support/spiral_cases.hpp"

namespace spl {
namespace {

// Each formula meets two targets, and neighbours meet others.
void expect_right_on_some_targets(const std::vector<std::string>& texts,
                                  const std::string& options = "") {
  const std::vector<std::string> targets = every_target();
  for (std::size_t i = 0; i < texts.size(); ++i) {
    for (const std::size_t target : {i, i + 5}) {
      expect_jit_right(parse_formula(texts[i]), targets[target % targets.size()] + " " + options);
    }
  }
}

TEST(Jit, TransformsOnEveryTarget) {
  for (const std::string& target : every_target()) {
    for (const Size n : {1, 2, 4, 8, 12, 16, 20, 64, 100, 128, 512}) {
      expect_jit_right(dft(n, n % 8 == 0 ? -1 : 1), target);
    }
    expect_jit_right(wht(256), target);
    expect_jit_right(wht(256), target + " data=complex");
    expect_jit_right(dft(256), target + " layout=split");
  }
}

TEST(Jit, ClassicalFormulasOnEveryTarget) {
  Size threads = 1;
  for (const Formula& formula : classical_formulas()) {
    for (const std::string& target : every_target()) {
      threads = threads % 3 + 1;
      expect_jit_right(threads == 1 ? formula : smp(threads, 4, formula), target);
    }
  }
}

TEST(Jit, RandomFormulas) {
  const std::vector<std::string> targets = every_target();
  for (int seed = 0; seed < scaled_count(240) && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const auto [formula, options] = random_case(seed);
    EXPECT_NO_THROW(expect_jit_right(formula, targets[seed % targets.size()] + " " + options))
        << describe_case(formula, options);
  }
}

TEST(Jit, SizesThatAreNotPowersOfTwo) {
  expect_right_on_some_targets({"DFT(3)", "DFT(7)", "DFT(31)", "DFT(37)", "IDFT(74)", "DFT(97, 5)",
                                "DFT(243)", "DFT(960)", "DFT(1000)", "DFT(1009)", "DFT(30, 7)"});
}

TEST(Jit, BatchesDimensionsAndConvolutions) {
  expect_right_on_some_targets({"I(24) (x) DFT(8)", "DFT(32) (x) I(12)", "I(5) (x) DFT(256)",
                                "I(3) (x) DFT(64) (x) I(5)", "DFT([32, 64])", "IDFT([4, 6, 16])",
                                "DFT([1, 11])", "IDFT(256) * T(256, 16) * DFT(256) / 256",
                                "Z(128, 64) * DFT(128)", "J(64) * DFT(64) * Z(64, 3)",
                                "Crop(2, 4) * DFT(4)", "DFT(64) * Pad(64, 20)", "L(1024, 32)",
                                "R(256, 2)", "T(64, 8)", "I(7)"});
}

TEST(Jit, SpiralCases) {
  const std::vector<SpiralCase> cases = spiral_cases();
  if (cases.empty()) {
    GTEST_SKIP() << "the shared folder is absent";
  }
  for (const auto& [text, rows, cols, entries] : cases) {
    SCOPED_TRACE(text);
    const Executable executable(parse_formula(text, {.dialect = Dialect::Spiral}),
                                parse_options("data=complex"));
    for (Size column = 0; column < cols; ++column) {
      std::vector<std::complex<double>> x(cols);
      std::vector<std::complex<double>> y(rows);
      x[column] = 1;
      executable.run(y.data(), x.data());
      for (Size row = 0; row < rows; ++row) {
        EXPECT_LE(std::abs(Complex(y[row]) - entries[row * cols + column]), kSpiralTolerance);
      }
    }
  }
}

TEST(Jit, MatricesTooLargeToUnroll) {
  std::mt19937_64 random(1);
  std::vector<Scalar> entries(40 * 48);
  std::ranges::generate(entries, [&] { return RandomFormulas(random).any_scalar(false); });
  expect_jit_right(matrix(40, 48, entries), "");
  expect_jit_right(tensor({matrix(48, 40, entries), dft(2)}), "precision=f32");
}

TEST(Jit, ExtremeConstantsAreNotFactoredOut) {
  expect_jit_right(parse_formula("Mat([[1e-30, 1e30], [1e30, 1e-30]]) * Diag([1e-30, 1])"),
                   "precision=f32");
}

TEST(Jit, LargeSizesOnAnyThreadCount) {
  for (const char* options :
       {"threads=1", "threads=2 precision=f32", "threads=3 isa=avx2", "threads=12"}) {
    expect_jit_right(dft(1 << 16), options);
  }
  expect_jit_right(dft(1 << 19), "threads=2");
  expect_jit_right(parse_formula("DFT([96, 320])"), "threads=2");
  expect_jit_right(parse_formula("I(50) (x) DFT(1024)"), "threads=4 layout=split");
  expect_jit_right(with_algorithms("SixStep(256, 256)"), "threads=2");
}

TEST(Jit, NamedAlgorithms) {
  const std::vector<std::string> targets = every_target();
  std::size_t next = 0;
  for (const char* name :
       {"dit", "dif", "iterative-dit", "iterative-dif", "pease", "pease-transposed",
        "korn-lambiotte", "stockham", "stockham-transposed", "four-step", "six-step", "multicore",
        "short-vector", "short-vector-real", "vector-recursion", "row-column", "vector-radix"}) {
    const bool planar = name == std::string("row-column") || name == std::string("vector-radix");
    const Formula formula = planar ? multi_dft({32, 16}) : dft(1024);
    const std::string algorithm = std::string(" algorithm=") + name;
    expect_jit_right(formula, targets[next++ % targets.size()] + algorithm);
    expect_jit_right(smp(2, 4, formula), "threads=2" + algorithm);
  }
}

}  // namespace
}  // namespace spl
