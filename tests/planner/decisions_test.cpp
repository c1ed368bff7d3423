// Whatever a search or a named algorithm chooses computes the formula. A search only passes over a
// wrong candidate, so nothing else would show one.
#include "driver/stages.hpp"
#include "planner/compiled/image.hpp"
#include "planner/stored/answers.hpp"
#include "planner/stored/decision_text.hpp"
#include "rules/algorithms/algorithms.hpp"
#include "support/error.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

void expect_right_with_random_answers(const Formula& formula, const std::string& options,
                                      std::mt19937_64& random) {
  planner::Answers answers;
  std::string trace = describe_case(formula, options);
  const cost::Chooser at_random = [&](const cost::Decision& decision) {
    if (!answers.contains(decision.question)) {
      std::vector<cost::Option> offered = decision.alternatives(planner::kPatientAlternatives);
      offered.push_back(decision.preferred);
      answers[decision.question] = offered[random() % offered.size()];
      trace += "\n" + planner::name_of(decision.question) + ": " +
               testing::PrintToString(planner::numbers_of(answers[decision.question]));
    }
    return planner::answer(answers, decision);
  };
  try {
    const driver::Problem problem(formula, driver::parse_options(options));
    const isa::Compilation compilation = driver::compile(problem, {at_random});
    SCOPED_TRACE(trace);
    const runtime::Executable executable = planner::load(
        compilation, problem.isa().runs_here() ? problem.isa() : isa::find_isa("native"));
    expect_right(formula, compilation.program, [&](auto... arrays) { executable.run(arrays...); });
  } catch (const Error& error) {
    ADD_FAILURE() << trace << "\n" << error.what();
  }
}

template <class Items>
auto any_of(const Items& items, std::mt19937_64& random) {
  return items[random() % std::size(items)];
}

TEST(Decisions, RandomAnswersGiveTheRightResult) {
  const std::vector<std::string> targets = every_target();
  std::vector<std::string> texts = fused_formulas();
  texts.insert(texts.end(), {"DFT(4096)", "IDFT(960)", "DFT(1009)", "DFT(2 * 97)", "RDFT(1000)",
                             "IRDFT(1215)", "DFT([24, 64])", "RDFT([16, 9, 32])", "DCT2(512)",
                             "DFT(64) (x) I(12)", "I(9) (x) DFT(48)", "WHT(512)"});
  for (int seed = 0; seed < scaled_count(60); ++seed) {
    std::mt19937_64 random(seed);
    std::string options = any_of(targets, random);
    options += any_of(std::array{"", "", " threads=2", " layout=split"}, random);
    expect_right_with_random_answers(parse::parse_formula(texts[seed % texts.size()]), options,
                                     random);
  }
}

// These are the names and numbers of format 1.
TEST(Decisions, KeepTheirSpellings) {
  using cost::Topic;
  const std::tuple<cost::Question, const char*, cost::Option, std::vector<Size>> spellings[] = {
      {{Topic::Threads, 4096}, "threads for 4096 values", cost::Threading{2, true}, {2, 1}},
      {{Topic::Walk, 4096}, "walk through 4096 values", loops::Walk{}, {0, 0, 0}},
      {{Topic::Walk, 9},
       "walk through 9 values",
       loops::Walk{loops::Traversal::PassByPass, true, true},
       {1, 1, 0}},
      {{Topic::Lanes, 33, 64}, "lanes for 33 by 64", cost::Lanes{4}, {4}},
      {{Topic::Radices, 0, 0, "DFT(60, 7)", 3, 1},
       "radices of DFT(60, 7) between I(3) and I(1)",
       cost::Radices{4, 15},
       {4, 15}},
      {{Topic::ConvolutionRadices, 0, 0, "IDFT(64)", 1, 5},
       "radices of IDFT(64) in a convolution between I(1) and I(5)",
       cost::Radices{8, 8},
       {8, 8}},
      {{Topic::PrimeMethod, 97}, "Rader's rule for 97", cost::PrimeMethod::Rader, {1}},
      {{Topic::PaddedLength, 193}, "a length from 193 up", cost::PaddedLength{200}, {200}},
      {{Topic::Pruning, 16, 900, "DFT(1024)"},
       "pruning of DFT(1024) to 16 by 900",
       cost::Pruning{cost::Pruning::Method::Outputs, 32},
       {1, 32}},
      {{Topic::FilterBlocks, 900, 40},
       "blocks for 40 taps on 900 samples",
       cost::PaddedLength{256},
       {256}},
      {{Topic::RealColumns, 0, 0, "RDFT(45)"}, "columns of RDFT(45)", cost::ColumnLength{9}, {9}}};
  for (const auto& [question, name, option, numbers] : spellings) {
    EXPECT_EQ(planner::name_of(question), name);
    EXPECT_TRUE(planner::question_named(name) == question) << name;
    EXPECT_EQ(planner::numbers_of(option), numbers);
    EXPECT_TRUE(planner::option_from(question.topic, numbers) == option) << name;
  }
  for (const char* name : {"", "lanes for 3", "lanes for 3 by 4 more", "radices of DFT(8"}) {
    EXPECT_FALSE(planner::question_named(name)) << name;
  }
  EXPECT_FALSE(planner::option_from(Topic::Threads, {}));
  EXPECT_FALSE(planner::option_from(Topic::PrimeMethod, {2}));
}

TEST(Decisions, NamedAlgorithmsGiveTheRightRealTransforms) {
  const std::vector<std::string> targets = every_target();
  const std::vector<std::string> names = algorithms::algorithm_names();
  for (int seed = 0; seed < scaled_count(22); ++seed) {
    std::mt19937_64 random(seed);
    const std::string& name = names[seed % names.size()];
    if (name == "row-column" || name == "vector-radix") {
      continue;  // for complex transforms alone
    }
    // The DFT inside has 3072 points, which suits every algorithm and vector width.
    const char* const text =
        any_of(std::array{"RDFT(6144)", "I(3) (x) IRDFT(6144)", "DCT2(6144) (x) I(2)", "DST1(3071)",
                          "DCT4(6144)", "IRDFT(6144) * Param(h, 3073) * RDFT(6144)"},
               random);
    expect_jit_right(parse::parse_formula(text), any_of(targets, random) + " algorithm=" + name);
  }
}

}  // namespace
}  // namespace spl
