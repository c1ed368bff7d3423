// The evaluator and the structural operations, against each matrix's definition by entries.
#include "compiler/formula/evaluate.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <random>
#include <set>

#include "compiler/formula/leaves.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/parse/parse.hpp"
#include "support/error.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/random_formula.hpp"

namespace spl {
namespace {

constexpr long double kTolerance = 2e-17L;

Complex one_if(bool condition) { return condition ? 1 : 0; }

Dense times(const Dense& a, const Dense& b) {
  return {a.rows, b.cols, [&](Size r, Size c) {
            Complex total;
            for (Size k = 0; k < a.cols; ++k) {
              total += a(r, k) * b(k, c);
            }
            return total;
          }};
}

Dense flipped(const Dense& a) {
  return {a.cols, a.rows, [&](Size r, Size c) { return a(c, r); }};
}

Dense mirrored(const Dense& a) {
  return {a.rows, a.cols, [&](Size r, Size c) { return std::conj(a(r, c)); }};
}

Size digits_reversed(Size index, Size n, std::span<const Size> radices) {
  if (radices.empty()) {
    return 0;
  }
  const Size rest = n / radices[0];
  return index / rest + radices[0] * digits_reversed(index % rest, rest, radices.subspan(1));
}

Complex leaf_entry(const Formula& leaf, Size r, Size c) {
  const auto args = leaf.args();
  const Size n = leaf.rows();
  switch (leaf.kind()) {
    case Kind::Reversal:
      return one_if(r + c == n - 1);
    case Kind::Shift:
      return one_if(c == (r + args[1]) % n);
    case Kind::Stride:
      return one_if(r == c % args[1] * (n / args[1]) + c / args[1]);
    case Kind::DigitReversal: {
      const auto digits = n == 1 ? 0 : std::lround(std::log(n) / std::log(args[1]));
      return one_if(c == digits_reversed(r, n, std::vector<Size>(digits, args[1])));
    }
    case Kind::MixedReversal:
      return one_if(c == digits_reversed(r, n, args));
    case Kind::Permutation:
      return one_if(c == args[r]);
    case Kind::Twiddle:
      return one_if(r == c) * turn(args[2] * (r / args[1]) * (r % args[1]), n);
    case Kind::Diagonal:
      return one_if(r == c) * leaf.scalars()[r].value();
    case Kind::Wrap:
      return one_if(c == r % leaf.cols());
    case Kind::Total:
      return 1;
    case Kind::ComputedDiagonal:
      return one_if(r == c) * leaf.expression()->at({r, 0}).value();
    case Kind::Gather:
      return args[2] == 0 ? one_if(leaf.expression()->at({r, 0}).to_integer() == c)
                          : one_if(leaf.expression()->at({c, 0}).to_integer() == r);
    case Kind::Matrix:
      return leaf.scalars()[r * leaf.cols() + c].value();
    case Kind::Dft:
      return turn(args[1] * r * c, n);
    case Kind::MultiDft:
      return turn(args[2] * (r / args[1]) * (c / args[1]), args[0]) *
             turn(args[2] * r * c, args[1]);
    case Kind::Wht:
      return std::popcount(static_cast<unsigned>(r & c)) % 2 == 0 ? 1 : -1;
    default:
      return one_if(r == c);
  }
}

Dense joined(Kind kind, const Dense& a, const Dense& b) {
  switch (kind) {
    case Kind::Product:
      return times(a, b);
    case Kind::Tensor:
      return {a.rows * b.rows, a.cols * b.cols, [&](Size r, Size c) {
                return a(r / b.rows, c / b.cols) * b(r % b.rows, c % b.cols);
              }};
    case Kind::DirectSum:
      return {a.rows + b.rows, a.cols + b.cols, [&](Size r, Size c) {
                if ((r < a.rows) != (c < a.cols)) {
                  return Complex();
                }
                return r < a.rows ? a(r, c) : b(r - a.rows, c - a.cols);
              }};
    case Kind::Sum:
      return {a.rows, a.cols, [&](Size r, Size c) { return a(r, c) + b(r, c); }};
    default:
      return times(flipped(b), times(a, b));
  }
}

Dense by_definition(const Formula& formula) {
  const Size rows = formula.rows();
  const Size cols = formula.cols();
  if (formula.children().empty()) {
    return {rows, cols, [&](Size r, Size c) { return leaf_entry(formula, r, c); }};
  }
  Dense a = by_definition(formula.child());
  for (const Formula& next : formula.children().subspan(1)) {
    a = joined(formula.kind(), a, by_definition(next));
  }
  switch (formula.kind()) {
    case Kind::Scale:
      return {rows, cols, [&](Size r, Size c) { return formula.scalars()[0].value() * a(r, c); }};
    case Kind::Transpose:
      return flipped(a);
    case Kind::Adjoint:
      return mirrored(flipped(a));
    case Kind::Inverse: {
      Dense claimed(formula);
      EXPECT_LT(distance(times(claimed, a), Dense(identity(rows))), 10 * kTolerance);
      return claimed;
    }
    case Kind::RealForm:
      return {rows, cols, [&](Size r, Size c) {
                const Complex z = a(r / 2, c / 2) * (c % 2 == 0 ? Complex(1) : Complex(0, 1));
                return r % 2 == 0 ? z.real() : z.imag();
              }};
    case Kind::ComplexForm:
      return {rows, cols, [&](Size r, Size c) {
                return Complex(a(2 * r, 2 * c).real(), a(2 * r + 1, 2 * c).real());
              }};
    default:
      return a;
  }
}

template <typename Test>
void for_random_formulas(int count, const Test& test) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < count; ++trial) {
    const auto rows = static_cast<Size>(1 + random() % 16);
    const auto cols = trial % 3 == 0 ? static_cast<Size>(1 + random() % 16) : rows;
    const bool complex = trial % 4 != 0;
    const Formula formula = random_formula(random, rows, cols, trial % 5, complex);
    SCOPED_TRACE(to_string(formula));
    ASSERT_TRUE(formula.rows() == rows && formula.cols() == cols &&
                (complex || !needs_complex(formula)));
    test(formula);
  }
}

