// Small transforms unroll to few operations, and round little.
#include "rules/cost/kernels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <random>

#include "compiler/check/check.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/kernel/arithmetic.hpp"
#include "compiler/kernel/rotations.hpp"
#include "compiler/kernel/schedule.hpp"
#include "compiler/rewrite/replay.hpp"
#include "tests/rules/support.hpp"

namespace spl {
namespace {

constexpr Machine kPlain;
constexpr Machine kFused{.fused_multiply_add = true};

Formula expanded(const Formula& transform, const Machine& machine) {
  rewrite::Rewriter rewriter(rules::builtin_rules());
  return cost::expand_dft_kernel(rewriter, transform, machine);
}

// Scalar code, from and to (re, im) pairs.
std::vector<program::Op> unrolled(const Formula& formula, const Machine& machine) {
  kernel::Dag dag(machine, 1);
  std::vector<kernel::Element> x;
  for (Size i = 0; i < formula.cols(); ++i) {
    x.push_back({{dag.load(0, 2 * i, 1)}, {dag.load(0, 2 * i + 1, 1)}});
  }
  dag.set_timing(kernel::Timing::InOrder);
  Size offset = 0;
  for (const kernel::Element& y : kernel::Arithmetic(dag, false).apply(formula, x)) {
    dag.store(dag.materialise(y.real), 1, offset++, 1, program::kNone, {});
    dag.store(dag.materialise(y.imaginary), 1, offset++, 1, program::kNone, {});
  }
  return kernel::schedule(dag);
}

Size count(const std::vector<program::Op>& ops, program::Opcode code) {
  return std::ranges::count(ops, code, &program::Op::code);
}

Size arithmetic(const std::vector<program::Op>& ops) {
  return count(ops, program::Opcode::Add) + count(ops, program::Opcode::Subtract) +
         count(ops, program::Opcode::Multiply) + count(ops, program::Opcode::MultiplyAdd);
}

Size operations(Size n, const Machine& machine) {
  return arithmetic(unrolled(expanded(dft(n), machine), machine));
}

std::vector<double> interpret(const std::vector<program::Op>& ops, const std::vector<double>& x) {
  std::vector<double> y(x.size());
  std::vector<double> values;
  for (const program::Op& op : ops) {
    const auto operand = [&](int i, bool negated = false) {
      return negated ? -values[op.operands[i]] : values[op.operands[i]];
    };
    switch (op.code) {
      case program::Opcode::Load:
        values.push_back(x[op.offset]);
        break;
      case program::Opcode::Store:
        values.push_back(y[op.offset] = operand(0));
        break;
      case program::Opcode::Add:
      case program::Opcode::Subtract:
        values.push_back(operand(0) + operand(1, op.code == program::Opcode::Subtract));
        break;
      case program::Opcode::Multiply:
        values.push_back(operand(0) * operand(1));
        break;
      case program::Opcode::Negate:
        values.push_back(-operand(0));
        break;
      case program::Opcode::MultiplyAdd:
        values.push_back(
            std::fma(operand(0, op.negate_product), operand(1), operand(2, op.negate_addend)));
        break;
      default:
        values.push_back(static_cast<double>(op.constant));
    }
  }
  return y;
}

// Relative, in the L2 norm, over about a thousand outputs.
double error_of(const std::vector<program::Op>& ops, const Formula& transform) {
  std::mt19937_64 random(1);
  const auto sample = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53) - 0.5; };
  long double error = 0;
  long double energy = 0;
  for (Size done = 0; done < 1000; done += transform.rows()) {
    std::vector<double> reals(2 * transform.rows());
    std::ranges::generate(reals, sample);
    std::vector<Complex> x;
    for (std::size_t i = 0; i < reals.size(); i += 2) {
      x.emplace_back(reals[i], reals[i + 1]);
    }
    const std::vector<Complex> expected = evaluate(transform, x);
    const std::vector<double> y = interpret(ops, reals);
    for (std::size_t i = 0; i < expected.size(); ++i) {
      error += std::norm(Complex(y[2 * i], y[2 * i + 1]) - expected[i]);
      energy += std::norm(expected[i]);
    }
  }
  return static_cast<double>(std::sqrt(error / energy));
}

// Additions, then multiplications, as FFTW's generator counts them.
struct Published {
  Size n;
  Size additions;
  Size multiplications;
};

constexpr std::array<Published, 12> kFftw = {{{3, 12, 4},
                                              {5, 32, 12},
                                              {7, 60, 36},
                                              {8, 52, 4},
                                              {9, 80, 40},
                                              {11, 140, 100},
                                              {12, 96, 16},
                                              {13, 176, 68},
                                              {16, 144, 24},
                                              {25, 352, 184},
                                              {32, 372, 84},
                                              {64, 912, 248}}};

TEST(Kernels, TakeAsFewOperationsAsFftw) {
  for (const auto& [n, additions, multiplications] : kFftw) {
    const Size percent = n == 13 ? 102 : 100;
    EXPECT_LE(100 * operations(n, kPlain), percent * (additions + multiplications)) << n;
    EXPECT_LE(operations(n, kFused), additions) << n;
  }
}

