// Frames, FIR, MDCT, IMDCT and CZT, compiled: their results, their derivations, and their memory.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "compiler/check/check.hpp"
#include "driver/stages.hpp"
#include "planner/pipeline.hpp"
#include "planner/stored/answers.hpp"
#include "tests/rules/support.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

// Small integers, so that `check` is exact.
std::string fir_text(Size taps, Size samples, bool complex = false) {
  std::mt19937_64 random(taps);
  std::vector<std::string> h(taps);
  for (std::string& tap : h) {
    tap = fmt::format("{}{}", random() % 2 == 0 ? "-" : "", 1 + random() % 9);
    tap += complex ? fmt::format(" + {}i", random() % 9) : "";
  }
  return fmt::format("FIR([{}], {})", fmt::join(h, ", "), samples);
}

std::string random_filter_or_bank(std::mt19937_64& random) {
  const auto size = [&](Size most) { return 1 + static_cast<Size>(random() % most); };
  const Size n = size(random() % 2 == 0 ? 40 : 700);
  switch (random() % 6) {
    case 0: {
      const Size count = size(20);
      const Size length = size(130);
      return fmt::format(
          "(I({0}) ⊗ DFT({1}) * Pad({1}, {2}) * Param(w, {2})) * Frames({0}, {2}, {3})", count,
          length + size(30) - 1, length, size(2 * length));
    }
    case 1:
      return fmt::format("{}({})", random() % 2 == 0 ? "MDCT" : "IMDCT", n);
    case 2:
      return fmt::format("CZT({}, {}, W({}, 3), W(7))", size(n + 20), n, size(2000));
    default:
      return fir_text(n, n - 1 + size(random() % 3 == 0 ? 10 : 3000), random() % 4 == 0);
  }
}

TEST(Filters, RandomOnesAreRightOnEveryTarget) {
  const std::vector<std::string> targets = every_target();
  std::set<std::string> used;
  for (int seed = 0; seed < scaled_count(60); ++seed) {
    std::mt19937_64 random(seed);
    Formula formula = parse::parse_formula(random_filter_or_bank(random));
    formula = random() % 5 == 0 ? adjoint(formula) : formula;
    formula = random() % 5 == 0 ? tensor({identity(3), formula}) : formula;
    formula = random() % 5 == 0 ? tensor({formula, identity(2)}) : formula;
    formula = random() % 5 == 0 ? smp(2, 4, formula) : formula;
    const std::string options = targets[seed % targets.size()] +
                                (random() % 4 == 0 ? " data=complex" : "") +
                                (random() % 5 == 0 ? " layout=split" : "");
    expect_jit_right(formula, options);
    const rewrite::Derivation derivation = planner::derive(formula, driver::parse_options(options));
    EXPECT_TRUE(check::check(formula, derivation.result(), 1).equal)
        << describe_case(formula, options);
    for (const rewrite::Step& step : derivation.steps) {
      used.insert(step.rule);
    }
  }
  for (const char* rule :
       {"fir-direct", "overlap-save", "overlap-save-pairs", "lapped", "chirp-z"}) {
    EXPECT_TRUE(used.contains(rule)) << rule;
  }
}

TEST(Filters, AreRightAtTheSmallestSizes) {
  for (const char* text : {"Frames(1, 1, 1)", "Frames(1, 7, 3)", "Frames(40, 1, 3)", "FIR([3], 1)",
                           "FIR([3], 100)", "FIR([1, 2], 2)", "MDCT(1)", "IMDCT(1)", "MDCT(2)",
                           "IMDCT(3)", "I(40) ⊗ MDCT(6)", "I(40) ⊗ IMDCT(9) * Alternate(9)",
                           "CZT(1, 1, 2, 3)", "CZT(50, 1, 2, 3)", "CZT(1, 50, W(9), W(4))"}) {
    expect_jit_right(parse::parse_formula(text), "");
    expect_jit_right(parse::parse_formula(text), "data=complex precision=f32");
  }
}

TEST(Filters, ACztOffTheUnitCircleIsAccurateOrRefused) {
  for (const char* text : {"CZT(60, 50, 0.9995 * W(200), 1.01)", "CZT(40, 40, 0.9, 1)",
                           "CZT(300, 200, 1.0001 * W(900), 0.99i)", "CZT(7, 900, 0.999i, 1)",
                           "CZT(1000, 1000, 0.9999, 1)", "CZT(300, 9000, W(10^12 + 1, 10^11), 1)",
                           "CZT(30, 9, 1/5, 2)"}) {
    expect_jit_right(parse::parse_formula(text), "");
  }
  const auto compiling = [](const char* text, const char* options) {
    return [=] { planner::compile(parse::parse_formula(text), driver::parse_options(options)); };
  };
  EXPECT_TRUE(fails_with(compiling("CZT(20, 20, 2, 1)", "precision=f32"), {"overflow", "f32"}));
  EXPECT_TRUE(fails_with(compiling("CZT(9, 2000, 1i, 0.5)", ""), {"overflow", "f64"}));
  EXPECT_TRUE(fails_with(compiling("CZT(9000, 9000, 0.9, 1)", ""), {"unit circle"}));
}

Size scratch_bytes(const std::string& text, const std::string& options) {
  return planner::compile(parse::parse_formula(text), driver::parse_options(options))
      .program.call.temporary_bytes();
}

TEST(Filters, NeedScratchForOneBlockAtMost) {
  for (const char* options : {"isa=avx2", "isa=avx512 precision=f32", "isa=avx2 threads=2"}) {
    SCOPED_TRACE(options);
    EXPECT_EQ(
        scratch_bytes("(I(999) ⊗ RDFT(400) * Param(w, 400)) * Frames(999, 400, 161)", options), 0);
    EXPECT_LE(scratch_bytes("(I(500) ⊗ Crop(99, 512) * DFT(512) * Pad(512, 400)) "
                            "* Frames(500, 400, 160) * Pad(80240, 80000)",
                            options),
              2 * 512 * 16);
    EXPECT_LE(scratch_bytes("(I(1000) ⊗ Crop(128, 257) * RDFT(512) * Pad(512, 400) * Hann(400)) "
                            "* Frames(1000, 400, 160)",
                            options),
              2 * 512 * 8);
    EXPECT_EQ(scratch_bytes(fir_text(8, 1 << 20), options), 0);
    EXPECT_LE(scratch_bytes(fir_text(200, 1 << 20), options), 1 << 17);
  }
}

TEST(Filters, EveryAlternativeOfASearchKeepsTheMatrix) {
  const driver::Problem problem(parse::parse_formula(fir_text(20, 300)),
                                driver::parse_options("isa=sse2"));
  std::vector<planner::Answers> changes;
  driver::find_terminal(problem, [&](const cost::Decision& decision) {
    for (const cost::Option& option : decision.alternatives(planner::kPatientAlternatives)) {
      if (decision.question.topic == cost::Topic::FilterBlocks) {
        changes.push_back({{decision.question, option}});
      }
    }
    return decision.preferred;
  });
  EXPECT_GE(changes.size(), 3);
  for (const planner::Answers& answers : changes) {
    const Formula terminal = driver::find_terminal(problem, planner::follow(answers));
    EXPECT_TRUE(check::check(problem.formula(), terminal, 1).equal) << to_string(terminal);
  }
}

}  // namespace
}  // namespace spl
