// Formulas give the reference's result through the JIT, on every target.
#include "planner/planner.hpp"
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
      expect_jit_right(parse::parse_formula(texts[i]),
                       targets[target % targets.size()] + " " + options);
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

TEST(Jit, SmallSizesAreOneKernelWithNoScratch) {
  for (const char* const target : {"isa=avx2", "isa=avx2 precision=f32", "isa=avx512"}) {
    for (Size n = 2; n <= 64; ++n) {
      const program::LowProgram program =
          planner::compile(dft(n), driver::parse_options(target)).program;
      EXPECT_EQ(program.kernels.size(), 1) << n << ' ' << target;
      EXPECT_TRUE(program.phases.at(0).body.at(0).body.empty()) << n << ' ' << target;
      EXPECT_EQ(program.call.scratch_bytes(program::Placement::InPlace), 0) << n << ' ' << target;
    }
  }
}

// Each item is unrolled where its guards allow, and not where they cut across the batch.
TEST(Jit, BatchesOfSmallTransforms) {
  for (const char* const text : {"I(50) (x) DFT(64)", "I(9) (x) RDFT(128)"}) {
    EXPECT_EQ(planner::compile(parse::parse_formula(text), driver::parse_options("isa=avx2"))
                  .program.kernels.size(),
              1);
  }
  for (const char* options : {"", "layout=split"}) {
    expect_right_on_some_targets(
        {"I(50) (x) DFT(64)", "I(9) (x) RDFT(128)", "I(33) (x) IRDFT(60)", "I(12) (x) DCT2(64)",
         "I(7) (x) DFT([8, 8])", "smp(2, 4, I(40) (x) DFT(32))",
         "(I(20) (x) DFT(64)) * T(1280, 64)",
         "Crop(1001, 1280) * (I(20) (x) DFT(64)) * Pad(1280, 999)",
         "I(10) (x) IRDFT(64) * Param(h, 33) * RDFT(64)", "Param(g, 960) * (I(20) (x) DFT(48))"},
        options);
  }
}

TEST(Jit, FusedFormulas) {
  for (const char* options : {"", "layout=split"}) {
    expect_right_on_some_targets(fused_formulas(), options);
  }
}

// Sizes and batches that leave vectors ragged and threads uneven.
TEST(Jit, TransformsOfRandomShapes) {
  const std::vector<std::string> targets = every_target();
  const std::vector<std::string> names = {"DFT",   "IDFT", "RDFT", "IRDFT", "DFT",  "RDFT",
                                          "IRDFT", "DHT",  "DCT1", "DCT2",  "DCT3", "DCT4",
                                          "DST1",  "DST2", "DST3", "DST4"};
  for (int seed = 0; seed < scaled_count(160); ++seed) {
    std::mt19937_64 random(seed);
    const auto up_to = [&](std::uint64_t most) { return std::to_string(2 + random() % most); };
    const std::size_t name = random() % names.size();
    std::string shape = up_to(40) + " * " + up_to(random() % 3 == 0 ? 60 : 4);
    shape = random() % 3 == 0 ? up_to(150) : shape;
    shape = name < 4 && random() % 3 == 0 ? "[" + up_to(40) + ", " + up_to(70) + "]" : shape;
    std::string text = names[name] + "(" + shape + ")";
    text = random() % 4 == 0 ? "I(" + up_to(20) + ") (x) " + text : text;
    text += random() % 4 == 0 ? " (x) I(" + up_to(20) + ")" : "";
    const std::string options =
        targets[seed % targets.size()] + (random() % 5 == 0 ? " layout=split" : "");
    const auto threads = static_cast<Size>(random() % 4);
    const Formula formula = parse::parse_formula(text);
    EXPECT_NO_THROW(expect_jit_right(threads > 1 ? smp(threads, 4, formula) : formula, options))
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

// Such a pass cannot work in place, though it reads all of its input.
TEST(Jit, KernelsThatReadOneValueAtAllTheirPoints) {
  expect_right_on_some_targets(
      {"smp(2, 4, DHT(2) * Wrap(2, 1) * DHT(1))",
       "(I(300) ⊗ DFT(3) * Wrap(3, 1)) * (I(75) ⊗ DFT(4))",
       "(WHT(2) * Wrap(2, 1) ⊗ I(512)) * (WHT(4) ⊗ I(128))",
       "(DFT(4) * Diag([1, 2, 3, 5]) ⊗ I(256)) * Wrap(1024, 256) * DFT(256)"});
}

TEST(Jit, LargeTranspositions) {
  for (const char* options : {"", "data=complex", "data=complex layout=split"}) {
    expect_right_on_some_targets(
        {"L(2^14, 128)", "L(2^14, 4)", "L(2^14, 2^12)", "L(99 * 143, 99)", "L(101 * 103, 101)",
         "L(70 * 60, 70) ⊗ I(3)", "L(2^13, 64) ⊗ I(2)", "I(3) ⊗ L(4000, 40) / 3",
         "(L(2^13, 64) ⊗ J(2)) * Pad(2^14, 9999)", "Crop(9001, 12000) * L(12000, 100)",
         "R(2^14, 2)"},
        options);
  }
}

TEST(Jit, SpiralCases) {
  const std::vector<SpiralCase> cases = spiral_cases();
  if (cases.empty()) {
    GTEST_SKIP() << "the shared folder is absent";
  }
  for (const auto& [text, rows, cols, entries] : cases) {
    SCOPED_TRACE(text);
    const runtime::Executable executable =
        planner::make_executable(parse::parse_formula(text, {.dialect = parse::Dialect::Spiral}),
                                 driver::parse_options("data=complex"));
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
  expect_jit_right(parse::parse_formula("Mat([[1e-30, 1e30], [1e30, 1e-30]]) * Diag([1e-30, 1])"),
                   "precision=f32");
}

TEST(Jit, LargeSizesOnAnyThreadCount) {
  for (const char* options :
       {"threads=1", "threads=2 precision=f32", "threads=3 isa=avx2", "threads=12"}) {
    expect_jit_right(dft(1 << 16), options);
  }
  expect_jit_right(dft(1 << 19), "threads=2");
  expect_jit_right(parse::parse_formula("DFT([96, 320])"), "threads=2");
  expect_jit_right(parse::parse_formula("I(50) (x) DFT(1024)"), "threads=4 layout=split");
  expect_jit_right(with_algorithms("SixStep(256, 256)"), "threads=2");
}

TEST(Jit, AlgorithmsForOtherSizes) {
  const std::vector<std::string> targets = every_target();
  std::size_t next = 0;
  for (const auto& [name, n] : {std::pair("split-radix", 256),
                                {"prime-factor", 1008},
                                {"prime-factor", 35},
                                {"rader", 257},
                                {"rader", 47},
                                {"bluestein", 100},
                                {"winograd", 16},
                                {"winograd", 7}}) {
    expect_jit_right(dft(n), targets[next++ % targets.size()] + " algorithm=" + name);
    expect_jit_right(dft(n, 1), std::string("algorithm=") + name);
  }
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
