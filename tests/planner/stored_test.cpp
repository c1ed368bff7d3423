// Tuned plans and cached machine code: what is kept, what is trusted, and what is passed over.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>

#include <filesystem>
#include <fstream>

#include "compiler/check/check.hpp"
#include "compiler/rewrite/replay.hpp"
#include "planner/cache/code_cache.hpp"
#include "planner/effort.hpp"
#include "planner/pipeline.hpp"
#include "planner/planner.hpp"
#include "planner/stored/store.hpp"
#include "planner/tuning/recipe.hpp"
#include "planner/tuning/test_bed.hpp"
#include "planner/tuning/tuner.hpp"
#include "support/error.hpp"
#include "support/file.hpp"
#include "support/host.hpp"
#include "tests/support/mixed_formula.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

namespace fs = std::filesystem;
using Basis = planner::Recipe::Basis;

std::string notes;

// Answers that lead to other code than the cost model's.
planner::Answers unusual_answers(const driver::Problem& problem) {
  std::vector<planner::Answers> changes;
  const Formula usual = driver::find_terminal(problem, [&](const cost::Decision& decision) {
    for (const cost::Option& option : decision.alternatives(planner::kMeasuredAlternatives)) {
      changes.push_back({{decision.question, option}});
    }
    return decision.preferred;
  });
  for (const planner::Answers& answers : changes) {
    if (driver::find_terminal(problem, planner::follow(answers)) != usual) {
      return answers;
    }
  }
  throw Error("the strategy leaves nothing open");
}

planner::TunedPlan unusual_plan(const driver::Problem& problem) {
  return planner::record_plan(problem, unusual_answers(problem));
}

// By the reference evaluator.
void expect_computes(const runtime::Executable& executable, const Formula& formula,
                     const driver::Options& options) {
  driver::Options quick = options;
  quick.effort = driver::Effort::Quick;
  expect_right(formula, planner::compile(formula, quick).program,
               [&](void* y, const void* x, void* y_imag, const void* x_imag, auto... parameters) {
                 executable.run(y, x, y_imag, x_imag, parameters...);
               });
}

void write(const fs::path& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
  chmod(path.c_str(), 0600);
}

ino_t inode_of(const fs::path& path) {
  struct stat status{};
  stat(path.c_str(), &status);
  return status.st_ino;
}

class Stored : public testing::Test {
 protected:
  Stored() {
    std::string name = fs::temp_directory_path() / "splc-XXXXXX";
    root = mkdtemp(name.data());
    notes.clear();
  }
  ~Stored() override { fs::remove_all(root); }

  [[nodiscard]] driver::Options options(const std::string& text = "") const {
    driver::Options parsed = driver::parse_options("isa=sse2 " + text);
    parsed.cache = root / "cache";
    parsed.note = [](std::string_view note) { notes += note; };
    return parsed;
  }

  void plan_once(const Formula& planned) const {
    const runtime::Executable unused = planner::make_executable(planned, options());
  }

  [[nodiscard]] std::vector<fs::path> files(const std::string& ending) const {
    std::vector<fs::path> found;
    for (const auto& entry : fs::recursive_directory_iterator(root)) {
      if (entry.path().extension() == ending) {
        found.push_back(entry.path());
      }
    }
    return found;
  }

  const Formula formula = dft(512);
  fs::path root;
};

TEST_F(Stored, StepsReplayToTheSameDerivation) {
  for (const auto& [text, more] :
       {std::pair("IDFT(360)", ""),
        {"DFT([8, 32])", "threads=2 algorithm=row-column"},
        {"(WHT(32) * J(32))^T (+) DFT(37)", "isa=avx512 precision=f32"}}) {
    const driver::Problem problem(parse::parse_formula(text), options(more));
    const planner::TunedPlan plan = planner::record_plan(problem, {});
    const planner::TunedPlan read = planner::parse_plans(planner::to_string(plan), "plan").at(0);
    EXPECT_EQ(read.moves, plan.moves);
    EXPECT_EQ(planner::to_string(read), planner::to_string(plan));
    const planner::Recipe recipe = planner::find_recipe(problem, read);
    ASSERT_EQ(recipe.basis, Basis::Steps) << text;
    std::vector<rewrite::Step> steps;
    EXPECT_EQ(driver::find_terminal(problem, planner::follow(planner::Answers()), &steps),
              recipe.terminal);
    EXPECT_TRUE(std::ranges::equal(steps, recipe.derive(problem).steps, {}, &rewrite::Step::formula,
                                   &rewrite::Step::formula));
  }
}

