// The compiler's work grows about linearly with a formula, and too much of it is refused. Work is
// counted (support/work.hpp), and never timed.
#include "support/work.hpp"

#include <fmt/format.h>

#include "compiler/check/check.hpp"
#include "compiler/parse/parse.hpp"
#include "planner/pipeline.hpp"
#include "support/error.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

program::LowProgram compiled(const Formula& formula) {
  return planner::compile(formula, driver::parse_options("isa=avx2")).program;
}

Size work_of(const Formula& formula) {
  const WorkBudget budget;
  compiled(formula);
  return budget.spent();
}

// Quadratic growth would give 16 times the work.
void expect_near_linear(const Formula& formula, const Formula& four_times_as_long) {
  EXPECT_LT(work_of(four_times_as_long), 7 * work_of(formula)) << describe_case(formula, "");
}

std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.fault() == Fault::Input ? error.what() : "not the input's fault";
  }
  return "none";
}

// Permutations, diagonals, and pads that are cropped again, on n values.
Formula random_chain(std::uint64_t seed, Size n, int links) {
  std::mt19937_64 random(seed);
  const auto below = [&](Size end) { return static_cast<Size>(random() % end); };
  const auto wiring = [&](Size size) {
    Size m = 1 + below(std::min<Size>(size, 64));
    while (size % m != 0) {
      --m;
    }
    const std::array choices = {stride(size, m), shift(size, below(size)), reversal(size),
                                tensor({shift(m, 1), reversal(size / m)})};
    return choices[below(std::ssize(choices))];
  };
  std::vector<Formula> factors;
  for (int link = 0; link < links; ++link) {
    const Size kind = below(8);
    if (kind == 0) {
      const Size longer = n + 1 + below(3);
      factors.insert(factors.end(), {crop(n, longer), wiring(longer), pad(longer, n)});
    } else {
      factors.push_back(kind == 1 ? leaf(Kind::Ramp, {n, 1 + below(4 * n), 1}) : wiring(n));
    }
  }
  return product(std::move(factors));
}

TEST(Work, IsNearLinearOnRandomChains) {
  std::uint64_t seed = 0;
  for (const Size n : {Size{360}, Size{3} << 24}) {
    const Formula shorter = random_chain(++seed, n, 80);
    const Formula longer = product(std::vector(4, shorter));
    expect_near_linear(shorter, longer);
    expect_near_linear(tensor({identity(3), shorter}), tensor({identity(3), longer}));
    expect_near_linear(direct_sum({dft(4), shorter}), direct_sum({dft(4), longer}));
  }
}

TEST(Work, IsNearLinearOnLongFormulasOfOneKind) {
  for (const char* pattern :
       {"Prod(i, 1, {}, T(64, 8))", "Prod(i, 1, {}, Z(1024, i))", "Prod(i, 1, {}, Param(h, 64))",
        "Prod(i, 1, {}, Crop(500, 500 + i) * J(500 + i) * Pad(500 + i, 500))",
        "Prod(i, 1, {}, L(210, 2) * L(210, 15) * L(210, 7))",
        "Prod(i, 1, {}, (Pack(6) ⊗ I(5)) * (Unpack(10) ⊗ I(3)))",
        "Prod(i, 1, {}, IRDFT(64) * Param(h, 33) * RDFT(64))",
        "DFT(512) * Prod(i, 1, {}, J(512)) * Pad(512, 500) * DFT(500)"}) {
    const auto of_length = [&](int count) {
      return parse::parse_formula(fmt::format(fmt::runtime(pattern), count));
    };
    expect_near_linear(of_length(33), of_length(132));
  }
}

TEST(Work, ALongIndexBecomesATableOrAPass) {
  const auto kernels = [](const char* text) {
    return compiled(parse::parse_formula(text)).kernels.size();
  };
  EXPECT_EQ(kernels("Prod(i, 1, 24, L(1024, 2) * Z(1024, i))"), 1U);
  EXPECT_EQ(kernels("I(2^20) ⊗ Prod(i, 1, 24, L(1024, 2) * Z(1024, i)) ⊗ I(4)"), 1U);
  EXPECT_GT(kernels("Prod(i, 1, 24, L(2^30, 2) * Z(2^30, i))"), 1U);
}

