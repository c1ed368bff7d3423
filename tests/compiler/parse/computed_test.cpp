// Diag(j, n, e), Mat(r, c, m, n, e), Gather, Sum, the prelude, and lists from the caller.
#include "compiler/formula/computed.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <optional>

#include "compiler/check/check.hpp"
#include "compiler/formula/shape.hpp"
#include "compiler/formula/structure.hpp"
#include "tests/compiler/parse/parsing.hpp"
#include "tests/support/random_expression.hpp"

namespace spl {
namespace {

using parse::parse_formula;

std::optional<Formula> parsed_if_valid(const std::string& text) {
  try {
    return parse_formula(text);
  } catch (const Error&) {
    return std::nullopt;
  }
}

void expect_same_matrix(const std::string& left, const std::string& right) {
  const Formula formula = parse_formula(left);
  const check::Verdict verdict = check::check(formula, parse_formula(right), 1);
  EXPECT_TRUE(verdict.equal) << left << "\n" << verdict.explanation;
  EXPECT_EQ(parse_formula(to_string(formula)), formula) << to_string(formula);
}

// The reference is the literal list f(0), f(1), …, which no Expression takes part in.
TEST(Computed, RandomEntriesAreThoseOfTheListWrittenOut) {
  constexpr int kSize = 9;
  std::mt19937_64 random(1);
  int valid = 0;
  for (int round = 0; round < 600; ++round) {
    const std::string e = random_number_text(random, 1 + round % 3);
    SCOPED_TRACE(e);
    std::string calls = "f(0)";
    for (int j = 1; j < kSize; ++j) {
      calls += fmt::format(", f({})", j);
    }
    const auto listed = parsed_if_valid(fmt::format("f(j) := {}; Diag([{}])", e, calls));
    const auto computed = parsed_if_valid(fmt::format("Diag(j, {}, {})", kSize, e));
    ASSERT_EQ(computed.has_value(), listed.has_value());
    if (!listed || !computed) {
      continue;
    }
    ++valid;
    ASSERT_TRUE(computed->is(Kind::ComputedDiagonal));
    EXPECT_EQ(needs_complex(*computed), needs_complex(*listed));
    EXPECT_EQ(parse_formula(to_string(*computed)), *computed) << to_string(*computed);
    const std::vector<Complex> values = diagonal_values(*computed);
    for (int j = 0; j < kSize; ++j) {
      const Complex expected = listed->scalars()[j].value();
      EXPECT_LE(std::abs(values[j] - expected), 1e-16L * std::max(std::abs(expected), 1.0L)) << j;
    }
  }
  EXPECT_GT(valid, 300);
}

TEST(Computed, LongDiagonalsAndGathersAreAcceptedUnseen) {
  for (const char* text :
       {"Hann(2^40)", "Hamming(2^40)^-1", "Blackman(2^40)", "Kaiser(2^40, 8.6)",
        "Diag(j, 2^40, exp(-((j - 2^39)/2^37)^2))", "Diag(j, 2^29, W(7, j^2))",
        "Diag(j, 2^40, exp(2i*pi*0.123*j))", "Diag(j, 2^40, 1/(1 - 0.9*W(2^40, j)))",
        "Diag(j, 2^40, exp(-(0.1 - 3i)*j + 1i))", "Diag(j, 2^29, W(1001, 500)^(j^2))",
        "Gather(j, 2^39, 2^40, 2*j + 1)",
        "Gather(j, 2^40, 2^40, floor(j/2^20) + 2^20*mod(j, 2^20))"}) {
    EXPECT_LT(resolved(parse_formula(text)).weight(), 50) << text;
  }
  EXPECT_NE(outcome("Diag(j, 2^40, 1/(j^2 - 2))").find("must look at each"), std::string::npos);
}

// An angle is reduced as an integer. In floating point, this one would keep 7 digits.
TEST(Computed, LargeAnglesStayAccurate) {
  const Size n = 1 << 12;
  const std::vector<Complex> values =
      diagonal_values(parse_formula("Diag(j, 2^12, exp(2i*pi*10^6*j^2/7))"));
  for (Size j = 0; j < n; ++j) {
    ASSERT_LT(std::abs(values[j] - root_of_unity(7, -1'000'000 * j * j)), 1e-18L) << j;
  }
}

TEST(Computed, MeanWhatTheLanguageSays) {
  const std::pair<const char*, const char*> cases[] = {
      {"Mat(r, c, 6, 6, 2*cos(pi*r*(c + 1/2)/6))", "DCT2(6)"},
      {"Mat(r, c, 40, 40, W(40, r*c))", "DFT(40)"},
      {"h := [[1, 2, 3], [4, 5, 6]]; Mat(r, c, len(h[0]), len(h), h[c][r])",
       "Mat([[1, 2, 3], [4, 5, 6]])^T"},
      {"h := [[1, 2], [3, 4]]; at(row, k) := row[k]; Diag(j, 2, at(h[j], j))", "Diag([1, 4])"},
      {"Diag(j, 4, Prod(k, 0, j, k + 1))", "Diag([1, 2, 6, 24])"},
      {"Diag(j, 3, Sum(k, 1, 1000, j*k))", "Diag([0, 500500, 1001000])"},
      {"Diag(j, 3, sqrt(j - 1))^H", "Diag([-1i, 0, 1])"},
      {"Diag(j, 3, W(4, j + sin(0)))", "Ramp(3, 4, -1)"},
      {"Diag(j, 3, j + 1i)^H^-1", "Diag([1i, 1/(1 - 1i), 1/(2 - 1i)])"},
      {"Gather(j, 12, 12, floor(j/4) + 3*mod(j, 4))^-1", "L(12, 4)"},
      {"Gather(j, 16, 16, Sum(k, 0, log2(16) - 1, 2^(3 - k)*mod(floor(j/2^k), 2)))", "R(16, 2)"},
      {"Gather(j, 3, 8, 2^j)", "Mat(r, c, 3, 8, max(0, 1 - abs(c - 2^r)))"},
      {"Gather(j, 3, 2, min(j, 1))^T", "Mat([[1, 0, 0], [0, 1, 1]])"},
      {"VStack(I(2), O(1, 2), J(2))", "Mat([[1, 0], [0, 1], [0, 0], [0, 1], [1, 0]])"},
      {"HStack(I(2), O(2, 1), J(2))", "VStack(I(2), O(1, 2), J(2))^T"},
      {"VStack(O(2, 3), J(3), O(1, 3))", "Z(6, -2) * Pad(6, 3) * J(3)"},
      {"HStack(O(3, 2), J(3), O(3, 1))", "J(3) * Crop(3, 6) * Z(6, 2)"},
      {"VStack(O(1, 2), O(2, 2))", "O(3, 2)"},
      {"FFTShift(5)", "Perm([3, 4, 0, 1, 2])"},
      {"Hann(4) ⊕ Hann(1)", "Diag([0, 1/2, 1, 1/2, 1])"},
      {"DST3([2, 3]) ⊗ WHT([2, 2]) ⊗ DHT([3])", "DST3(2) ⊗ DST3(3) ⊗ WHT(4) ⊗ DHT(3)"},
      {"f(k) := I(k) ⊕ J(3 - k) ⊕ I(0); f(0) * DirectSum(I(0), f(1))", "Perm([1, 2, 0])"},
      {"Unpack(4) * IRDFT(6)^H", "(IRDFT(6) * Pack(4))^H"},
      {"RDFT(6)^H * Pack(4)", "(RealForm(Crop(4, 6) * DFT(6)) * (I(6) ⊗ Pad(2, 1)))^T"},
  };
  for (const auto& [left, right] : cases) {
    expect_same_matrix(left, right);
  }
}

TEST(Computed, PrintAsTheyWereWritten) {
  for (const char* text :
       {"RDFT(400) * Hann(400)", "Kaiser(64, 8.6)^-1", "Diag(j, 8, 1/2 - cos(2*pi*j/8)/2)",
        "Gather(j, 4, 9, 2*j + 1)^T", "Mat(r, c, 2, 3, [1, 2][r]/(c + 1))"}) {
    EXPECT_EQ(outcome(text), text);
  }
}

TEST(Computed, ErrorsNameTheirPlaceAndTheirEntry) {
  const std::pair<const char*, const char*> cases[] = {
      {"Diag(j, 8, 1/(j - 5))", "1:13: error: division by zero\nf.spl:1:6: note: where j = 5"},
      {"Diag(k, 9, 1/(2*cos(pi*k/3) - 1))", "division by zero\nf.spl:1:6: note: where k = 1"},
      {"Mat(r, c, 3, 3, log(r + 2 - c))", "1:17: error: zero has no logarithm"},
      {"Mat(r, c, 3, 3, log(r + 2 - c))", "note: where r = 0 and c = 2"},
      {"Diag(j, 800, exp(j))",
       "too large: the limit is about 1.8e308\nf.spl:1:6: note: where j = 710"},
      {"Diag(j, 4, min(1, sqrt(2 - j)))", "min needs real numbers\nf.spl:1:6: note: where j = 3"},
      {"Diag(j, 4, [1, 2, 3][j])", "1:22: error: the index 3 is outside 0 … 2"},
      {"Diag(j, 10^9, k)", "1:15: error: unknown name `k`"},
      {"Diag(j, 2, I(2))", "1:12: error: expected a number, but this is a 2×2 matrix"},
      {"Diag(j, 2)", "`Diag` takes 3 arguments, but has 2 here"},
      {"Diag(1, 2, 3)", "1:6: error: expected the name of the index"},
      {"Mat(r, r, 2, 2, r)", "1:8: error: the row and the column need different names"},
      {"Mat(r, c, 2000, 2000, r)", "4000000 entries, above the limit of 1048576"},
      {"Gather(j, 8, 8, j + 1)", "1:17: error: the index 8 is outside 0 … 7"},
      {"Gather(j, 8, 8, j/2)", "expected an integer, but this is the number 1/2"},
      {"Gather(j, 4, 4, min(j, 2))^-1", "a Gather has the index 2 twice"},
      {"Hann(8)^-1", "entry 0 of a diagonal is zero"},
      {"RDFT(4) * Diag(j, 4, sqrt(2 - j))", "complex data flows into `RDFT(4)`"},
      {"Hann(0)", "1:6: error: a size must be positive"},
      {"Diag(j, 2000, 1/(1 + W(1000, j)))", "division by zero"},
      {"Hanning(8)", "did you mean `Hann`?"},
      {"Diag(j, 2000, exp((1 + 1i)*j))", "too large"},
      {"Kaiser(8)", "it is written Kaiser(n, beta)"},
      {"Kaiser(8, 1i)", "1:1: error: besseli0 needs real numbers"},
      {"Han(8)", "did you mean `Hann`?"},
      {"Sum(i, 1, 0, I(2))", "this Sum is empty: it runs from 1 to 0"},
      {"Sum(i, 1, 2, I(i))", "cannot add a 1×1 matrix and a 2×2 matrix"},
      {"VStack(I(2), I(3))", "cannot put a 2×2 matrix above a 3×3 matrix"},
      {"I(0) ⊗ I(2)", "I(0) may stand only in a direct sum"},
      {"I(0) ⊕ I(0)", "a size must be positive, but this is 0"},
      {"h := [[1]]; I(h[0, 0])", "each index has brackets of its own"},
      {"h := 3; I(h[0])", "expected a list in square brackets, but this is the number 3"},
      {"RDFT(4)^H^T", "has no `^T` or `^-1`"},
  };
  for (const auto& [text, part] : cases) {
    EXPECT_NE(brief(text).find(part), std::string::npos) << text << "\n" << brief(text);
  }
}

TEST(Series, IsTheSumOfItsTermsInFewNodes) {
  for (const char* term : {
           "Z(12, i)",
           "h[i] * Z(12, -i)",
           "h[i] * Z(90, 2*i^2) * J(90)",
           "Crop(70, 90) * Z(90, 30 - 9*i)",
           "Z(90, 31*i) * Diag(j, 90, i + j) * Z(90, -9*i)",
           "h[i] * DCT2(4)",
           "Crop(4, 20) * Z(20, 2*i)",
           "W(9, i) * Z(20, -2*i) * Pad(20, 4)",
           "h[i] * DFT(4) * Gather(j, 4, 20, j + 2*i) * J(20)",
           "Gather(j, 4, 99, j + i^2)^T * DFT(4) * Hann(4) * Gather(j, 4, 12, j + i)",
           "Diag(j, 3, h[mod(i + j, 9)] * cos(pi*i*j/5)) * Gather(j, 3, 27, 3*i + j)",
           "Diag([i, 1]) * DFT(2) * Gather(j, 2, 5, mod(i*j, 5))^T^T",
           "Ramp(6, 6, i) * Z(6, i) * Param(w, 6)",
           "(I(2) ⊗ h[i] * Z(5, i) ⊗ Pad(3, 2)) * (Z(4, i) ⊗ I(5))",
           "1i^i * Conj(3) * RDFT(4) * Z(4, i)",
           "Gather(j, 3, 11, i + j)^T * RDFT(4) * Gather(j, 4, 12, i + j)",
       }) {
    const std::string definitions =
        fmt::format("h := [3, 1, 4, 1, 5, 9, 2, 6, 5]; f(i) := {}; ", term);
    const std::string looped = definitions + "Sum(i, 0, 8, f(i))";
    expect_same_matrix(
        looped, definitions + "f(0) + f(1) + f(2) + f(3) + f(4) + f(5) + f(6) + f(7) + f(8)");
    EXPECT_FALSE(parse_formula(looped).is(Kind::Sum)) << term;
  }
}

TEST(Series, TakesTenThousandTermsAndKeepsUnlikeOnesApart) {
  EXPECT_LT(parse_formula("Sum(i, 1, 10000, Gather(j, 64, 10064, i + j))").weight(), 50);
  EXPECT_TRUE(parse_formula("Sum(i, 0, 5, L(32, 2^i))").is(Kind::Sum));
}

TEST(Series, KeepsTheAxesOfItsTerms) {
  const Formula formula = parse_formula("Sum(i, 1, 9, i * (Z(4, i) ⊗ Pad(6, 5)))");
  EXPECT_EQ(shape_of(formula, Side::Input), (std::vector<Size>{4, 5}));
  EXPECT_EQ(shape_of(formula, Side::Output), (std::vector<Size>{4, 6}));
  EXPECT_EQ(shape_of(parse_formula("HStack(I(3), J(3))"), Side::Output), std::vector<Size>{3});
}

TEST(Defined, ListsServeAsEntriesAndAsIndices) {
  const parse::DefinedList lists[] = {{"order", {3}, {2, 0, 1}},
                                      {"m", {2, 1}, {0.5, {0, 2}}, true}};
  const auto read = [&](const char* text) { return parse_formula(text, {.defined = lists}); };
  EXPECT_EQ(read("Perm(order)"), parse_formula("Perm([2, 0, 1])"));
  EXPECT_EQ(to_string(read("Mat(m)")), "Mat([[0.5 + 0.0i], [2.0i]])");
  EXPECT_EQ(read("order := [0]; Perm(order)"), parse_formula("Perm([0])"));
}

TEST(Defined, RefusesWhatNoFormulaCouldUse) {
  const std::pair<parse::DefinedList, const char*> cases[] = {
      {{"2h", {1}, {1}}, "a name is a letter"},
      {{"x", {1}, {1}}, "`x` is reserved"},
      {{"h", {1, 1, 1}, {1}}, "it has 3 axes"},
      {{"h", {0}, {}}, "it has 0 numbers"},
      {{"h", {2, 2}, {1, 2, std::nan(""), 4}}, "h[1][0] is not a finite number"},
  };
  for (const auto& [list, part] : cases) {
    try {
      parse_formula("I(1)", {.defined = {&list, 1}});
      ADD_FAILURE() << part;
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find(part), std::string::npos) << error.what();
    }
  }
}

}  // namespace
}  // namespace spl