TEST_F(Stored, APlanOutlivesItsRulesItsStrategyOrItsNotation) {
  const driver::Problem problem(dft(512, 1), options());
  const planner::TunedPlan plan = unusual_plan(problem);
  const auto expect_basis = [&](Basis basis, bool rules, bool decisions, bool terminal) {
    planner::TunedPlan aged = plan;
    aged.moves[1].rule = rules ? aged.moves[1].rule : "a-rule-that-is-gone";
    aged.answers = decisions ? plan.answers : planner::Answers();
    aged.terminal = terminal ? plan.terminal : "Gone(512)";
    const planner::Recipe recipe = planner::find_recipe(problem, aged);
    EXPECT_EQ(recipe.basis, basis);
    EXPECT_EQ(to_string(recipe.terminal) == plan.terminal, basis != Basis::CostModel);
    EXPECT_EQ(recipe.derive(problem).result(), recipe.terminal);
  };
  expect_basis(Basis::Steps, true, false, true);
  expect_basis(Basis::Check, false, false, true);
  expect_basis(Basis::Decisions, false, true, false);
  EXPECT_EQ(notes, "");
  expect_basis(Basis::CostModel, false, false, false);
  EXPECT_NE(notes.find("does not hold"), std::string::npos);
}

TEST_F(Stored, AForgedPlanNeverChangesTheResult) {
  const driver::Problem problem(formula, options());
  planner::TunedPlan other = unusual_plan(driver::Problem(dft(512, 1), options()));
  other.answers.clear();
  EXPECT_EQ(planner::find_recipe(problem, other).basis, Basis::CostModel);

  const planner::TunedPlan plan = unusual_plan(problem);
  std::mt19937 random(1);
  for (int round = 0; round < 12; ++round) {
    planner::TunedPlan forged = plan;
    rewrite::Move& move = forged.moves[random() % forged.moves.size()];
    const Size junk = std::array<Size, 4>{-1, 2, 7, std::numeric_limits<Size>::max()}[round % 4];
    move.path.push_back(0);
    (round < 4 ? move.path[0] : round < 8 ? move.operands : move.match) = junk;
    EXPECT_EQ(to_string(planner::find_recipe(problem, forged).terminal), plan.terminal);
  }
}

// A released fixture must never change. Each new format adds one.
TEST_F(Stored, Format1Opens) {
  const std::string text = read_file(SPLC_SOURCE_DIR "/tests/data/format-1.plan");
  planner::TunedPlan plan = planner::parse_plans(text, "format-1.plan").at(0);
  EXPECT_EQ(plan.key.options, "precision=f64 isa=sse2 threads=1 data=complex");
  EXPECT_FALSE(plan.moves.empty() || plan.answers.empty());
  EXPECT_EQ(planner::plan_file_name(
                {"DFT(8)", "precision=f64 isa=sse2 threads=1", "Any (family 6, model 1)"}),
            "5283b248b60433c0da3a00be24132129.plan");
  // With no decision left, only the steps can lead to the plan's formula.
  planner::TunedPlan undecided = plan;
  undecided.answers.clear();
  const planner::Recipe recipe = planner::find_recipe(
      driver::Problem(parse::parse_formula(plan.key.formula), options()), undecided);
  EXPECT_EQ(recipe.basis, Basis::Steps);
  EXPECT_EQ(to_string(recipe.terminal), plan.terminal);

  plan.key.processor = processor_name();
  planner::PlanStore(options()).save(plan);
  const runtime::Executable executable =
      planner::make_executable(parse::parse_formula(plan.key.formula), options());
  EXPECT_TRUE(executable.is_tuned());
  expect_computes(executable, parse::parse_formula(plan.key.formula), options());
}

