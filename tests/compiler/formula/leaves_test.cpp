// The real transforms and the leaves that rules use, against direct sums and their own algebra.
#include "compiler/formula/leaves.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <set>
#include <string>

#include "compiler/check/check.hpp"
#include "compiler/formula/entries.hpp"
#include "compiler/formula/spelled_out.hpp"
#include "compiler/formula/structure.hpp"
#include "tests/compiler/parse/parsing.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/mixed_formula.hpp"

namespace spl {
namespace {

using Vector = std::vector<Complex>;

long double gap(const Vector& a, const Vector& b) {
  const auto column = [](const Vector& x) {
    return Dense(std::ssize(x), 1, [&](Size row, Size) { return x[row]; });
  };
  return distance(column(a), column(b));
}

Vector times(const Dense& a, const Vector& x) {
  Vector y(a.rows);
  for (Size i = 0; i < a.rows * a.cols; ++i) {
    y[i / a.cols] += a.entries[i] * x[i % a.cols];
  }
  return y;
}

void expect_same(const Formula& a, const Formula& b) {
  const check::Verdict verdict = check::check(a, b, 1);
  EXPECT_TRUE(verdict.equal) << to_string(a) << "\n" << to_string(b) << "\n" << verdict.explanation;
}

void expect_same(const std::string& a, const std::string& b) {
  expect_same(parse::parse_formula(a), parse::parse_formula(b));
}

long double wave(const std::string& name, Size n, Size r, Size c) {
  const auto halved = [](bool end) { return end ? 1 : 2; };
  const Complex odd_odd = turn((2 * r + 1) * (2 * c + 1), 8 * n);
  switch (name[3] + (name[1] == 'S' ? 4 : 0)) {
    case '1':
      return halved(c == 0 || c == n - 1) * turn(r * c, 2 * n - 2).real();
    case '2':
      return 2 * turn(r * (2 * c + 1), 4 * n).real();
    case '3':
      return halved(c == 0) * turn((2 * r + 1) * c, 4 * n).real();
    case '4':
      return 2 * odd_odd.real();
    case '5':
      return 2 * turn((r + 1) * (c + 1), 2 * n + 2).imag();
    case '6':
      return 2 * turn((r + 1) * (2 * c + 1), 4 * n).imag();
    case '7':
      return halved(c == n - 1) * turn((2 * r + 1) * (c + 1), 4 * n).imag();
    case '8':
      return 2 * odd_odd.imag();
    default:
      return turn(r * c, n).real() + turn(r * c, n).imag();
  }
}

TEST(RealTransforms, CosinesAndSinesAreTheirDirectSums) {
  std::mt19937_64 random(1);
  for (const std::string name :
       {"DCT1", "DCT2", "DCT3", "DCT4", "DST1", "DST2", "DST3", "DST4", "DHT"}) {
    for (const Size n : {1, 2, 3, 4, 5, 8, 15, 37, 38}) {
      if (name == "DCT1" && n == 1) {
        continue;
      }
      SCOPED_TRACE(fmt::format("{}({})", name, n));
      const Formula a = parse::parse_formula(fmt::format("{}({})", name, n));
      const Dense wanted(n, n, [&](Size r, Size c) { return wave(name, n, r, c); });
      const Dense flipped(n, n, [&](Size r, Size c) { return wanted(c, r); });
      const Vector x = random_values(random, n, true);
      EXPECT_LT(gap(evaluate(a, x), times(wanted, x)), 1e-17);
      EXPECT_LT(gap(entries_of(a), wanted.entries), 1e-17);
      EXPECT_LT(gap(evaluate(adjoint(a), x), times(flipped, x)), 1e-17);
      EXPECT_LT(gap(evaluate(inverse(a), times(wanted, x)), x), 1e-17);
      EXPECT_LT(gap(evaluate(transpose(inverse(a)), times(flipped, x)), x), 1e-17);
    }
  }
}

TEST(RealTransforms, RealDftsAreTheirDirectSums) {
  std::mt19937_64 random(2);
  for (const Size m : {1, 3, 4}) {
    for (const Size n : {1, 2, 3, 6, 9, 37}) {
      const Size h = n / 2 + 1;
      const std::vector<Size> axes = m == 1 ? std::vector{n} : std::vector{m, n};
      const Dense forward(m * h, m * n, [&](Size r, Size c) {
        return turn(-(r / h) * (c / n), m) * turn(-(r % h) * (c % n), n);
      });
      const Vector x = random_values(random, m * n, false);
      EXPECT_LT(gap(evaluate(leaf(Kind::Rdft, axes), x), times(forward, x)), 1e-17) << n;

      // Any bins will do, since those without a mirror image lose their imaginary parts.
      const Vector bins = random_values(random, m * h, true);
      Vector reals(m * n);
      for (Size i = 0; i < m * n; ++i) {
        for (Size k = 0; k < m * h; ++k) {
          reals[i] += (2 * (k % h) % n == 0 ? 1 : 2) * (std::conj(forward(k, i)) * bins[k]).real();
        }
      }
      EXPECT_LT(gap(evaluate(leaf(Kind::Irdft, axes), bins), reals), 1e-17) << n;
    }
  }
}

TEST(RealTransforms, HaveShortDefinitionsUpToTheLimit) {
  for (const char* text : {"DCT4(2^37 - 25)", "DST2(2^38)", "DHT(2^39)", "IRDFT(2^40)"}) {
    EXPECT_LT(definition(parse::parse_formula(text)).weight(), 30) << text;
  }
  try {
    definition(parse::parse_formula("I(1) ⊕ DCT2(2^39)").child(1));
    ADD_FAILURE();
  } catch (const Error& error) {
    EXPECT_TRUE(std::string(error.what())
                    .starts_with("<formula>:1:8: error: `DCT2(549755813888)` is too large"));
  }
}

TEST(Leaves, MoveDataAsDocumented) {
  const auto sources = [](const char* text) { return sources_of(parse::parse_formula(text)); };
  EXPECT_EQ(sources("Wrap(7, 3)"), (std::vector<Size>{0, 1, 2, 0, 1, 2, 0}));
  EXPECT_EQ(sources("Mirror(5)"), (std::vector<Size>{0, 1, 2, 4, 3, 2}));
  EXPECT_EQ(sources("Mirror(1)"), (std::vector<Size>{0, 0}));
  EXPECT_EQ(sources("Unmirror(5)"), (std::vector<Size>{0, 1, 2, 4, 3}));
  EXPECT_EQ(sources("Unmirror(4)"), (std::vector<Size>{0, 1, 3, 2}));
  EXPECT_EQ(sources("Powers(7, 3)"), (std::vector<Size>{0, 1, 3, 2, 6, 4, 5}));
  EXPECT_EQ(sources("Powers(7, -4)^T"), (std::vector<Size>{0, 1, 3, 2, 5, 6, 4}));
  EXPECT_EQ(sources("Residues(2, 3, 1, -1)"), (std::vector<Size>{0, 4, 2, 3, 1, 5}));
}

TEST(Leaves, WeighAsDocumented) {
  expect_same("Alternate(3)", "Diag([1, -1, 1])");
  expect_same("Ramp(3, 2^40, -5)", "Diag([1, W(2^40, 5), W(2^40, 10)])");
  expect_same("Twiddles(2, 3, 7, 2)", "Diag([1, 1, 1, 1, W(7, -2), W(7, -4)])");
  expect_same("Chirp(5, -1)", "Diag([1, W(10), W(10, 4), W(10, 9), W(10, 16)])");
  expect_same("Spectrum(Pad(4, 2) * Mat([[1, 2], [0, 1i]]))", "Diag([3 + 1i, 4, 3 - 1i, 2])");
  expect_same("RealEnds(4)", "(I(3) + Diag([1, 0, 1]) * Conj(3) + Diag([0, 1, 0])) / 2");
  expect_same("Pack(2)", "Mat([[1, 1i, 0, 0], [0, 0, 1, 1i]])");
  expect_same("Unpack(3) * DFT(3) * Pack(3)", "RealForm(DFT(3))");
  const Size n = (Size{1} << 39) + 1;  // (n - 1)² is n + 1 modulo 2n
  EXPECT_EQ(diagonal_entry(leaf(Kind::Chirp, {n, 1}), n - 1), Scalar::root(2 * n, -(n + 1)));
}

TEST(Leaves, CompleteTheSpectrumOfRealData) {
  for (Size m = 1; m <= 6; ++m) {
    expect_same(fmt::format("Hermitian({0}) * RDFT({0})", m), fmt::format("DFT({})", m));
    for (Size k = 1; k <= 4; ++k) {
      expect_same(fmt::format("HalfSpectrum({0}, {1}) * (I({2}) ⊗ Crop({3}, {1})) * DFT({0})",
                              k * m, m, k, m / 2 + 1),
                  fmt::format("RDFT({})", k * m));
    }
  }
}

TEST(Leaves, HaveInversesWhereTheyAreRegular) {
  for (const char* text :
       {"Pack(3)", "Unpack(3)", "Conj(3)", "Wrap(3, 3)", "Mirror(6)", "Unmirror(6)", "Hermitian(2)",
        "Chirp(5, 1) * Ramp(5, 7, 2) * Powers(5, 2)", "Residues(3, 4, 2, 3) * Alternate(12)",
        "Spectrum(Chirp(6, 1))", "2i * Conj(3) * DFT(3)", "Unpack(2) * 1i * DFT(2) * Pack(2)",
        "Param(h, 3)^H * DFT(3)", "1i * ComplexForm(Diag([1, 2]))"}) {
    const Formula a = parse::parse_formula(text);
    expect_same(product({inverse(a), a}), identity(a.cols()));
  }
  for (const char* text : {"Widen(3)", "Re(3)", "RealEnds(4)", "Mirror(3)", "Wrap(4, 2)",
                           "DFT(4) * Unpack(2)", "Spectrum(I(4))"}) {
    EXPECT_THROW(inverse(parse::parse_formula(text)), Error) << text;
  }
}

TEST(MixedFormulas, PrintAndReadBackAndSpellOut) {
  std::mt19937_64 random(3);
  std::set<Kind> kinds;
  std::set<Kind> spelled_kinds;
  for (int trial = 0; trial < 300; ++trial) {
    const Formula formula = random_mixed_formula(random);
    const Formula reread = parse::parse_formula(to_string(formula));
    EXPECT_EQ(resolved(reread), resolved(formula)) << to_string(formula);
    const Formula spelled = spelled_out(formula, 2000);
    expect_same(spelled, formula);
    collect_kinds(formula, kinds);
    collect_kinds(spelled, spelled_kinds);
  }
  // tests/backends/diagonals_test.cpp finds every diagonal by itself.
  for (const LeafSpec& spec : leaf_specs()) {
    EXPECT_TRUE(kinds.contains(spec.kind) || spec.describes_entries()) << spec.name;
  }
  for (const Kind kind : {Kind::Ramp, Kind::Twiddles, Kind::Chirp, Kind::Spectrum, Kind::Powers,
                          Kind::Residues, Kind::Wrap, Kind::Alternate, Kind::Stored, Kind::Copy}) {
    EXPECT_FALSE(spelled_kinds.contains(kind));
  }
  EXPECT_EQ(to_string(spelled_out(parse::parse_formula("Alternate(2) ⊕ Alternate(3)"), 2)),
            "Diag([1, -1]) ⊕ Alternate(3)");
}

Vector conjugates(Vector x) {
  std::ranges::transform(x, x.begin(), [](Complex z) { return std::conj(z); });
  return x;
}

long double real_dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), conjugates(b).begin(), Complex()).real();
}

