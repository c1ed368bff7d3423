// Transforms beside a Crop or a Pad: their results, their derivations, and the work that is saved.
#include <fmt/format.h>

#include <set>

#include "compiler/check/check.hpp"
#include "compiler/program/summary.hpp"
#include "driver/stages.hpp"
#include "planner/pipeline.hpp"
#include "planner/stored/answers.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

double operations(const std::string& text) {
  const program::OperationCount count = program::count_operations(
      planner::compile(parse::parse_formula(text), driver::parse_options("isa=avx2")).program);
  return static_cast<double>(count.additions + count.multiplications + count.fused);
}

std::set<std::string> rules_of(const rewrite::Derivation& derivation) {
  std::set<std::string> rules;
  for (const rewrite::Step& step : derivation.steps) {
    rules.insert(step.rule);
  }
  return rules;
}

TEST(Pruning, SavesArithmetic) {
  for (const auto& [pruned, whole, share] :
       {std::tuple("Crop(16, 65536) * DFT(65536)", "DFT(65536)", 0.45),
        {"DFT(65536) * Pad(65536, 64)", "DFT(65536)", 0.5},
        {"Crop(7, 30000) * IDFT(30000) / 30000", "IDFT(30000)", 0.4},
        {"Crop(5, 8 * 4099) * DFT(8 * 4099)", "DFT(8 * 4099)", 0.2},
        {"Crop(300, 65537) * DFT(65537) * Pad(65537, 200)", "DFT(65537)", 0.02},
        {"Crop(10, 32769) * RDFT(65536)", "RDFT(65536)", 0.5},
        {"RDFT(65536) * Param(w, 65536) * Pad(65536, 30)", "RDFT(65536)", 0.6},
        {"IRDFT(65536) * Pad(32769, 10)", "IRDFT(65536)", 0.6},
        {"Crop(30, 65536) * IRDFT(65536)", "IRDFT(65536)", 0.6},
        {"(I(5) ⊗ Crop(8, 8192)) * (I(5) ⊗ DFT(8192))", "I(5) ⊗ DFT(8192)", 0.45},
        {"DFT([256, 256]) * (Pad(256, 128) ⊗ Pad(256, 128))", "DFT([256, 256])", 0.76},
        {"(Crop(8, 256) ⊗ Crop(8, 129)) * RDFT([256, 256])", "RDFT([256, 256])", 0.4}}) {
    EXPECT_LT(operations(pruned), share * operations(whole)) << pruned;
  }
}

TEST(Pruning, LeavesAConvolutionOfHalfTheLengthWhole) {
  for (const char* text :
       {"Crop(2048, 4096) * IDFT(4096) * Param(h, 4096) * DFT(4096) * Pad(4096, 2048)",
        "Crop(512, 1024) * IRDFT(1024) * Param(h, 513) * RDFT(1024) * Pad(1024, 512)"}) {
    for (const std::string& rule : rules_of(planner::derive(parse::parse_formula(text), {}))) {
      EXPECT_FALSE(rule.starts_with("prune")) << text;
    }
  }
}

// One transform with few inputs, few outputs or both, perhaps with diagonals and in a batch.
std::string random_partial_transform(std::mt19937_64& random) {
  const auto below = [&](Size end) { return static_cast<Size>(random() % end); };
  const Size n = std::array{64, 48, 45, 37, 100}[below(5)] * (4 + below(30));
  const char* const name = std::array{"DFT", "IDFT", "RDFT", "IRDFT"}[below(4)];
  std::string text = fmt::format("{}({})", name, n);
  const Formula transform = parse::parse_formula(text);
  const Size sides = 1 + below(3);
  if (sides != 1) {
    text += below(4) == 0 ? fmt::format(" * Param(w, {})", transform.cols()) : "";
    text += fmt::format(" * Pad({}, {})", transform.cols(), 1 + below(below(2) == 0 ? 6 : n / 12));
  }
  if (sides != 2) {
    // Errors are measured against the outputs, and very few could all be small.
    text =
        fmt::format("Crop({}, {}) * {}{}", 4 + below(n / 16), transform.rows(),
                    below(4) == 0 ? fmt::format("Alternate({}) * ", transform.rows()) : "", text);
  }
  return below(4) == 0 ? fmt::format("I({}) ⊗ {} ⊗ I({})", 1 + below(3), text, 1 + below(5)) : text;
}

