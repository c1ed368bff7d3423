// SPIRAL's notation and the s-expression SPL, against SPIRAL's own matrices and the definitions.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "compiler/check/check.hpp"
#include "tests/compiler/parse/parsing.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/spiral_cases.hpp"

namespace spl {
namespace {

Formula spiral(const std::string& text) {
  return parse::parse_formula(text, {.dialect = parse::Dialect::Spiral});
}

void expect_means(const std::string& text, const std::string& native) {
  const check::Verdict verdict = check::check(spiral(text), parse::parse_formula(native), 1);
  EXPECT_TRUE(verdict.equal && verdict.exact) << text << "\n" << verdict.explanation;
}

TEST(Spiral, MatchesTheMatricesThatSpiralComputed) {
  const std::vector<SpiralCase> cases = spiral_cases();
  if (cases.empty()) {
    GTEST_SKIP() << "no shared folder";
  }
  for (const SpiralCase& known : cases) {
    const Formula formula = spiral(known.formula);
    const Dense wanted(known.rows, known.cols,
                       [&](Size r, Size c) { return known.entries[r * known.cols + c]; });
    EXPECT_LT(distance(Dense(formula), wanted), kSpiralTolerance / 10) << known.formula;
    EXPECT_LT(distance(Dense(parse::parse_formula(to_string(formula))), wanted),
              kSpiralTolerance / 10)
        << known.formula;
  }
}

TEST(Spiral, HasBareCosinesAndSinesAtSmallSizes) {
  struct Wave {
    const char* name;
    Size row_halves;
    Size col_halves;
    Size extra_period;
  };
  constexpr std::array kWaves{Wave{"DCT1", 0, 0, -1}, Wave{"DCT2", 0, 1, 0}, Wave{"DCT3", 1, 0, 0},
                              Wave{"DCT4", 1, 1, 0},  Wave{"DST1", 2, 2, 1}, Wave{"DST2", 2, 1, 0},
                              Wave{"DST3", 1, 2, 0},  Wave{"DST4", 1, 1, 0}};
  for (const Wave& wave : kWaves) {
    for (Size n = wave.extra_period < 0 ? 2 : 1; n <= 9; ++n) {
      const Dense wanted(n, n, [&](Size r, Size c) {
        const Complex z = turn((2 * r + wave.row_halves) * (2 * c + wave.col_halves),
                               8 * (n + wave.extra_period));
        return wave.name[1] == 'C' ? z.real() : z.imag();
      });
      const Formula formula = spiral(fmt::format("{}({})", wave.name, n));
      EXPECT_LT(distance(Dense(formula), wanted), 1e-17) << wave.name << " " << n;
      EXPECT_FALSE(needs_complex(formula));
    }
  }
}

TEST(Spiral, HasRealDftsAtSmallSizes) {
  for (Size n = 1; n <= 9; ++n) {
    const Dense packed(n / 2 * 2 + 2, n, [&](Size r, Size c) {
      return r % 2 == 0 ? turn(r / 2 * c, n).real() : turn(r / 2 * c, n).imag();
    });
    EXPECT_LT(distance(Dense(spiral(fmt::format("PRDFT({})", n))), packed), 1e-17) << n;
    expect_means(fmt::format("IPRDFT({0}, -1) * PRDFT({0})", n), fmt::format("{0} * I({0})", n));
    expect_means(fmt::format("DHT({})", n),
                 fmt::format("((1 + 1i) * DFT({0}) + (1 - 1i) * IDFT({0})) / 2", n));
  }
}

TEST(Spiral, RealDftsTakeAnyExponentAndComplexDataAndTransposes) {
  for (const auto& [n, k] : {std::pair<Size, Size>{7, 3}, {8, 3}, {8, -1}, {9, 1}, {10, -3}}) {
    const auto part = [&, n = n, k = k](Size pair_index, Size j) {
      const Complex z = turn(pair_index / 2 * j * k, n);
      return pair_index % 2 == 0 ? z.real() : z.imag();
    };
    const Size reals = n / 2 * 2 + 2;
    const Dense forward(reals, n, part);
    const Dense backward(n, reals, [&, n = n](Size r, Size c) {
      return (c / 2 == 0 || c / 2 * 2 == n ? 1 : 2) * (c % 2 == 0 ? 1 : -1) * part(c, r);
    });
    for (const auto& [name, wanted] : {std::pair("PRDFT", forward), {"IPRDFT", backward}}) {
      const std::string text = fmt::format("{}({}, {})", name, n, k);
      const Dense flipped(wanted.cols, wanted.rows,
                          [&, &wanted = wanted](Size r, Size c) { return wanted(c, r); });
      EXPECT_LT(distance(Dense(spiral(text)), wanted), 1e-17) << text;
      EXPECT_LT(distance(Dense(spiral(text + ".transpose()")), flipped), 1e-17) << text;
      const std::string turned = fmt::format("{} * Scale(E(4), I({}))", text, wanted.cols);
      EXPECT_TRUE(check::check(spiral(turned), spiral("E(4) * " + text), 1).equal) << text;
    }
  }
}

TEST(Spiral, NeedsNoTablesForItsTransformsAndTheirPermutations) {
  EXPECT_EQ(
      outcome("DirectSum(DCT2(2^20), RR(1000003, 1, 2), CRT(1024, 1023))", parse::Dialect::Spiral),
      "DCT2(1048576) / 2 ⊕ Powers(1000003, 2) ⊕ Residues(1024, 1023, 1023, 1)");
}

TEST(Spiral, HasThePlusSign) {
  EXPECT_EQ(outcome("Tensor(F(3), DFT(4), DFT(5, -1), DFT(8, 3))", parse::Dialect::Spiral),
            "IDFT(3) ⊗ IDFT(4) ⊗ DFT(5) ⊗ DFT(8, 3)");
  EXPECT_EQ(outcome("E(3) * MDDFT([2, 4]) * WHT(3)", parse::Dialect::Spiral),
            "W(3, 2) * IDFT([2, 4]) * WHT(8)");
}

TEST(Spiral, SeesATwiddleInItsPrintedFormAtAnySize) {
  EXPECT_EQ(outcome("Diag(fPrecompute(fCompose(dOmega(2^24, 2^24-1), diagTensor(dLin(V(2^14), 1, "
                    "0, TInt), dLin(1024, 1, 0, TInt)))))",
                    parse::Dialect::Spiral),
            "T(16777216, 1024)");
}

TEST(Spiral, ComposesFunctionsInGeneral) {
  expect_means("Diag(fCompose(dOmega(5, 2), dLin(4, 3, 1, TInt)))",
               "Diag([W(5, -2), W(5, -8), W(5, -14), W(5, -20)])");
  expect_means("Diag(fCompose(dOmega(8, 1), diagTensor(dLin(2, 1, 0, TInt), dLin(2, 1, 0, TInt))))",
               "Diag([1, 1, 1, W(8, -1)])");
  expect_means("Diag(fCompose(Tw1(6, 3, -1), L(6, 2)))", "L(6, 2) * T(6, 3) * L(6, 3)");
  expect_means(
      "Diag(diagDirsum(fConst(TReal, 2, 7), diagTensor(FList(TInt, [1, 2]), dLin(2, 1/2, 1, "
      "TReal))))",
      "Diag([7, 7, 1, 3/2, 2, 3])");
  expect_means("Prm(fCompose(Z(6, 1), L(6, 2)))", "Perm([1, 3, 5, 2, 4, 0])");
  expect_means("Gath(fTensor(fId(2), fBase(2, 1)))", "Mat([[0, 1, 0, 0], [0, 0, 0, 1]])");
  expect_means("Scat(fAdd(3, 2, 1))", "Mat([[0, 0], [1, 0], [0, 1]])");
}

TEST(Spiral, ReadsPermutationsAndBlocks) {
  expect_means("Perm((1,3)(2,5,4), 6)", "Perm([2, 4, 0, 1, 3, 5])");
  expect_means("Perm((), 3)", "I(3)");
  expect_means("RR(7, 2, 3)", "Perm([0, 2, 6, 4, 5, 1, 3])");
  expect_means("CRT(4, 9).transpose() * Tensor(DFT(4, 1), DFT(9, 7)) * CRT(4, 9)", "IDFT(36)");
  expect_means("HStack(I(1), Mat([[2, 3]]), Diag(4))", "Mat([[1, 2, 3, 4]])");
  expect_means("VStack([J(2), Mat([[5, 6]])])", "Mat([[0, 1], [1, 0], [5, 6]])");
  expect_means("x := Rot(1/3);; SUM(x, x.conjTranspose());", "I(2)");
  expect_means("Conjugate(J(2), F(2))", "Diag([1, -1])");
  expect_means("Diag(CosPi(1/4), SinPi(1/6), Cplx(1, 2))", "Diag([1/sqrt(2), 1/2, 1 + 2i])");
}

TEST(Spiral, ReadsRangesRemaindersAndAFinalDefinition) {
  expect_means("Diag([1..3])", "Diag([1, 2, 3])");
  expect_means("n := 7; Diag([n, 4..-2])", "Diag([7, 4, 1, -2])");
  expect_means("n := 2; Diag([n..n+1])", "Diag([2, 3])");
  expect_means("Diag(7 mod 4, -7 mod 4, 2 * 5 mod 4 * 3, 1 + 9 mod 5 mod -3)",
               "Diag([3, 1, 6, 2])");
  expect_means("n := 6;; t := DFT(n); # done", "IDFT(6)");
  const auto error = [](const char* text) { return brief(text, parse::Dialect::Spiral); };
  EXPECT_EQ(error("I(1 mod 0)"), "1:3: error: cannot take a remainder modulo 0");
  EXPECT_EQ(error("Diag([1, 3..6])"),
            "1:6: error: steps of 2 from 1 do not meet the end of this range");
}

TEST(Spiral, ReadsItsShorthands) {
  expect_means("O(1, 3)", "Mat([[0, 0, 0]])");
  expect_means("RI(3, 2) * I(2, 2)", "Mat([[1, 0], [0, 1], [0, 0]])");
  expect_means("ColVec([1, 3]) * RowVec(1, 2)", "Mat([[1, 2], [3, 6]])");
  expect_means("TRC(DFT1(4))", "RealForm(IDFT(4))");
  expect_means("DFT(3).terminate().inverse()", "DFT(3) / 3");
  expect_means("RCDiag(FList(TReal, [1, 2]), J(2))", "Mat([[2, 1], [1, -2]])");
  expect_means("RCDiag(RCData(Tw1(8, 4, 1)))", "RealForm(T(8, 4, 1))");
  expect_means("RowTensor(2, 1, F(2))", "Mat([[1, 1, 0], [1, -1, 0], [0, 1, 1], [0, 1, -1]])");
  expect_means("ColTensor(2, 1, ColVec(1, 2))", "Mat([[1, 0], [2, 1], [0, 2]])");
  expect_means("RowDirectSum(-1, Diag(2), RowVec(3, 4))", "Mat([[2, 0, 0, 0], [0, 0, 3, 4]])");
  expect_means("ColDirectSum(2, [Diag(2), ColVec(3, 4)])", "Mat([[0, 3], [2, 4]])");
  expect_means("BlockMat([[I(1), O(1)], [Diag(2), Diag(3)]])", "Mat([[1, 0], [2, 3]])");
  expect_means("Sparse([[1, 2, 5], [2, 1, 7]])", "Mat([[0, 5], [7, 0]])");
  expect_means("toeplitz([1, 2, 3])", "Mat([[2, 1], [3, 2]])");
  expect_means("Rot(3, 4)", "Mat([[3, 4], [-4, 3]])");
  expect_means("DirectSum(Z(3), OS(5, 2))", "Perm([1, 2, 0]) ⊕ Perm([0, 2, 4, 1, 3])");
  expect_means("DirectSum(Tr(3, 2), BR(8), TL(6, 2, 1, 2))", "L(6, 2) ⊕ R(8, 2) ⊕ L(6, 2) ⊗ I(2)");
  expect_means("CRT(2, 3, 1, 1)", "Perm([0, 2, 4, 3, 5, 1])");
  expect_means("TTensorI(F(2), 3, AVec, APar)", "L(6, 2) * (I(3) ⊗ F(2))");
  expect_means("TTensorI(F(2), 3, APar, AVec)", "L(6, 3) * (F(2) ⊗ I(3))");
  expect_means("MDDFT([2, 3], 1, false)", "IDFT([2, 3])");
  expect_means("MDDFT([2, 3], -1, true)", "RealForm(DFT([2, 3]))");
}

// Against the matrix with a 1 wherever piece i has value j of the vector.
TEST(Spiral, OverlapsAnyNumberOfBlocks) {
  for (const auto& [n, length, overlap] : std::vector<std::array<Size, 3>>{
           {20, 5, 3}, {20, 4, 0}, {3, 9, 8}, {18, 19, 18}, {7, 3, -2}, {5, 3, 3}, {6, 3, 5}}) {
    const Size step = length - overlap;
    const Size span = (n - 1) * std::abs(step);
    std::vector<Scalar> entries(n * length * (span + length));
    for (Size row = 0; row < n * length; ++row) {
      const Size column = (step < 0 ? span : 0) + row / length * step + row % length;
      entries[row * (span + length) + column] = Scalar::integer(1);
    }
    const Formula pieces = matrix(n * length, span + length, entries);
    const std::string block = fmt::format(", I({})", length);
    const std::string copies = fmt::format("Tensor({}, {}{})", n, overlap, block);
    const std::string listed =
        fmt::format("DirectSum({}{})", overlap, repeated(block, static_cast<int>(n)));
    for (const std::string& text : {copies, listed}) {
      EXPECT_TRUE(check::check(spiral("Row" + text), pieces, 1).equal) << text;
      EXPECT_TRUE(check::check(spiral("Col" + text), transpose(pieces), 1).equal) << text;
    }
  }
  EXPECT_EQ(spiral("RowTensor(10^6, 1, F(2))").weight(), spiral("RowTensor(9, 1, F(2))").weight());
}

TEST(Spiral, HasRealDftsOfSeveralAxes) {
  for (const auto& [n, k] : {std::pair<Size, Size>{6, -1}, {5, 1}, {5, 7}}) {
    constexpr Size kRows = 4;
    const Size bins = n / 2 + 1;
    const Dense wanted(2 * kRows * bins, kRows * n, [&, n = n, k = k](Size r, Size c) {
      const Complex z =
          turn(k * (r / 2 / bins * (c / n) * n + r / 2 % bins * (c % n) * kRows), kRows * n);
      return r % 2 == 0 ? z.real() : z.imag();
    });
    const std::string forward = fmt::format("MDPRDFT([{}, {}, 1], {})", kRows, n, k);
    EXPECT_LT(distance(Dense(spiral(forward)), wanted), 1e-17) << forward;
    expect_means(fmt::format("IMDPRDFT([{}, {}], {}) * {}", kRows, n, -k, forward),
                 fmt::format("{0} * I({0})", kRows * n));
  }
}

TEST(Spiral, ExplainsItsErrors) {
  const auto error = [](const char* text) { return brief(text, parse::Dialect::Spiral); };
  EXPECT_EQ(error("Perm((0,1), 4)"),
            "1:7: error: the points of a cycle run from 1 to 4, but this is 0");
  EXPECT_EQ(error("Perm((1,2)(2,3), 4)"), "1:12: error: the point 2 appears twice");
  EXPECT_EQ(error("CRT(4, 6)"),
            "1:1: error: CRT needs coprime sizes, but 4 and 6 share the factor 2");
  EXPECT_EQ(error("RR(7, 1, 2)"),
            "1:1: error: this is no permutation\n"
            "in RR(p, f, g), p is prime, f is no multiple of p, and g is a primitive root of p");
  EXPECT_EQ(error("HStack(I(2), I(3))"), "1:1: error: cannot put a 2×2 matrix beside a 3×3 matrix");
  EXPECT_EQ(error("Gath(F(2))"),
            "1:6: error: expected a function on indices, such as L(6, 2) or RR(5, 1, 2)");
  EXPECT_EQ(error("F(2).transpos()"),
            "1:1: error: unknown name `.transpos`; did you mean `.transpose`?");
  EXPECT_EQ(error("IDFT(4)"), "1:1: error: `IDFT` belongs to the native notation, not to SPIRAL's");
  EXPECT_EQ(error("Perm((1,2), 1000003)"),
            "1:1: error: this needs a table of 1000003 entries, above the limit of 262144");
}

TEST(SExpression, IsRecognisedByItsFirstForm) {
  EXPECT_EQ(outcome("(compose (tensor (F 2) (I 2)) (T 4 2) (tensor (I 2) (F 2)) (L 4 2))"),
            "(DFT(2) ⊗ I(2)) * T(4, 2) * (I(2) ⊗ DFT(2)) * L(4, 2)");
  EXPECT_EQ(outcome("; a comment\n( F 4 )", parse::Dialect::Spiral), "DFT(4)");
  EXPECT_EQ(outcome("(direct-sum(I 1)(direct_sum(F 2)(I 3)))"), "I(1) ⊕ DFT(2) ⊕ I(3)");
  EXPECT_EQ(outcome("(F (2) ⊗ I(2))"), "DFT(2) ⊗ I(2)");
}

TEST(SExpression, ReadsLiterals) {
  EXPECT_EQ(outcome("(matrix ((1 -2) (1/2 0.25)))"), "Mat([[1, -2], [1/2, 0.25]])");
  EXPECT_EQ(outcome("(matrix (pi/pi 2 3))"), "Mat([[1.0, 2, 3]])");
  EXPECT_EQ(outcome("(diagonal (sqrt(2) -cos(2*pi/3) (0, -1) w(8, 3)))"),
            "Diag([sqrt(2), 1/2, -1i, W(8, 3)])");
  EXPECT_EQ(outcome("(permutation (3 1 2))"), "Perm([2, 0, 1])");
}

TEST(SExpression, ReadsTheBuiltInFormsOfTheOriginalCompiler) {
  expect_means("(diagonal (1 W(4 1) 2*w(8 (-1)) (1+2)/3))", "Diag([1, -1i, 2 * W(8, 7), 1])");
  expect_means("(matrix (1 1) (1 (-1)))", "F(2)");
  expect_means("(matx ((-1) 2))", "Mat([[-1, 2]])");
  expect_means("(matrix ((1) (2)))", "Mat([[1], [2]])");
  expect_means("(dsum (O 2) (I 1 2))", "Mat([[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 0]])");
  expect_means("(scale (-2) (scale (0,1) (F 2)))", "-2i * F(2)");
  expect_means("(sparse (1 1 1) (2 3 3) (1 1 (-5)))", "Mat([[-4, 0, 0], [0, 0, 3]])");
  expect_means("(rperm (2 3 1))", "Perm([2, 0, 1])");
  expect_means("(conj (diag (1 2 3)) (perm (2 3 1)))", "Diag([3, 1, 2])");
  expect_means("(define_ A (T 8 4, 1:2:7)) A", "Diag([1, 1, W(8), W(8, 3)])");
  expect_means("(diagonal (tan(pi/4)))", "I(1)");
  EXPECT_EQ(outcome("(diagonal (log(1)))"), "Diag([0.0])");
}

TEST(SExpression, PicksOneOfSeveralFormulasByItsName) {
  const std::string text = "#subname a\n(define A (F 2)) A\n(define A (J 3))\n#subname b\nA";
  EXPECT_EQ(to_string(parse::parse_formula(text, {.chosen_name = "a"})), "DFT(2)");
  EXPECT_EQ(to_string(parse::parse_formula(text, {.chosen_name = "b"})), "J(3)");
  EXPECT_THROW(parse::parse_formula(text, {.chosen_name = "c"}), Error);
  EXPECT_EQ(brief(text), "5:1: error: the text holds 2 formulas\npick one with --name: a, b");
}

TEST(SExpression, ReadsDefinitionsAndDirectives) {
  std::vector<std::string> notes;
  std::string name;
  const Formula formula = parse::parse_formula(
      "#datatype complex\n(define n 2) (define F2 (F n)) ; (I 3)\n#subname fft4\n(tensor F2 F2)",
      {.file_name = "f.spl", .notes = &notes, .function_name = &name});
  EXPECT_EQ(to_string(formula), "DFT(2) ⊗ DFT(2)");
  EXPECT_EQ(name, "fft4");
  EXPECT_EQ(notes,
            std::vector<std::string>{"f.spl:1:1: note: the directive `#datatype` is ignored"});
}

TEST(SExpression, ExplainsItsErrors) {
  EXPECT_EQ(brief("(compose (F 2) (I 4)"), "1:1: error: this `(` is never closed");
  EXPECT_EQ(brief("(compose (F 2) (I 4))"),
            "1:1: error: cannot multiply a 2×2 matrix by a 4×4 matrix");
  EXPECT_EQ(brief("(compose (tenser (F 2)))"),
            "1:10: error: unknown name `tenser`; did you mean `tensor`?");
  EXPECT_EQ(brief(";; note\n(hadamard (F 2))"), "2:1: error: unknown name `hadamard`");
  EXPECT_EQ(brief("(template (F ANY) [$p1>=1] ())"),
            "1:2: error: splc reads formulas and definitions, but no `template`");
  EXPECT_EQ(brief("(F 2))"), "1:6: error: expected a number, a name or `(`, but found `)`");
  EXPECT_EQ(brief("(permutation (0 1))"),
            "1:15: error: this permutation must hold each of 1 to 2 once, so 0 cannot stand here");
  EXPECT_EQ(brief("(define A (F 2))"), "1:9: error: expected a formula after the definitions");
  EXPECT_EQ(brief(repeated("(compose ", 200'000)),
            "1:4609: error: brackets nest deeper than the limit of 512");
}

}  // namespace
}  // namespace spl