TEST(Evaluate, AgreesWithTheDefinitionOfEveryKind) {
  std::set<Kind> kinds = {Kind::Param, Kind::Spectrum};  // leaves_test.cpp has these, and the next
  for (const LeafSpec& spec : leaf_specs()) {
    kinds.insert(spec.kind);
  }
  for_random_formulas(400, [&](const Formula& formula) {
    collect_kinds(formula, kinds);
    EXPECT_LT(distance(Dense(formula), by_definition(formula)), kTolerance);
  });
  EXPECT_EQ(kinds.size(), static_cast<std::size_t>(Kind::Smp) + 1);
}

TEST(Evaluate, TransformsToSize80AndAFewLarger) {
  std::mt19937_64 random(3);
  std::uniform_real_distribution<double> part(-1, 1);
  std::vector<Size> sizes{961, 1000, 1009, 2 * 1031, 4096, 8191};
  for (Size n = 1; n <= 80; ++n) {
    sizes.push_back(n);
  }
  for (const Size n : sizes) {
    std::vector<Complex> x(n);
    std::generate(x.begin(), x.end(), [&] { return Complex{part(random), part(random)}; });
    const std::vector<Complex> y = evaluate(dft(n), x);
    for (Size bin = 0; bin < n; bin += 1 + n / 23) {
      Complex wanted;
      for (Size j = 0; j < n; ++j) {
        wanted += x[j] * turn(-bin * j, n);
      }
      EXPECT_LT(std::abs(y[bin] - wanted), 1e-17 * std::sqrt(n)) << n << " " << bin;
    }
  }
}

TEST(Evaluate, AppliesARealFormToBothPartsOfComplexData) {
  const std::vector<Complex> x{{1, 2}, {3, 4}};
  EXPECT_EQ(evaluate(parse::parse_formula("RealForm(Diag([1i]))"), x),
            (std::vector<Complex>{{-3, -4}, {1, 2}}));
}

TEST(Evaluate, RefusesWhatItCannotHold) {
  const std::vector<Complex> x(1);
  EXPECT_THROW(evaluate(identity(2), x), Error);
  EXPECT_THROW(evaluate(parse::parse_formula("Crop(1, 2^40) * Pad(2^40, 1)"), x), Error);
}

TEST(Structure, TransposesAndConjugatesIntoTheLeaves) {
  for_random_formulas(200, [](const Formula& formula) {
    const Dense wanted = by_definition(formula);
    EXPECT_LT(distance(by_definition(transposed(formula)), flipped(wanted)), kTolerance);
    EXPECT_LT(distance(by_definition(conjugated(formula)), mirrored(wanted)), kTolerance);
    for (const Formula& result : {transposed(formula), conjugated(formula), resolved(formula)}) {
      std::set<Kind> kinds;
      collect_kinds(result, kinds);
      EXPECT_EQ(
          kinds.count(Kind::Transpose) + kinds.count(Kind::Adjoint) + kinds.count(Kind::Inverse),
          0U);
      EXPECT_EQ(needs_complex(result), needs_complex(formula));
    }
  });
}

TEST(Structure, FlagsOnlyTruePermutationsAndDiagonals) {
  for_random_formulas(200, [](const Formula& formula) {
    const Dense a(formula);
    if (is_diagonal(formula)) {
      EXPECT_EQ(
          distance(a, {a.rows, a.rows, [&](Size r, Size c) { return one_if(r == c) * a(r, c); }}),
          0);
    }
    if (is_permutation(formula)) {
      EXPECT_EQ(std::ranges::count(a.entries, Complex(1)), a.rows);
      EXPECT_EQ(distance(times(a, flipped(a)), Dense(identity(a.rows))), 0);
    }
  });
  EXPECT_TRUE(is_diagonal(parse::parse_formula("(I(2) ⊗ T(4, 2))^L(8, 2) / 3")));
  EXPECT_TRUE(is_permutation(parse::parse_formula("simd(2, (J(2) ⊕ R(4, 2))^T * Z(6, 1))")));
}

TEST(Structure, InvertsExactly) {
  const auto inverse_text = [](const char* text) {
    return to_string(inverted(parse::parse_formula(text)));
  };
  EXPECT_EQ(inverse_text("R([2, 3, 4])"), "R([4, 3, 2])");
  EXPECT_EQ(inverse_text("DFT(8, 3) * L(8, 2) * T(8, 4)"),
            "T(8, 4)^H * L(8, 4) * (DFT(8, -3) / 8)");
  EXPECT_EQ(inverse_text("Mat([[0, 2], [3, 1]])"), "Mat([[-1/6, 1/3], [1/2, 0]])");
}

TEST(Formula, FlattensAndComparesByStructure) {
  const Formula nested = product({product({dft(4), stride(4, 2)}), reversal(4)});
  const Formula written = parse::parse_formula("DFT(4, 3) * (L(4, 2) * J(4))");
  EXPECT_EQ(nested.children().size(), 3U);
  EXPECT_TRUE(nested == written && nested.hash() == written.hash());
  EXPECT_FALSE(dft(2) == dft(2, 1));
  EXPECT_EQ(written.child(1).span().text(), "L(4, 2)");
}

}  // namespace
}  // namespace spl
