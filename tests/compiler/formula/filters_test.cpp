// The reference for Frames, FIR, MDCT, IMDCT and CZT, against the sums that define them.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "compiler/check/check.hpp"
#include "compiler/formula/entries.hpp"
#include "compiler/formula/structure.hpp"
#include "tests/compiler/parse/parsing.hpp"
#include "tests/support/dense.hpp"

namespace spl {
namespace {

// The matrix, its transpose and its adjoint, each as it is evaluated and as it is written out.
void expect_matrix(const std::string& text, const Dense& wanted, long double tolerance = 1e-17) {
  SCOPED_TRACE(text);
  const Formula a = parse::parse_formula(text);
  const Dense flipped(wanted.cols, wanted.rows, [&](Size r, Size c) { return wanted(c, r); });
  const Dense mirrored(wanted.cols, wanted.rows,
                       [&](Size r, Size c) { return std::conj(wanted(c, r)); });
  for (const auto& [formula, matrix] :
       {std::pair(a, wanted), {transpose(a), flipped}, {adjoint(a), mirrored}}) {
    ASSERT_EQ(std::pair(formula.rows(), formula.cols()), std::pair(matrix.rows, matrix.cols));
    EXPECT_LT(distance(Dense(formula), matrix), tolerance) << to_string(formula);
    const std::vector<Complex> entries = entries_of(resolved(formula));
    const Dense listed(matrix.rows, matrix.cols,
                       [&](Size r, Size c) { return entries[r * matrix.cols + c]; });
    EXPECT_LT(distance(listed, matrix), tolerance) << to_string(formula);
    EXPECT_EQ(resolved(parse::parse_formula(to_string(formula))), resolved(formula));
  }
}

TEST(Filters, FramesCopyTheirSamples) {
  for (const auto& [count, n, hop] :
       {std::tuple<Size, Size, Size>(1, 1, 1), {1, 5, 9}, {4, 5, 2}, {3, 4, 4}, {3, 2, 7}}) {
    expect_matrix(fmt::format("Frames({}, {}, {})", count, n, hop),
                  Dense(count * n, (count - 1) * hop + n, [n = n, hop = hop](Size r, Size c) {
                    return Complex(c == r / n * hop + r % n ? 1 : 0);
                  }));
  }
}

TEST(Filters, AFirIsTheValidPartOfAConvolution) {
  const std::pair<const char*, std::vector<Complex>> filters[] = {
      {"[3]", {3}}, {"[1, -2, 1/4]", {1, -2, 0.25}}, {"[2i, 0, 1 - 1i]", {{0, 2}, 0, {1, -1}}}};
  for (const auto& [text, h] : filters) {
    for (const Size n : {3, 4, 37}) {
      const Size k = std::ssize(h);
      expect_matrix(fmt::format("FIR({}, {})", text, n),
                    Dense(n - k + 1, n, [&h = h, k](Size r, Size c) {
                      return c >= r && c < r + k ? h[r + k - 1 - c] : 0;
                    }));
    }
  }
}

TEST(Filters, AnMdctHasItsCosines) {
  for (const Size n : {2, 3, 4, 6, 15, 37}) {
    const auto cosine = [n](Size r, Size c) {
      return turn((2 * c + 1 + n) * (2 * r + 1), 8 * n).real();
    };
    expect_matrix(fmt::format("MDCT({})", n), Dense(n, 2 * n, cosine));
    expect_matrix(fmt::format("IMDCT({})", n),
                  Dense(2 * n, n, [&](Size r, Size c) { return cosine(c, r); }));
  }
}

TEST(Filters, ACztHasItsPowers) {
  const std::tuple<const char*, Complex, Complex> contours[] = {
      {"W(7, 2), 1", turn(-2, 7), 1},
      {"-1, W(5)", -1, turn(-1, 5)},
      {"9/10, 1 + 1i", 0.9L, {1, 1}},
      {"exp(0.3i), 0.5", std::polar(1.0L, 0.3L), 0.5}};
  for (const auto& [text, w, a] : contours) {
    for (const auto& [m, n] : {std::pair<Size, Size>(1, 1), {1, 6}, {6, 1}, {5, 9}, {12, 7}}) {
      expect_matrix(fmt::format("CZT({}, {}, {})", m, n, text),
                    Dense(m, n,
                          [w = w, a = a](Size r, Size c) {
                            return std::pow(w, static_cast<long double>(r * c)) /
                                   std::pow(a, static_cast<long double>(c));
                          }),
                    1e-16);
    }
  }
}

TEST(Filters, AreCheckedExactly) {
  for (const auto& [left, right, equal] :
       {std::tuple("CZT(100, 100, W(100), 1)", "DFT(100)", true),
        {"CZT(100, 100, W(100), W(200))", "DFT(100)", false},
        {"CZT(2, 3, 2, 1/3)", "Mat([[1, 3, 9], [1, 6, 36]])", true},
        {"ZChirp(4, 2, 3)^-1", "Diag([1, 1/3, 1/18, 1/216])", true},
        {"FIR([1, 1], 9) * FIR([1, -1], 10)", "FIR([1, 0, -1], 10)", true},
        {"FIR([1, 2], 9)", "FIR([2, 1], 9)", false},
        {"FIR([4], 3)^-1", "I(3) / 4", true},
        {"Frames(3, 2, 1)^T * Frames(3, 2, 1)", "Diag([1, 2, 2, 1])", true},
        {"MDCT(6) * IMDCT(6)", "6 * I(6)", true}}) {
    const check::Verdict verdict =
        check::check(parse::parse_formula(left), parse::parse_formula(right), 1);
    EXPECT_EQ(verdict.equal, equal) << left;
    EXPECT_TRUE(verdict.exact) << left;
  }
}

TEST(Filters, BadArgumentsAreNamed) {
  for (const auto& [text, message] : {std::pair("FIR([], 4)", "the list of taps is empty"),
                                      {"FIR([1, 2, 3], 2)", "3 taps needs at least 3 samples"},
                                      {"FIR(4, [1, 2])", "expected a list"},
                                      {"Frames(4, 8)", "Frames(count, n, hop)"},
                                      {"Frames(4, 8, 0)", "must be positive"},
                                      {"Frames(2^30, 2, 2^30)", "above the limit of 2^40"},
                                      {"CZT(4, 4, 0, 1)", "neither w nor a may be zero"},
                                      {"CZT(4, 4, W(9), 1)^-1", "cannot invert a CZT"},
                                      {"MDCT(4)^-1", "not square"}}) {
    EXPECT_NE(outcome(text).find(message), std::string::npos) << outcome(text);
  }
}

TEST(Filters, ADefinitionOfTheSameNameWins) {
  EXPECT_EQ(outcome("FIR(n) := J(n); MDCT := 3; FIR(MDCT)"), "J(3)");
}

}  // namespace
}  // namespace spl
