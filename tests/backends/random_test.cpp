// Random formulas against the reference evaluator, a third of them on instant plans. Each seed is
// one formula on one target. SPLC_TEST_COUNT and SPLC_TEST_FIRST_SEED choose the seeds.
#include "planner/instant.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/random_passes.hpp"
#include "tests/support/random_stages.hpp"
#include "tests/support/random_sums.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

// The kinds of formula take turns with this period.
constexpr unsigned kTurns = 9;

void expect_plan_right(const runtime::Executable& plan, const driver::Problem& problem,
                       const Sample& sample) {
  expect_right(sample, problem.format(), problem.options().precision, runner_of(plan));
}

void expect_instant_case_right(unsigned seed, const std::string& target) {
  // RandomStages takes its rank from the seed modulo 3.
  RandomStages stages(seed / 3);
  const std::string options = target + (stages.is_complex() ? " data=complex" : "") +
                              (seed % 13 < 3 ? " layout=split" : "") +
                              (seed % 7 == 0 ? " threads=2" : "");
  const Formula formula = parse::parse_formula(stages.product());
  SCOPED_TRACE("instant, " + describe_case(formula, options));
  const driver::Problem problem(formula, driver::parse_options(options));
  const std::optional<runtime::Executable> plan = planner::make_instant(problem);
  if (!plan) {
    FAIL() << "no instant plan covers it";
  }
  Sample sample = telling_sample(problem.formula(), problem.format());
  sample.condition = condition_of_product(problem.formula(), sample);
  expect_plan_right(*plan, problem, sample);
}

RandomCase compiled_case(unsigned seed) {
  const unsigned turn = seed % kTurns;
  if (turn == 2 || turn == 5) {
    return random_mixed_case(seed);
  }
  RandomCase drawn = random_case(seed);
  // Alone, most of these are so small that they are unrolled whole.
  drawn.formula = turn == 8 ? direct_sum({drawn.formula, identity(300)}) : drawn.formula;
  return drawn;
}

// Where the host lacks the instruction set, LLVM runs the same program on narrower vectors.
void expect_compiled_case_right(const RandomCase& drawn, const std::string& target) {
  const auto& [formula, own_options] = drawn;
  SCOPED_TRACE(describe_case(formula, target + " " + own_options));
  const driver::Options options = driver::parse_options(target + " " + own_options);
  const isa::Compilation compilation = planner::compile(formula, options);
  const isa::Isa& host = compilation.isa->runs_here() ? *compilation.isa : isa::find_isa("native");
  const driver::Problem problem(formula, options);
  expect_plan_right(planner::load(compilation, host), problem,
                    telling_sample(problem.formula(), problem.format()));
}

TEST(Random, FormulasAgreeWithTheReference) {
  const std::vector<std::string> targets = every_target();
  std::vector<std::string> own_targets = targets;
  std::erase_if(own_targets, [](const std::string& target) {
    return !isa::find_isa(driver::parse_options(target).isa).runs_here();
  });
  const unsigned first = setting("SPLC_TEST_FIRST_SEED", 0);
  const unsigned count = setting("SPLC_TEST_COUNT", scaled_count(900));
  for (unsigned seed = first; seed - first < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const unsigned round = seed / kTurns;
    if (seed % 3 == 0) {
      EXPECT_NO_THROW(expect_instant_case_right(seed, own_targets[round % own_targets.size()]));
    } else {
      EXPECT_NO_THROW(
          expect_compiled_case_right(compiled_case(seed), targets[round % targets.size()]));
    }
  }
}

TEST(Random, PassesOverLargeArraysAgreeWithTheReference) {
  const std::vector<std::string> targets = every_target();
  const unsigned first = setting("SPLC_TEST_FIRST_SEED", 0);
  const unsigned count = setting("SPLC_TEST_COUNT", scaled_count(60));
  for (unsigned seed = first; seed - first < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const Formula formula = parse::parse_formula(RandomPasses(seed).product());
    EXPECT_NO_THROW(
        expect_compiled_case_right({seed % 5 == 0 ? smp(2, 4, formula) : formula,
                                    seed % 7 == 0 ? "data=complex layout=split" : "data=complex"},
                                   targets[seed % targets.size()]));
  }
}

TEST(Random, LargeMatricesAndSumsAgreeWithTheReference) {
  const std::vector<std::string> targets = every_target();
  const unsigned first = setting("SPLC_TEST_FIRST_SEED", 0);
  const unsigned count = setting("SPLC_TEST_COUNT", scaled_count(150));
  for (unsigned seed = first; seed - first < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    EXPECT_NO_THROW(
        expect_compiled_case_right(random_sum_case(seed), targets[seed % targets.size()]));
  }
}

}  // namespace
}  // namespace spl
