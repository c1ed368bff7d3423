// Large matrices and other long sums: their results, their memory, and the size of their code.
#include <fmt/format.h>

#include <numeric>

#include "compiler/check/check.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/loops/fold.hpp"
#include "compiler/parse/parse.hpp"
#include "compiler/program/summary.hpp"
#include "rules/helpers/scatter.hpp"
#include "tests/rules/support.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

std::string dense(int rows, int cols) {
  return fmt::format("Mat(r, c, {}, {}, mod(r*r + 7*c + r*c, 23) - 10.5)", rows, cols);
}

// Triangles that widen from row to row.
std::string filter_bank(int rows, int cols) {
  return fmt::format("Mat(r, c, {}, {}, max(0, 2 + r/4 - abs(c - r*(r + 8)*{}/{})))", rows, cols,
                     cols, rows * (rows + 8));
}

program::LowProgram program_for(const std::string& text, const std::string& options) {
  return planner::compile(parse::parse_formula(text), driver::parse_options(options)).program;
}

std::size_t instructions_of(const program::LowProgram& program) {
  std::size_t count = 0;
  for (const program::Kernel& kernel : program.kernels) {
    count += kernel.ops.size();
  }
  return count;
}

double products_of(const program::LowProgram& program) {
  const program::OperationCount count = program::count_operations(program);
  return count.fused + count.multiplications;
}

// Each formula meets every instruction set, and the precisions take turns.
void expect_right_everywhere(const std::vector<std::string>& texts, const std::string& options) {
  const std::vector<std::string> targets = every_target();
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const Formula formula = parse::parse_formula(texts[i]);
    for (std::size_t target = i % 2; target < targets.size(); target += 2) {
      expect_jit_right(formula, targets[target] + " " + options);
    }
  }
}

TEST(Sums, DenseMatrices) {
  expect_right_everywhere(
      {dense(37, 50), dense(3, 77), "I(13) ⊗ " + dense(35, 33), dense(13, 34) + " ⊗ I(192)",
       dense(8, 35) + " ⊗ I(173)", "I(2) ⊗ " + dense(33, 40) + " ⊗ I(3)"},
      "");
}

TEST(Sums, SparseMatrices) {
  expect_right_everywhere(
      {filter_bank(20, 129), "I(35) ⊗ " + filter_bank(20, 65), filter_bank(9, 65) + " ⊗ I(40)",
       "Mat(r, c, 50, 60, max(0, mod(r*r*c + 3*c*c, 41) - 37))"},
      "");
}

TEST(Sums, ComplexDataAndEntries) {
  const std::string waves = "Mat(r, c, 11, 36, W(97, r*c + r))";
  expect_right_everywhere({waves, waves + " ⊗ I(70)", dense(34, 33) + " * DFT(33)"}, "");
  expect_right_everywhere({"I(5) ⊗ " + waves, filter_bank(9, 33) + " * RDFT(64)"}, "layout=split");
}

TEST(Sums, ValuesThatMeet) {
  expect_right_everywhere(
      {"Frames(20, 48, 16)^T", "Frames(9, 50, 21)^T", "Frames(7, 10, 13)^T",
       "Gather(j, 200, 70, mod(j*j, 70))^T", "Sum(i, 0, 20, (i - 7) * Z(300, i - 5))",
       "Sum(i, 1, 9, Z(300, -3*i^2) / i)"},
      "");
}

