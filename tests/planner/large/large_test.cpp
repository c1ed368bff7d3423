// The rules for separate memories, and the two ways of running what they derive.
#include <fmt/format.h>

#include "compiler/check/check.hpp"
#include "compiler/rewrite/replay.hpp"
#include "planner/large/distributed.hpp"
#include "planner/large/out_of_core.hpp"
#include "tests/planner/large/simulation.hpp"
#include "tests/rules/support.hpp"
#include "tests/support/mixed_formula.hpp"

namespace spl::large {
namespace {

constexpr const char* kFormulas[] = {
    "DFT(1)",
    "DFT(13)",
    "DFT(64)",
    "IDFT(2*3*5*7) / 210",
    "DFT(90, 7)",
    "DFT(2*41)",
    "DFT([9, 9, 9])",
    "DFT([2, 8, 8])",
    "IDFT([3, 4, 2])",
    "DFT([1, 30, 1])",
    "DFT([2, 3, 2, 5])",
    "RDFT([5, 6, 7])",
    "IRDFT([2, 6, 4]) / 48",
    "IRDFT([7, 9])",
    "RDFT(100)",
    "RDFT(63)",
    "IRDFT(96)",
    "IRDFT(105)",
    "IRDFT(60) * RDFT(60)",
    "WHT(128)",
    "I(3) ⊗ DFT(48)",
    "DFT(48) ⊗ I(3)",
    "DCT2(6) ⊗ DST3(10)",
    "Crop(20, 72) * DFT(72) * Pad(72, 50)",
    "2i * DFT([6, 6])^H",
    "L(36, 4) * L(36, 6)",
    "T(60, 6) ⊗ I(2)",
    "(DFT(6) ⊗ I(10)) * T(60, 10) * L(60, 6) * (DFT(10) ⊗ I(6))",
};

Size scaled(Size count) {
  const char* const scale = std::getenv("SPLC_TEST_SCALE");
  return count * (scale == nullptr ? 1 : std::atoi(scale));
}

// Random input, and the output that it should give.
struct Sample {
  explicit Sample(const Task& task) : types(settle_types(task.formula, task.complex_data).types) {
    std::mt19937_64 random(task.formula.cols());
    x = random_values(random, task.formula.cols(), types.complex_input);
    y = evaluate(task.formula, x);
  }

  void expect(const std::vector<Complex>& found) const {
    long double error = 0;
    long double norm = 1;
    for (std::size_t i = 0; i < y.size(); ++i) {
      error += std::norm(found[i] - y[i]);
      norm += std::norm(y[i]);
    }
    EXPECT_LT(std::sqrt(error / norm), 1e-14L);
  }