TEST_F(Stored, OnlyQuickIgnoresAPlan) {
  const auto code = [&](const char* effort) {
    return planner::generate(formula, options(effort), {"f", ""}).source;
  };
  const std::string untuned = code("effort=auto");
  EXPECT_FALSE(planner::make_executable(formula, options()).is_tuned());
  const planner::TunedPlan plan = unusual_plan(driver::Problem(formula, options()));
  planner::PlanStore(options()).save(plan);

  EXPECT_EQ(code("effort=quick"), untuned);
  EXPECT_NE(code("effort=auto"), untuned);
  EXPECT_EQ(code("effort=measure"), code("effort=auto"));
  EXPECT_EQ(to_string(planner::derive(formula, options()).result()), plan.terminal);
  for (int round = 0; round < 2; ++round) {  // the second comes from the cache
    EXPECT_FALSE(planner::make_executable(formula, options("effort=quick")).is_tuned());
    const runtime::Executable tuned = planner::make_executable(formula, options("data=complex"));
    EXPECT_TRUE(tuned.is_tuned());
    expect_computes(tuned, formula, options());
  }
  for (const char* other : {"precision=f32", "threads=2", "layout=split", "isa=scalar"}) {
    EXPECT_FALSE(planner::plan_for(driver::Problem(formula, options(other)))) << other;
  }
}

TEST_F(Stored, KeysFollowTheContentOfARuleFile) {
  const auto key_with = [&](const char* name, const char* rules) {
    write(root / name, rules);
    const driver::Problem problem(formula, options("rules='" + (root / name).string() + "'"));
    return std::pair(planner::key_of(problem), planner::code_key(problem, ""));
  };
  const auto first = key_with("a", "# one\n");
  EXPECT_EQ(key_with("b", "# one\n"), first);
  EXPECT_NE(key_with("a", "# two\n").first, first.first);
  EXPECT_NE(key_with("a", "# two\n").second, first.second);
}

TEST_F(Stored, CodeIsKeyedOnTheOrderOfParameters) {
  const auto key = [&](const char* text) {
    return planner::code_key(driver::Problem(parse::parse_formula(text), options()), "");
  };
  EXPECT_NE(key("Param(a, 4) * Param(b, 4)"), key("B := Param(b, 4); Param(a, 4) * B"));
}

// A random formula after a Param, between two more, with definitions that list them in any order.
Formula random_program(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const Formula inner = random_mixed_formula(random);
  std::array definitions = {fmt::format("Last := Param(P1, {});", inner.rows()),
                            fmt::format("First(k) := Param(gain, {})^H * k;", inner.cols()),
                            fmt::format("Second := Param(a, {})^-1;", inner.cols()),
                            fmt::format("Inner := {};", to_string(inner))};
  for (std::size_t i = 1; i < definitions.size(); ++i) {
    std::swap(definitions[i], definitions[random() % (i + 1)]);
  }
  return parse::parse_formula(
      fmt::format("{} Last * Inner * Second * First(3)", fmt::join(definitions, " ")));
}

auto signature_of(const Types& types) {
  std::vector<std::tuple<std::string, Size, bool>> parameters;
  for (const auto& [name, length, complex] : types.parameters) {
    parameters.emplace_back(name, length, complex);
  }
  return std::tuple(types.complex_input, types.complex_output, parameters);
}

TEST(Printed, ARandomProgramKeepsItsMatrixAndItsSignature) {
  for (int seed = 0; seed < 200; ++seed) {
    const Formula original = random_program(seed);
    const std::string text = to_program(original);
    const auto [before, types] = settle_types(original, false);
    const auto [after, types_after] = settle_types(parse::parse_formula(text), false);
    EXPECT_EQ(signature_of(types_after), signature_of(types)) << text;
    EXPECT_TRUE(check::check(before, after, seed).equal) << text;
  }
}

