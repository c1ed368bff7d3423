// The shape of what the pipeline makes, apart from its results: derivations, passes and counts.
#include "planner/pipeline.hpp"

#include <set>

#include "compiler/check/check.hpp"
#include "compiler/program/summary.hpp"
#include "compiler/rewrite/replay.hpp"
#include "rules/builtin.hpp"
#include "support/error.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

program::LowProgram program_for(const std::string& text, const std::string& options) {
  return planner::compile(with_algorithms(text), driver::parse_options(options)).program;
}

std::size_t passes_of(const std::string& text) {
  return program_for(text, "isa=avx512").kernels.size();
}

void expect_sound(const Formula& formula, const std::string& options) {
  SCOPED_TRACE(describe_case(formula, options));
  const rewrite::Derivation derivation = planner::derive(formula, driver::parse_options(options));
  EXPECT_NO_THROW(rewrite::replay(rules::builtin_rules(), derivation));
  for (const rewrite::Step& step : derivation.steps) {
    ASSERT_TRUE(check::check(formula, step.formula, 1).equal) << step.rule;
  }
}

TEST(Derive, EveryStepOfACompilationKeepsTheMatrix) {
  expect_sound(dft(256), "isa=avx512");
  expect_sound(smp(2, 4, dft(120, 1)), "isa=avx2");
  expect_sound(with_algorithms("dist(2, I(3) ⊗ dist(4, DFT(4)) * dist(2, L(4, 2)))"), "isa=sse2");
  expect_sound(with_algorithms("smp(3, 4, FourStep(12, 8))"), "isa=sse2 precision=f32");
  expect_sound(wht(64), "isa=avx2");
  expect_sound(dft(37), "isa=scalar");
  for (const char* text : {"RDFT(45)", "IRDFT([3, 64])", "DCT2(96)", "DST4(15)", "DHT(101)",
                           "IRDFT(256) * Param(h, 129) * RDFT(256)"}) {
    expect_sound(parse::parse_formula(text), "isa=avx2");
  }
}

TEST(Derive, EveryStepToTilesKeepsTheMatrix) {
  for (const char* text :
       {"Mat(r, c, 8, 33, r*c - 5) ⊗ I(27)", "Mat(r, c, 9, 60, max(0, 4 - abs(c - 6*r)))",
        "I(9) ⊗ Mat(r, c, 20, 40, max(0, mod(r*r*c + 3*c*c, 41) - 37))", "Frames(5, 10, 4)^T",
        "Gather(j, 50, 20, mod(j*j, 20))^T", "(DFT(20) + J(20)) ⊗ I(2)"}) {
    expect_sound(parse::parse_formula(text), "isa=sse2");
  }
}

TEST(Passes, PermutationsAndDiagonalsCostNone) {
  constexpr const char* kButterflies = "(DFT(16) (x) I(16)) * (I(16) (x) DFT(16))";
  for (const auto& [text, bare] :
       {std::pair("SixStep(16, 16)", kButterflies),
        {"Stockham(16, 2)", kButterflies},
        {"ShortVector(16, 16, 4)", kButterflies},
        {"J(256) * DFT(256) * T(256, 2) * R(256, 2) / 256", "DFT(256)"}}) {
    EXPECT_LE(passes_of(text), passes_of(bare)) << text;
  }
}

TEST(Passes, WindowsPaddingAndWeightsCostNone) {
  for (const auto& [text, bare] :
       {std::pair("RDFT(4096) * Param(w, 4096) / 3", "RDFT(4096)"),
        {"Crop(1024, 4096) * DFT(4096) * Pad(4096, 2048)", "DFT(4096)"},
        {"IDFT(4096) * Param(h, 4096) * DFT(4096) / 4096", "IDFT(4096) * DFT(4096)"}}) {
    EXPECT_LE(passes_of(text), passes_of(bare)) << text;
  }
}

TEST(Passes, KnownZerosAndUnusedOutputsCostNoArithmetic) {
  const auto additions = [](const char* text) {
    return program::count_operations(program_for(text, "isa=scalar")).additions;
  };
  EXPECT_LT(additions("DFT(64) * Pad(64, 8)"), 0.8 * additions("DFT(64)"));
  EXPECT_LT(additions("Crop(8, 64) * DFT(64)"), 0.8 * additions("DFT(64)"));
}

TEST(Passes, LargeSizesTakeFewAndLittleScratch) {
  for (int bits = 24; bits <= 30; ++bits) {
    const program::LowProgram program =
        program_for("DFT(2^" + std::to_string(bits) + ")", "isa=avx2");
    EXPECT_LE(2 * std::ssize(program.kernels), bits);
    const Size reals = Size{2} << bits;
    EXPECT_LE(program.temporary_reals() + program.table_reals, reals / 4) << bits;
  }
}

TEST(Passes, MoveWholeVectors) {
  for (const char* text : {"DFT(4096)", "Dit(16, 64)", "FourStep(64, 64)", "ShortVector(32, 32, 4)",
                           "WHT(1024)", "DFT([64, 64])", "I(64) (x) DFT(16)", "L(1024, 32)"}) {
    for (const std::string& target : every_target()) {
      const program::LowProgram program = program_for(text, target);
      for (const program::Kernel& kernel : program.kernels) {
        for (const program::Op& op : kernel.ops) {
          const bool moves = op.code == program::Opcode::Load || op.code == program::Opcode::Store;
          const int width = program.machine.width();
          // With two chunks to a register, loading them apart is a free step of a transposition.
          const bool transposes = op.code == program::Opcode::Load &&
                                  op.count == program.machine.chunk() && 2 * op.count == width;
          ASSERT_TRUE(!moves || transposes || op.count == width) << text << " " << target;
        }
      }
    }
  }
}