TEST(Kernels, AreAccurateAndTakeWhatWasEstimated) {
  for (const Machine& machine : {kPlain, kFused}) {
    for (Size n = 2; n <= 128; n += n < 67 ? 1 : 15) {
      const Formula transform = dft(n, n % 2 == 0 ? 1 : n % 3 == 0 ? -1 : 2);
      const std::vector<program::Op> ops = unrolled(expanded(transform, machine), machine);
      const auto size = static_cast<double>(n);
      EXPECT_LT(error_of(ops, transform), 0.9e-16 * std::sqrt(std::log2(size) + size / 16)) << n;
      const double estimate = cost::kernel_operations(n, machine, false) * size;
      EXPECT_NEAR(static_cast<double>(arithmetic(ops)), estimate, 0.01 * estimate) << n;
    }
  }
}

TEST(Kernels, TakeWhatWasEstimatedOnInterleavedData) {
  for (const bool fused : {false, true}) {
    const Machine machine{.vector_bytes = kChunkBytes, .fused_multiply_add = fused};
    for (const Size n : {2, 3, 5, 8, 9, 12, 13, 16, 25, 31, 32, 60}) {
      kernel::Dag dag(machine, 2);
      std::vector<kernel::Element> x(n);
      for (Size i = 0; i < n; ++i) {
        x[i].real.node = dag.load(0, 2 * i, 2);
      }
      dag.set_timing(kernel::Timing::InOrder);
      x = kernel::apply_to_pairs(dag, expanded(dft(n), machine), x);
      for (Size i = 0; i < n; ++i) {
        dag.store(dag.materialise(x[i].real), 1, 2 * i, 2, program::kNone, {});
      }
      const std::vector<program::Op> ops = kernel::schedule(dag);
      const double estimate = cost::kernel_operations(n, machine, true) * static_cast<double>(n);
      EXPECT_NEAR(static_cast<double>(arithmetic(ops) + count(ops, program::Opcode::Shuffle)),
                  estimate, 0.1 * estimate)
          << n << (fused ? ", fused" : "");
    }
  }
}

TEST(Kernels, FollowFromRules) {
  for (const Formula& transform : {dft(5), dft(13, 1), dft(60, 7), dft(32, 3), dft(31), wht(32)}) {
    rewrite::Derivation derivation{transform, {}};
    rewrite::Rewriter rewriter(rules::builtin_rules(), &derivation.steps);
    const check::Verdict verdict =
        check::check(transform, cost::expand_dft_kernel(rewriter, transform, kPlain), 1);
    EXPECT_TRUE(verdict.equal) << transform;
    EXPECT_EQ(verdict.exact, transform != dft(31)) << transform;
    EXPECT_NO_THROW(rewrite::replay(rules::builtin_rules(), derivation)) << transform;
  }
}

TEST(Kernels, OfferEachTransformToTheUsersRules) {
  const rewrite::RuleSet rules =
      rules::load_rules("mine: DFT(3) = simd(1, DFT([1, 3], 1)) * Perm([0, 2, 1])", "");
  std::vector<rewrite::Step> steps;
  rewrite::Rewriter rewriter(rules, &steps);
  EXPECT_TRUE(check::check(dft(12), cost::expand_dft_kernel(rewriter, dft(12), kFused), 1).equal);
  EXPECT_EQ(std::ranges::count(steps, "mine", &rewrite::Step::rule), 1);
  EXPECT_EQ(std::ranges::count(steps, "separate-axes", &rewrite::Step::rule), 1);
}

TEST(Kernels, WinogradsTakeTheClassicalMultiplications) {
  for (const auto& [n, additions, multiplications] : {Published{2, 4, 0},
                                                      {3, 12, 4},
                                                      {4, 16, 0},
                                                      {5, 34, 10},
                                                      {7, 72, 16},
                                                      {8, 52, 4},
                                                      {9, 86, 20},
                                                      {11, 168, 40},
                                                      {13, 188, 40},
                                                      {16, 148, 20}}) {
    const Formula staged =
        rewrite::Rewriter(rules::builtin_rules()).apply("winograd-staged", dft(n));
    const std::vector<program::Op> ops = unrolled(staged, kPlain);
    EXPECT_EQ(count(ops, program::Opcode::Multiply), multiplications) << n;
    EXPECT_EQ(arithmetic(ops) - multiplications, additions) << n;
    EXPECT_LT(error_of(ops, dft(n)), 5e-16) << n;
  }
}

TEST(Kernels, MergeTermsOfOneValue) {
  const std::vector<program::Op> ops =
      unrolled(parse::parse_formula("DFT(2) * Mat([[1], [1]])"), kPlain);
  EXPECT_EQ(count(ops, program::Opcode::Multiply), 2);
  EXPECT_EQ(arithmetic(ops), 2);
  EXPECT_EQ(interpret(ops, {3, 5, 7, 7}), (std::vector<double>{6, 10, 0, 0}));
}

}  // namespace
}  // namespace spl