TEST(Sums, AFewLongFramesAreOneTermEach) {
  expect_right_everywhere({"Frames(3, 150, 7)^T", "Frames(1, 50, 1)^T ⊗ I(3)"}, "");
  const program::LowProgram program = program_for("Frames(3, 100000, 7)^T", "isa=scalar");
  EXPECT_LE(program::count_operations(program).additions, 3 * 100'014);
}

// Each digit of j has a step, which may be negative or zero, and may leave gaps or overlap.
TEST(Sums, ScattersOfDigitsNeedNoList) {
  std::mt19937_64 random(1);
  int regular = 0;
  for (int round = 0; round < 300; ++round) {
    std::string index = "400";
    Size below = 1;
    for (int digit = 0; digit < 3; ++digit) {
      const auto count = static_cast<Size>(1 + random() % 5);
      const Size step = std::array{0, 1, 1, -1, 2, 3, -5, 12, 30}[random() % 9];
      index += fmt::format(" + {}*mod(floor(j/{}), {})", step, below, count);
      below *= count;
    }
    const std::string text = fmt::format("Gather(j, {}, 800, {})^T", 1 + random() % 130, index);
    const Formula scatter = resolved(parse::parse_formula(text));
    if (const std::optional<Formula> factors = helpers::regular_scatter(scatter)) {
      ++regular;
      EXPECT_TRUE(check::check(scatter, *factors, 1).equal) << text;
    }
  }
  EXPECT_GT(regular, 200);  // the others overlap what has gaps
  expect_right_everywhere({"Gather(j, 70, 300, 4*j + 1)^T", "Gather(j, 100, 40, 39 - floor(j/3))^T",
                           "DFT(16) * Gather(j, 100, 16, mod(j, 16))^T"},
                          "");
  for (const char* index : {"4*j + 1", "floor(j/3)", "mod(j, 1000)"}) {
    const std::string text = fmt::format("Gather(j, 10^7, 4*10^7, {})^T", index);
    EXPECT_LT(instructions_of(program_for(text, "isa=avx2")), 1500U) << text;
  }
}

TEST(Sums, TheInverseOfAnInterleaverIsAPermutation) {
  for (const char* text :
       {"Gather(j, 100, 100, mod(7*j + 3, 100))^-1", "Gather(j, 60, 101, mod(5 - 37*j, 101))^T",
        "Gather(j, 40, 40, mod(3*j + 10*j^2, 40))^-1"}) {
    const Formula scatter = resolved(parse::parse_formula(text));
    const Formula factors = helpers::regular_scatter(scatter).value_or(scatter);
    EXPECT_TRUE(loops::folds(factors)) << text;
    EXPECT_TRUE(check::check(scatter, factors, 1).equal) << text;
  }
  EXPECT_NO_THROW(program_for("Gather(j, 10^7, 10^7, mod(7*j, 10^7))^T", ""));
}

// Either has more values than a list of places could hold.
TEST(Sums, ALongSumOfShiftsHasATranspose) {
  constexpr Size kLength = 36'000;
  for (const Size power : {1, 2}) {
    const Formula sum =
        parse::parse_formula(fmt::format("Sum(i, 1, 60, i * Z({}, i^{}))^T", kLength, power));
    std::vector<double> x(kLength);
    std::iota(x.begin(), x.end(), 1);
    std::vector<double> expected(kLength);
    for (Size i = 1; i <= 60; ++i) {
      for (Size j = 0; j < kLength; ++j) {
        expected[(j + (power == 1 ? i : i * i)) % kLength] += static_cast<double>(i) * x[j];
      }
    }
    std::vector<double> y(kLength);
    planner::load(planner::compile(sum, {}), isa::find_isa("native")).run(y.data(), x.data());
    EXPECT_TRUE(y == expected) << power;
  }
}

TEST(Sums, AnIrregularScatterHasALimit) {
  EXPECT_TRUE(fails_with([] { program_for("Gather(j, 10^7, 999, mod(j*j, 999))^T", ""); },
                         {"must list", "limit"}));
}

TEST(Sums, ALargeMatrixOnOneVectorUsesThreads) {
  const auto has_tasks = [](const std::string& text) {
    return std::ranges::any_of(program_for(text, "isa=avx2 threads=2").phases,
                               [](const loops::Phase& phase) { return phase.tasks.has_value(); });
  };
  EXPECT_TRUE(has_tasks(dense(520, 520)));
  EXPECT_FALSE(has_tasks(dense(64, 64)));
}

TEST(Sums, ShortTermsAreUnrolledTogether) {
  const std::string text = "I(9) ⊗ (DFT(32) + J(32) * IDFT(32))";
  EXPECT_EQ(program_for(text, "isa=avx2").kernels.size(), 1U);
  expect_right_everywhere({text, "DFT(24) + Z(24, 5)"}, "");
  expect_right_everywhere({text}, "layout=split");
}

TEST(Sums, OnThreads) {
  for (const std::string& text :
       {dense(14, 40) + " ⊗ I(400)", "I(50) ⊗ " + filter_bank(20, 65), dense(300, 40),
        std::string("Frames(24, 64, 16)^T"), std::string("DFT(256) + 2 * J(256) * DFT(256)")}) {
    expect_jit_right(smp(3, 4, parse::parse_formula(text)), "threads=3");
  }
}

// x[0] reaches only y[0], and rows that are empty or far away must not pick it up as 0 · NaN.
TEST(Sums, AScatterLeavesOtherResultsAlone) {
  const Formula scatter = parse::parse_formula("Gather(j, 90, 200, mod(j*j, 199))^T");
  const runtime::Executable plan =
      planner::load(planner::compile(scatter, {}), isa::find_isa("native"));
  std::vector<double> x(scatter.cols(), 1);
  std::vector<double> y(scatter.rows());
  x[0] = std::numeric_limits<double>::quiet_NaN();
  plan.run(y.data(), x.data());
  EXPECT_TRUE(std::isnan(y[0]));
  EXPECT_EQ(std::accumulate(y.begin() + 1, y.end(), 0.0), 89);
}

// From about half a million values, its short rows are padded in another way.
TEST(Sums, ALongScatter) {
  constexpr Size kValues = 530'000;
  constexpr Size kPlaces = 20'011;
  const Formula scatter = parse::parse_formula(
      fmt::format("Gather(j, {0}, {1}, mod(floor(j*j/7), {1}))^T", kValues, kPlaces));
  std::vector<double> x(kValues);
  std::iota(x.begin(), x.end(), 1);
  std::vector<double> expected(kPlaces);
  for (Size j = 0; j < kValues; ++j) {
    expected[j * j / 7 % kPlaces] += x[j];
  }
  std::vector<double> y(kPlaces, -1);
  planner::load(planner::compile(scatter, {}), isa::find_isa("native")).run(y.data(), x.data());
  EXPECT_TRUE(y == expected);
}

TEST(Sums, ScratchHoldsOnePanelForEachThread) {
  for (const int vectors : {1000, 1024, 8192}) {
    for (const int threads : {1, 2}) {
      const program::LowProgram program =
          program_for(fmt::format("{} ⊗ I({})", dense(45, 64), vectors),
                      fmt::format("isa=avx512 precision=f32 threads={}", threads));
      EXPECT_LE(program.temporary_reals(), threads * 64 * 128) << vectors;
      EXPECT_LE(program.table_reals, 2 * 45 * 64) << vectors;
    }
  }
}

TEST(Sums, ADenseMatrixTakesOneProductForEachEntry) {
  EXPECT_EQ(products_of(program_for(dense(45, 64) + " ⊗ I(256)", "isa=avx2")), 45 * 64 * 256);
}

TEST(Sums, ZerosAreSkipped) {
  const std::string band = "Mat(r, c, 200, 200, max(0, 3 - abs(r - c)))";
  for (const std::string& text : {band + " ⊗ I(64)", "I(64) ⊗ " + band}) {
    EXPECT_LT(products_of(program_for(text, "isa=avx2")), 3 * 5 * 200 * 64) << text;
  }
}

TEST(Sums, CodeDoesNotGrowWithTheTerms) {
  for (const std::string& text :
       {dense(200, 200), "I(100) ⊗ " + dense(200, 200), filter_bank(128, 513),
        std::string("Frames(1000, 4096, 64)^T"), std::string("Total(10000) ⊗ I(100)"),
        std::string("Sum(i, 1, 300, i * Gather(j, 512, 1000, j + i))")}) {
    EXPECT_LT(instructions_of(program_for(text, "isa=avx2")), 1500U) << text;
  }
}

TEST(Sums, TermsAddToTheOutput) {
  EXPECT_EQ(program_for("DFT(4096) + J(4096) + (DFT(4) ⊗ I(1024))", "isa=avx2").temporary_reals(),
            0);
  EXPECT_EQ(
      program_for(dense(40, 50) + " + J(40) * " + dense(40, 50), "isa=avx2").temporary_reals(), 0);
}

}  // namespace
}  // namespace spl
