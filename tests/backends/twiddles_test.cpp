// Twiddles that have moved between passes give the same results, from smaller tables.
#include "compiler/loops/pair_homes.hpp"
#include "planner/planner.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

program::LowProgram program_of_text(const std::string& text, const std::string& options) {
  return planner::compile(parse::parse_formula(text), driver::parse_options(options)).program;
}

// Only a table that has taken in a pair has several roots.
bool has_moved_twiddles(const program::LowProgram& program) {
  return std::ranges::any_of(program.tables, [](const program::WeightTable& table) {
    return table.weight.roots.size() > 1;
  });
}

TEST(Twiddles, GiveTheRightResultsWhereTheyMove) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"DFT(4096)", "isa=scalar"},
      {"IDFT(8192) / 3", "isa=avx512"},
      {"DFT(16384, 5)", "isa=avx512 precision=f32"},
      {"DFT(10000)", "isa=sse2 layout=split"},
      {"smp(2, 4, DFT(8192))", "isa=avx2"},
      {"DFT(8192) ⊗ I(2)", "isa=avx2"},
      {"IDFT(8192) * Param(h, 8192) * DFT(8192)", "isa=avx2"},
      {"IRDFT(16384) * Param(h, 8193) * RDFT(16384)", "isa=avx2"},
      {"DFT(4099)", "isa=avx2"}};
  for (const auto& [text, options] : cases) {
    EXPECT_TRUE(has_moved_twiddles(program_of_text(text, options))) << text;
    expect_jit_right(parse::parse_formula(text), options);
  }
}

// Reversals turn a digit j into a constant minus j.
TEST(Twiddles, GiveTheRightResultsBetweenReversals) {
  for (const char* const text :
       {"(DFT(8) ⊗ I(512)) * T(4096, 512) * (I(8) ⊗ J(512) * DFT(512))",
        "(DFT(8) ⊗ I(512)) * T(4096, 512) * J(4096) * (I(8) ⊗ DFT(512))",
        "(DFT(8) ⊗ I(512)) * T(4096, 512, 3) * (I(8) ⊗ (J(8) ⊗ I(64)) * IDFT(512))",
        "(I(8) ⊗ DFT(512) * (I(64) ⊗ J(8))) * T(4096, 512) * (DFT(8) ⊗ I(512))"}) {
    expect_jit_right(parse::parse_formula(text), "isa=avx2");
  }
}

TEST(Twiddles, TakeOneSmallTableForEachPass) {
  for (const char* const text : {"DFT(2^15)", "DFT(2^18)", "DFT(2^24)", "DFT(100000)"}) {
    const program::LowProgram program = program_of_text(text, "isa=avx2");
    EXPECT_EQ(program.tables.size() + 1, program.kernels.size()) << text;
    EXPECT_LT(program.table_reals, program.output_reals / 4) << text;
  }
}

TEST(Twiddles, StayInANamedAlgorithm) {
  EXPECT_FALSE(has_moved_twiddles(program_of_text("DFT(8192)", "algorithm=dit")));
}

// The example of twiddles.hpp. Digits 0 to 2 are j1 to j3, and 3 to 5 are i2 to i4.
TEST(Twiddles, FindTheBestHomes) {
  loops::PairProblem problem{.entry_bytes = 16, .counts = std::vector<Size>(6, 8)};
  problem.tables = {{0b111'001, 0b001'000}, {0b110'011, 0b010'000}, {0b100'111, 0b100'000}};
  problem.pairs = {{0b001'001, 0}, {0b010'001, 1}, {0b010'010, 1},
                   {0b100'001, 2}, {0b100'010, 2}, {0b100'100, 2}};
  EXPECT_EQ(loops::choose_homes(problem), (std::vector<std::size_t>{0, 1, 1, 0, 2, 2}));

  // Nothing is gained if the last pass's lanes tie its digits together, or if the tables are small
  // already.
  problem.tables[2].inseparable = 0b000'111;
  EXPECT_EQ(loops::choose_homes(problem), std::nullopt);
  problem.tables[2].inseparable = 0;
  problem.entry_bytes = 8;
  EXPECT_EQ(loops::choose_homes(problem), std::nullopt);
}

}  // namespace
}  // namespace spl