TEST(Passes, ALargeTranspositionWritesWholeCacheLines) {
  for (const char* text : {"L(2^20, 1024)", "L(999 * 1001, 999)", "L(2^19, 512) ⊗ I(2)"}) {
    for (const std::string& target : every_target()) {
      const program::LowProgram program = program_for(text, target + " data=complex");
      Size reals = 0;
      for (const program::Op& op : program.kernels.at(0).ops) {
        reals += op.code == program::Opcode::Store ? op.count : 0;
      }
      EXPECT_GE(reals * program.machine.real_bytes(), kCacheLineBytes) << text << " " << target;
    }
  }
}

TEST(Passes, ThreadsShareEveryPassAndMeetOnce) {
  for (const std::string& target : every_target()) {
    for (const char* text : {"DFT(2^14)", "DFT(2^15)", "DFT(2^20)"}) {
      const program::LowProgram program = program_for(text, target + " threads=2");
      ASSERT_EQ(program.phases.size(), 2U) << text << " " << target;
      EXPECT_TRUE(program.phases[0].tasks && program.phases[1].tasks) << text << " " << target;
    }
  }
  EXPECT_FALSE(program_for("DFT(1024)", "threads=2").is_parallel());
  EXPECT_TRUE(program_for("DFT(1024)", "threads=2 algorithm=multicore").is_parallel());
}

TEST(Passes, EachAlgorithmHasLoopsOfItsOwn) {
  std::set<std::vector<Size>> seen;
  for (const char* name :
       {"dit", "dif", "iterative-dit", "iterative-dif", "pease", "pease-transposed",
        "korn-lambiotte", "stockham", "stockham-transposed"}) {
    const program::LowProgram program =
        program_for("DFT(8^5)", std::string("isa=avx2 radix=8 algorithm=") + name);
    // The steps of the loops, without the names of their variables.
    std::vector<Size> steps;
    for (const program::Kernel& kernel : program.kernels) {
      for (const program::Base& base : kernel.bases) {
        for (const loops::IndexTerm& term : base.offset.terms()) {
          steps.push_back(term.coefficient);
        }
      }
    }
    EXPECT_TRUE(seen.insert(steps).second) << name;
  }
}

TEST(Passes, HugeSizesCompile) {
  EXPECT_EQ(program_for("R(2^40, 2)", "").kernels.size(), 1U);
  EXPECT_LE(program_for("DFT(2 * 1000000007)", "").kernels.size(), 30U);
}

TEST(Passes, LongFormulasBecomeManyShortFunctions) {
  const Formula formula = parse::parse_formula("Prod(i, 1, 70, (DFT(4) (x) I(8)) * L(32, 2) / 2)");
  EXPECT_EQ(planner::compile(formula, {}).program.phases.size(), 3U);
  expect_jit_right(formula, "");
  expect_jit_right(smp(2, 4, formula), "precision=f32");
}

TEST(Passes, TablesStaySmall) {
  EXPECT_LT(program_for("DFT(2^20)", "isa=avx512").table_reals, 1 << 17);
}

TEST(Kernels, CountEachLaneOfAVector) {
  const program::OperationCount fused =
      program::count_operations(program_for("simd(4, DFT(16) (x) I(4))", "isa=avx2"));
  EXPECT_EQ(fused.additions + fused.fused + fused.multiplications, 144 * 4);
}

TEST(Kernels, RotateOnceForEachPairOfConjugateRows) {
  const auto kernel_of = [](Size n) {
    return program_for("simd(2, DFT(" + std::to_string(n) + ") (x) I(2))", "isa=avx2");
  };
  const auto arithmetic_of = [&](Size n) {
    const program::OperationCount count = program::count_operations(kernel_of(n));
    return (count.additions + count.fused + count.multiplications) / 2;
  };
  for (const Size n : {4, 8, 12, 15, 16, 20}) {
    const program::LowProgram program = kernel_of(n);
    ASSERT_EQ(program.kernels.size(), 1) << n;
    EXPECT_EQ(
        std::ranges::count(program.kernels[0].ops, program::Opcode::Shuffle, &program::Op::code),
        (n - 1) / 2)
        << n;
  }
  // That takes no more arithmetic. DFT(9) would, and keeps its rotations.
  EXPECT_EQ(arithmetic_of(16), 144);
  EXPECT_EQ(arithmetic_of(9), 80);
}

TEST(Options, UserRulesTakePartAndARadixNeedsAnAlgorithm) {
  driver::Options options;
  options.rules = SPLC_SOURCE_DIR "/examples/good-thomas.rules";
  const rewrite::Derivation derivation = planner::derive(dft(30), options);
  EXPECT_GT(std::ranges::count(derivation.steps, "good-thomas-2", &rewrite::Step::rule), 0);
  expect_jit_right(dft(30), "rules=\"" + options.rules + "\"");
  EXPECT_THROW(planner::derive(dft(8), driver::parse_options("radix=2")), Error);
}

}  // namespace
}  // namespace spl