  Types types;
  std::vector<Complex> x;
  std::vector<Complex> y;
};

Size element_at(Size place, const Share& share, Size total) {
  return place % share.transposed_rows * (total / share.transposed_rows) +
         place / share.transposed_rows;
}

void expect_right_on_ranks(const Task& task, bool in_place, int threads = 1) {
  SCOPED_TRACE(fmt::format("{} on {} ranks, in place: {}, transposed: {} {}",
                           to_string(task.formula), task.ranks, in_place, task.transposed_input,
                           task.transposed_output));
  const Sample sample(task);
  std::vector<Complex> found(sample.y.size(), NAN);
  ThreadWorld(static_cast<int>(task.ranks)).run([&](Network& network) {
    DistributedPlan plan(task, evaluating_compiler(threads), network);
    const Share& in = plan.input();
    const Share& out = plan.output();
    std::vector<Complex> own;
    for (Size place = in.elements.first; place < in.elements.end; ++place) {
      own.push_back(sample.x[element_at(place, in, task.formula.cols())]);
    }
    const std::vector<double> given = to_doubles(own, in.complex);
    std::vector<double> x = given;
    std::vector<double> y = in_place ? x : std::vector<double>();
    y.resize(std::max(y.size(), out.bytes() / sizeof(double)));
    plan.run(y.data(), in_place ? y.data() : x.data());
    EXPECT_EQ(x, given);
    Size place = out.elements.first;
    for (const Complex& value : from_doubles(y.data(), out.elements.size(), out.complex)) {
      found[element_at(place++, out, task.formula.rows())] = value;
    }
  });
  sample.expect(found);
}

// Returns the passes that it took.
Size expect_right_from_disk(const Task& task) {
  SCOPED_TRACE(fmt::format("{} within {} bytes", to_string(task.formula), task.budget));
  const Sample sample(task);
  OutOfCorePlan plan(task);
  EXPECT_LE(plan.block_bytes(), task.budget);
  std::array<std::vector<double>, 4> files = {
      to_doubles(std::vector<Complex>(sample.y.size(), NAN), sample.types.complex_output),
      std::vector<double>(plan.temporary_bytes()[0] / sizeof(double), NAN),
      std::vector<double>(plan.temporary_bytes()[1] / sizeof(double), NAN),
      to_doubles(sample.x, sample.types.complex_input)};
  const auto stored = [&](std::size_t i) {
    const std::span bytes = std::as_writable_bytes(std::span(files.at(i)));
    return StoredVector{[bytes](Range elements, Size width, std::byte* to) {
                          ASSERT_LE(elements.end * width, std::ssize(bytes));
                          std::memcpy(to, &bytes[elements.first * width], elements.size() * width);
                        },
                        [bytes](Range elements, Size width, const std::byte* from) {
                          ASSERT_LE(elements.end * width, std::ssize(bytes));
                          std::memcpy(&bytes[elements.first * width], from,
                                      elements.size() * width);
                        }};
  };
  plan.compile(evaluating_compiler());
  plan.run({stored(0), stored(1), stored(2)}, {stored(3).read, nullptr}, [](double) {});
  sample.expect(from_doubles(files[0].data(), task.formula.rows(), sample.types.complex_output));
  return plan.passes();
}

Task on_ranks(const std::string& formula, Size ranks) {
  return {.formula = parse::parse_formula(formula), .ranks = ranks};
}

Task within(const std::string& formula, Size budget) {
  return {.formula = parse::parse_formula(formula), .budget = budget};
}

Compiler no_compiler() {
  return {[](const Formula&, bool, int) { return Code(); }, nullptr, 1};
}

TEST(Derivations, KeepTheMatrixAndReplay) {
  for (const char* formula : kFormulas) {
    for (const Task& task : {on_ranks(formula, 2), on_ranks(formula, 8), within(formula, 1500)}) {
      const rewrite::Derivation derivation = derive(task);
      EXPECT_TRUE(check::check(derivation.result(), task.formula, 1).equal) << derivation.result();
      EXPECT_NO_THROW(rewrite::replay(rules::builtin_rules(), derivation)) << formula;
    }
  }
}

TEST(Derivations, EndInLocalBlocksAndExchanges) {
  const std::string exchange =
      "dist(2, (I(2) ⊗ L(32, 4)) * (L(4, 2) ⊗ I(16)) * (I(2) ⊗ L(8, 2) ⊗ I(4)))";
  const std::string blocks = "dist(2, I(2) ⊗ I(4) ⊗ DFT(8))";
  Task task = on_ranks("DFT(64)", 2);
  const std::string rest =
      fmt::format("{1} * {0} * dist(2, T(64, 8)) * {1} * {0}", exchange, blocks);
  EXPECT_EQ(to_string(derive(task).result()), exchange + " * " + rest);
  task.transposed_output = true;
  EXPECT_EQ(to_string(derive(task).result()), rest);
}

TEST(Ranks, GiveTheResultOfOneProcess) {
  int turn = 0;
  for (const char* formula : kFormulas) {
    for (const Size ranks : {1, 2, 3, 4, 5, 8, 13}) {
      Task task = on_ranks(formula, ranks);
      expect_right_on_ranks(task, ++turn % 2 == 0);
      task.transposed_input = turn % 3 != 0;
      task.transposed_output = turn % 3 != 1;
      expect_right_on_ranks(task, turn % 2 != 0, 2);
    }
  }
}

TEST(Ranks, AndFilesTakeAnyFormula) {
  std::mt19937_64 random(8);
  for (Size i = 0; i < scaled(300); ++i) {
    const auto size = static_cast<Size>(4 + random() % 60);
    const Formula formula = i % 2 == 0 ? random_mixed_formula(random)
                                       : RandomFormulas(random).any(size, size, 3, i % 4 == 1);
    if (!settle_types(formula, false).types.parameters.empty()) {
      continue;
    }
    expect_right_on_ranks({.formula = formula, .ranks = 2 + i % 5}, i % 3 == 0);
    // The least budget that the plan accepts splits the most.
    for (Task task{.formula = formula, .budget = 256};; task.budget *= 2) {
      if (!fails_with([&] { OutOfCorePlan{task}; }, {"no rule splits"})) {
        expect_right_from_disk(task);
        break;
      }
    }
  }
}

TEST(Ranks, ShareTheOutputOfATransformAsTheInputOfItsInverse) {
  for (const char* axes : {"360", "2^30", "[9, 9, 9]", "[2, 8, 8]", "[3, 3, 4]", "[2, 2, 16, 16]",
                           "[7, 10]", "[2^16, 2]", "[2, 2^16]"}) {
    for (const char* real : {"", "R"}) {
      for (const int ranks : {1, 3, 4, 20}) {
        for (const bool transposed : {false, true}) {
          Task there = on_ranks(fmt::format("{}DFT({})", real, axes), ranks);
          Task back = on_ranks(fmt::format("I{}DFT({}) / 2", real, axes), ranks);
          SCOPED_TRACE(fmt::format("{} on {}, {}", to_string(there.formula), ranks, transposed));
          there.transposed_output = back.transposed_input = transposed;
          LoneRank network(ranks / 2, ranks);
          const DistributedPlan forward(there, no_compiler(), network);
          const DistributedPlan inverse(back, no_compiler(), network);
          EXPECT_EQ(forward.output().elements, inverse.input().elements);
          EXPECT_EQ(forward.output().transposed_rows, inverse.input().transposed_rows);
          EXPECT_EQ(forward.input().elements, inverse.output().elements);
        }
      }
    }
  }
}

TEST(Ranks, HoldPlanesOrElseRows) {
  const auto shares = [](const char* formula, int ranks) {
    std::vector<Size> counts;
    for (int rank = 0; rank < ranks; ++rank) {
      LoneRank network(rank, ranks);
      counts.push_back(DistributedPlan(on_ranks(formula, ranks), no_compiler(), network)
                           .input()
                           .elements.size());
    }
    return counts;
  };
  EXPECT_EQ(shares("DFT([9, 9, 9])", 4), (std::vector<Size>{243, 162, 162, 162}));
  EXPECT_EQ(shares("DFT([2, 8, 8])", 3), (std::vector<Size>{48, 40, 40}));
  EXPECT_EQ(shares("DFT([2, 5])", 3), (std::vector<Size>{5, 5, 0}));
}

TEST(Ranks, AllThrowWhatOneMeetsMidway) {
  ThreadWorld(3).run([](Network& network) {
    Compiler compiler = evaluating_compiler();
    if (network.rank() == 1) {
      compiler.compile = [](const Formula&, bool, int) {
        return Code{{}, [](void*, const void*, const void* const*) { throw std::bad_alloc(); }};
      };
    }
    DistributedPlan plan(on_ranks("DFT([6, 6])", 3), compiler, network);
    std::vector<double> data(24);
    EXPECT_TRUE(
        fails_with([&] { plan.run(data.data(), data.data()); }, {"on rank 1: out of memory"}));
  });
}

// The prediction of docs/large.md. Nothing is sent here; tests/interfaces/mpi counts real messages.
TEST(Ranks, PlanTwoToThe36PointsAsTheModelSays) {
  constexpr Size kShare = Size{1} << 30;
  LoneRank network(1023, 1024);
  const DistributedPlan plan(on_ranks("DFT(2^36)", 1024), no_compiler(), network);
  EXPECT_EQ(plan.input().elements, (Range{Size{1023} << 26, Size{1} << 36}));
  const Costs costs = plan.costs();
  EXPECT_EQ(costs.bytes_sent, 3 * kShare / 1024 * 1023);
  EXPECT_EQ(costs.messages_sent, 3 * 8 * 1023);
  EXPECT_EQ(costs.buffer_bytes, 2 * kShare / 8 / 1024 * 1023);
  EXPECT_EQ(costs.temporary_bytes, 0);
}

TEST(Files, GiveTheResultInMemory) {
  for (const char* formula : kFormulas) {
    for (const Size budget : {12'000, 1 << 20}) {
      expect_right_from_disk(within(formula, budget));
    }
  }
  EXPECT_EQ(expect_right_from_disk(within("DFT(7*8*9)", 1000)), 3);
  EXPECT_EQ(expect_right_from_disk(within("I(2) ⊗ DFT(4^4) ⊗ I(3)", 400)), 4);
  EXPECT_EQ(expect_right_from_disk(within("IRDFT(6*7*8)", 2000)), 3);
  EXPECT_EQ(expect_right_from_disk(within("RDFT([3, 4, 5, 6])", 1500)), 3);
}

TEST(Files, TakeFewPassesAndNoTemporaries) {
  constexpr Size kBudget = Size{128} << 20;
  for (const auto& [formula, passes] : {std::pair("DFT(2^25)", 2),
                                        {"DFT(2^28)", 2},
                                        {"DFT(2^36)", 3},
                                        {"DFT([4096, 1024, 1024])", 2},
                                        {"RDFT([10000, 10000])", 2},
                                        {"I(2^20) ⊗ DFT(1000)", 1}}) {
    const OutOfCorePlan plan(within(formula, kBudget));
    EXPECT_EQ(plan.passes(), passes) << formula;
    EXPECT_EQ(plan.temporary_bytes()[0], 0) << formula;
  }
}

}  // namespace
}  // namespace spl::large