TEST(MixedFormulas, HaveAdjointsAndConjugatesAndKeepTheirTypes) {
  std::mt19937_64 random(4);
  for (int trial = 0; trial < 500; ++trial) {
    const auto [a, types] = settle_types(random_mixed_formula(random), false);
    SCOPED_TRACE(to_string(a));
    const ParameterValues values = random_parameters(random, types);
    const Vector x = random_values(random, a.cols(), types.complex_input);
    const Vector w = random_values(random, a.rows(), types.complex_output);
    const Vector y = evaluate(a, x, values);
    EXPECT_TRUE(types.complex_output || y == conjugates(y));
    EXPECT_LT(gap(evaluate(conjugated(a), conjugates(x), values), conjugates(y)), 1e-16);
    // Either side may be small by cancellation, so the larger one sets the scale.
    const Vector back = evaluate(transposed(conjugated(a)), w, values);
    EXPECT_LE(std::abs(real_dot(back, x) - real_dot(w, y)),
              1e-16 * std::sqrt(std::max(real_dot(y, y) * real_dot(w, w),
                                         real_dot(back, back) * real_dot(x, x))));
    EXPECT_EQ(settle_types(resolved(a), false).types.complex_input, types.complex_input);
    EXPECT_EQ(gives_complex(resolved(a), types.complex_input), types.complex_output);
  }
}

}  // namespace
}  // namespace spl