std::string random_partial_array(std::mt19937_64& random) {
  const auto below = [&](Size end) { return static_cast<Size>(random() % end); };
  const std::array axes = {2 + below(6), 8 + below(30), 130 + 10 * below(10)};
  const char* const name = std::array{"DFT", "IDFT", "RDFT", "IRDFT"}[below(4)];
  const std::string text = fmt::format("{}([{}, {}, {}])", name, axes[0], axes[1], axes[2]);
  const Formula transform = parse::parse_formula(text);
  std::vector<Formula> crops;
  std::vector<Formula> pads;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const Size rows = i < 2 ? axes[i] : transform.rows() / axes[0] / axes[1];
    const Size cols = i < 2 ? axes[i] : transform.cols() / axes[0] / axes[1];
    crops.push_back(below(3) == 0 ? identity(rows) : crop(2 + below(rows / 2), rows));
    pads.push_back(below(3) == 0 ? identity(cols) : pad(cols, 1 + below(cols / 2)));
  }
  const Size sides = 1 + below(3);
  return to_string(product({sides != 2 ? tensor(crops) : identity(transform.rows()), transform,
                            sides != 1 ? tensor(pads) : identity(transform.cols())}));
}

TEST(Pruning, IsRightAndProvedOnRandomShapes) {
  const std::vector<std::string> targets = every_target();
  std::set<std::string> used;
  for (int seed = 0; seed < scaled_count(100); ++seed) {
    std::mt19937_64 random(seed);
    const Formula bare = parse::parse_formula(seed % 7 == 0 ? random_partial_array(random)
                                                            : random_partial_transform(random));
    const Formula formula = random() % 5 == 0 ? smp(2, 4, bare) : bare;
    const std::string options =
        targets[seed % targets.size()] + (random() % 5 == 0 ? " layout=split" : "");
    expect_jit_right(formula, options);
    const rewrite::Derivation derivation = planner::derive(formula, driver::parse_options(options));
    EXPECT_TRUE(check::check(formula, derivation.result(), 1).equal)
        << describe_case(formula, options);
    used.merge(rules_of(derivation));
  }
  for (const char* rule : {"prune-outputs", "prune-inputs", "prune-both", "prune-as-complex",
                           "pad-past-pack", "crop-past-unpack", "crop-inwards", "pad-inwards"}) {
    EXPECT_TRUE(used.contains(rule)) << rule;
  }
}

TEST(Pruning, EveryAlternativeOfASearchKeepsTheMatrix) {
  for (const char* text :
       {"Crop(1, 360) * DFT(360) * Pad(360, 1)", "Crop(1, 129) * RDFT(256) * Pad(256, 9)",
        "Crop(9, 256) * IRDFT(256) * Pad(129, 2)", "Crop(1, 225) * IRDFT(225)"}) {
    const driver::Problem problem(parse::parse_formula(text), driver::parse_options("isa=sse2"));
    std::vector<planner::Answers> changes;
    driver::find_terminal(problem, [&](const cost::Decision& decision) {
      for (const cost::Option& option : decision.alternatives(planner::kPatientAlternatives)) {
        if (decision.question.topic == cost::Topic::Pruning) {
          changes.push_back({{decision.question, option}});
        }
      }
      return decision.preferred;
    });
    EXPECT_FALSE(changes.empty()) << text;
    for (const planner::Answers& answers : changes) {
      const Formula terminal = driver::find_terminal(problem, planner::follow(answers));
      EXPECT_TRUE(check::check(problem.formula(), terminal, 1).equal) << to_string(terminal);
    }
  }
}

TEST(Pruning, KeepsTheBinsThatAreRealBySymmetryReal) {
  for (const char* text :
       {"Crop(9, 1501) * RDFT(3000)", "RDFT(3000) * Pad(3000, 20)", "RDFT(3375) * Pad(3375, 4)",
        "Crop(50, 4097) * RDFT(8192) * Pad(8192, 60)"}) {
    const Formula formula = parse::parse_formula(text);
    const runtime::Executable plan =
        planner::load(planner::compile(formula, {}), isa::find_isa("native"));
    std::vector<double> x(formula.cols());
    std::ranges::generate(x, [i = 0]() mutable { return std::sqrt(++i); });
    std::vector<std::complex<double>> y(formula.rows());
    plan.run(y.data(), x.data());
    EXPECT_EQ(y.front().imag(), 0) << text;
    EXPECT_TRUE(formula.rows() != 1501 || y.back().imag() == 0) << text;
  }
}

}  // namespace
}  // namespace spl