// By its steps, by its text where those have gone, and from the cache of machine code.
TEST_F(Stored, ARandomProgramKeepsItsMatrixAndItsSignature) {
  for (int seed = 0; seed < 12; ++seed) {
    const Formula original = random_program(seed);
    SCOPED_TRACE(to_program(original));
    const driver::Problem problem(original, options());
    Sample sample = telling_sample(problem.formula(), problem.format());
    sample.condition = condition_of_product(problem.formula(), sample);
    planner::TunedPlan plan = planner::record_plan(problem, {});
    plan.moves.resize(seed % 2 == 0 ? plan.moves.size() : 0);
    planner::PlanStore(options()).save(plan);
    for (int round = 0; round < 2; ++round) {
      const runtime::Executable stored = planner::make_executable(original, options());
      EXPECT_TRUE(stored.is_tuned());
      EXPECT_EQ(signature_of(stored.signature()), signature_of(problem.format()));
      expect_right(sample, problem.format(), options().precision, runner_of(stored));
    }
  }
}

TEST_F(Stored, WhatCannotBeReadStaysAsItIs) {
  const planner::PlanStore store(options());
  planner::TunedPlan plan = planner::record_plan(driver::Problem(dft(8), options()), {});
  const std::string text = planner::to_string(plan);
  store.save(plan);
  const fs::path path = files(".plan").at(0);
  for (const auto& [bytes, cause] :
       {std::pair("splc plan 2" + text.substr(text.find('\n')), "use a newer splc"),
        {text.substr(0, text.size() - 4), "cut short"},
        {"", "holds 0 plans"}}) {
    write(path, bytes);
    notes.clear();
    EXPECT_FALSE(store.find(plan.key));
    EXPECT_NE(notes.find(cause), std::string::npos) << notes;
    EXPECT_TRUE(store.save(plan));
    EXPECT_TRUE(store.find(plan.key));
    EXPECT_TRUE(store.forget(plan.key));
    EXPECT_FALSE(store.forget(plan.key));
    EXPECT_EQ(read_file(path), bytes);
  }
  store.save(plan);
  plan.thoroughness = planner::Thoroughness::Partial;
  EXPECT_FALSE(store.save(plan));
}

TEST_F(Stored, ASearchIsReusedOnlyIfItWasThoroughEnough) {
  const driver::Problem problem(formula, options("effort=patient threads=2 layout=split"));
  const auto stop_at_three = [](const planner::SearchProgress& progress) {
    return progress.candidates < 3;
  };
  planner::Tuning tuning = planner::Tuner().tune(problem, std::nullopt, 1e6, stop_at_three);
  EXPECT_EQ(tuning.search->candidates, 3);
  EXPECT_EQ(tuning.plan.thoroughness, planner::Thoroughness::Partial);
  EXPECT_EQ(planner::find_recipe(problem, tuning.plan).basis, Basis::Steps);

  const auto stop = [](const planner::SearchProgress&) { return false; };
  tuning.plan.thoroughness = planner::Thoroughness::Measure;
  EXPECT_TRUE(planner::Tuner().tune(problem, tuning.plan, std::nullopt, stop).search);
  tuning.plan.thoroughness = planner::Thoroughness::Patient;
  EXPECT_FALSE(planner::Tuner().tune(problem, tuning.plan, std::nullopt, stop).search);
}

TEST_F(Stored, TheSearchMayOverruleTheCostModelOnThreads) {
  const auto threads_with = [&](Size n, cost::Threading option) {
    const driver::Problem problem(dft(n), options("threads=4"));
    const planner::Answers answers = {{{cost::Topic::Threads, n}, option}};
    const isa::Compilation compilation = driver::compile(problem, {planner::follow(answers)});
    return compilation.program.is_parallel() ? compilation.threads : 1;
  };
  EXPECT_EQ(threads_with(1024, {2, true}), 2);
  EXPECT_EQ(threads_with(1 << 16, {1, true}), 1);
  EXPECT_EQ(threads_with(1 << 16, {400, true}), 4);
}

TEST(TestBed, TellsRoundingFromAWrongResult) {
  for (const std::string options : {"precision=f32", "layout=split"}) {
    const auto make = [&](const char* text, const char* more) {
      return planner::make_executable(parse::parse_formula(text),
                                      driver::parse_options(options + more));
    };
    planner::TestBed bed(make("Crop(60, 64) * DFT(64)", ""));
    EXPECT_TRUE(bed.agrees(make("Crop(60, 64) * DFT(64)", " isa=scalar algorithm=stockham")));
    EXPECT_FALSE(bed.agrees(make("Crop(60, 64) * (I(58) (+) J(2) (+) I(4)) * DFT(64)", "")));
  }
}