TEST(Work, FallbacksGiveTheRightResult) {
  const std::vector<std::string> targets = every_target();
  for (std::size_t seed = 0; seed < targets.size(); ++seed) {
    const Formula chain = random_chain(seed, seed % 2 == 0 ? 360 : 256, 24);
    const std::array around = {chain, tensor({identity(3), chain, identity(2)}),
                               product({dft(chain.rows()), chain}),
                               direct_sum({product({chain, dft(chain.rows())}), chain})};
    expect_jit_right(around[seed % around.size()], targets[seed]);
  }
  for (const char* text : {"Prod(i, 1, 24, L(1024, 2) * Z(1024, i))", "Copy(5000) * J(5000)",
                           "Prod(i, 1, 8, L(8192, 2) * Z(8192, i))",
                           "Prod(i, 1, 20, (Pack(6) ⊗ I(5)) * (Unpack(10) ⊗ I(3)))"}) {
    expect_jit_right(parse::parse_formula(text), "");
  }
}

TEST(Work, ALongRowOrColumnIsNoKernel) {
  std::vector<Scalar> entries(1100);
  std::ranges::generate(entries, [i = 0]() mutable { return Scalar::integer(1 + i++ % 7); });
  for (const Formula& vector : {matrix(1, 1100, entries), matrix(1100, 1, entries)}) {
    const Formula formula = tensor({vector, identity(16)});
    for (const program::Kernel& kernel : compiled(formula).kernels) {
      EXPECT_LT(kernel.ops.size(), 500U);
    }
    expect_jit_right(formula, "");
  }
}

TEST(Work, ThousandsOfIdleAxesCostNothing) {
  std::vector<Size> axes(20'000, 1);
  axes[7] = 4;
  EXPECT_EQ(multi_dft(axes), multi_dft({4, 1}));
  EXPECT_EQ(leaf(Kind::Rdft, axes), leaf(Kind::Rdft, {4, 1}));
}

TEST(Work, TooMuchIsRefused) {
  EXPECT_NE(refusal([] {
              compiled(parse::parse_formula("Powers(1000000007, 5)"));
            }).find("units of work"),
            std::string::npos);
  const Formula large = parse::parse_formula("Prod(i, 1, 2000, DFT(2^20))");
  EXPECT_NE(refusal([&] { check::check(large, large, 1); }).find("2^34 operations"),
            std::string::npos);
  // Each level goes twice through the one below.
  Formula nested = reversal(4);
  EXPECT_NE(refusal([&] {
              for (int level = 0; level < 40; ++level) {
                nested = conjugate(shift(4, 1), nested);
              }
            }).find("written out"),
            std::string::npos);
}

TEST(Work, ALongSumStaysWithinItsAllowanceForEachNode) {
  std::vector<Formula> terms;
  for (Size i = 0; i < 512; ++i) {
    terms.push_back(scale(Scalar::integer(i + 2), shift(64, i % 64)));
  }
  const Formula total = sum(terms);
  EXPECT_LT(work_of(total), kMostWorkForANode * total.weight() / 2);
}

TEST(Work, ABudgetThatEndsInAnyStageSaysSo) {
  const Formula formula = parse::parse_formula("DCT2(96) * Pad(96, 50)");
  const Size needed = work_of(formula);
  for (Size sixteenths = 0; sixteenths < 15; ++sixteenths) {
    const WorkBudget budget(needed * sixteenths / 16);
    const std::string message = refusal([&] { compiled(formula); });
    EXPECT_TRUE(message.starts_with("compiling this formula takes more")) << message;
  }
  EXPECT_EQ(refusal([&] { compiled(formula); }), "none");
}

}  // namespace
}  // namespace spl