// An entry that is rebuilt is a new file; one that is used stays the same file.
TEST_F(Stored, DamagedOrForeignCodeIsRebuilt) {
  const Formula small = dft(64);
  plan_once(dft(64, 1));
  const std::string foreign = read_file(files(".code").at(0));
  fs::remove(files(".code")[0]);
  plan_once(small);
  const fs::path path = files(".code").at(0);
  const std::string sound = read_file(path);
  const auto is_used = [&](const std::string& bytes, mode_t mode) {
    write(path, bytes);
    chmod(path.c_str(), mode);
    const ino_t before = inode_of(path);
    expect_computes(planner::make_executable(small, options()), small, options());
    EXPECT_EQ(read_file(path), sound);
    return inode_of(path) == before;
  };
  EXPECT_TRUE(is_used(sound, 0600));
  for (const std::string& bytes : {std::string(), sound.substr(0, 999), sound + " ", foreign}) {
    EXPECT_FALSE(is_used(bytes, 0600));
  }
  EXPECT_FALSE(is_used(sound, 0620));
  EXPECT_FALSE(is_used(sound, 0602));

  const planner::CodeCache cache(options().cache);
  for (std::size_t i = 0; i < sound.size(); i += 1 + i / 16) {
    std::string changed = sound;
    changed[i] ^= 1;
    write(path, changed);
    EXPECT_FALSE(cache.load(path.stem())) << i;
  }
}

TEST_F(Stored, NothingComesFromAFolderThatOthersCanWrite) {
  const driver::Problem problem(dft(8), options());
  planner::PlanStore(options()).save(planner::record_plan(problem, {}));
  plan_once(dft(8));
  const std::string key = files(".code").at(0).stem();
  const planner::CodeCache cache(options().cache);
  for (const std::string name : {"cache", "cache/machine-code", "cache/plans"}) {
    EXPECT_EQ(fs::status(root / name).permissions(), fs::perms::owner_all);
    chmod((root / name).c_str(), 0777);
    EXPECT_EQ(cache.load(key).has_value(), name == "cache/plans");
    EXPECT_EQ(planner::plan_for(problem).has_value(), name == "cache/machine-code");
    chmod((root / name).c_str(), 0700);
  }
  EXPECT_NE(notes.find("other users can write"), std::string::npos);
}

TEST_F(Stored, TheLeastRecentlyUsedCodeGoes) {
  constexpr Size kLimit = 256 << 10;
  const planner::CodeCache cache(options().cache, kLimit);
  planner::Image image;
  image.tasks = {1};
  image.object.assign(10'000, 'x');
  image.tables = runtime::private_table(0, [](std::byte*) {});
  planner::PlanStore(options()).save(planner::record_plan(driver::Problem(dft(2), options()), {}));
  const auto key = [](int i) { return std::to_string(1000 + i); };
  for (int i = 0; i < 100; ++i) {
    cache.store(key(i), image);
    Size total = 0;
    for (const fs::path& path : files(".code")) {
      total += static_cast<Size>(fs::file_size(path));
      fs::last_write_time(path, fs::last_write_time(path) - std::chrono::hours(1));
    }
    ASSERT_LE(total, kLimit);
    ASSERT_TRUE(cache.load(key(0)));
  }
  EXPECT_FALSE(cache.load(key(1)));
  EXPECT_TRUE(cache.load(key(90)));
  EXPECT_EQ(files(".plan").size(), 1U);
}

TEST_F(Stored, LargeTablesAreFilledAgain) {
  plan_once(formula);
  const fs::path path = files(".code").at(0);
  const planner::CodeCache cache(options().cache);
  planner::Image image = cache.load(path.stem()).value();
  ASSERT_GT(image.facts.table_bytes, 0);
  image.facts.table_bytes = planner::kLargestCachedTableBytes + 1;  // truly large ones take seconds
  cache.store(path.stem(), image);
  EXPECT_EQ(cache.load(path.stem()).value().tables.data(), nullptr);
  const ino_t stored = inode_of(path);
  expect_computes(planner::make_executable(formula, options()), formula, options());
  EXPECT_EQ(inode_of(path), stored);
}

}  // namespace
}  // namespace spl
