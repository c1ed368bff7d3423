// Text, LaTeX and pictures of formulas.
#include <gtest/gtest.h>

#include <cmath>

#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/indices.hpp"
#include "compiler/parse/parse.hpp"
#include "compiler/show/dataflow.hpp"
#include "compiler/show/latex.hpp"
#include "compiler/show/outline.hpp"
#include "compiler/show/svg.hpp"
#include "compiler/show/text.hpp"
#include "support/error.hpp"

namespace spl {
namespace {

std::size_t count(std::string_view text, std::string_view part) {
  std::size_t found = 0;
  for (std::size_t at = text.find(part); at != text.npos; at = text.find(part, at + 1)) {
    ++found;
  }
  return found;
}

std::string between(const std::string& text, const std::string& open, const std::string& close) {
  const std::size_t start = text.find(open);
  if (start == std::string::npos) {
    return "";
  }
  const std::size_t begin = start + open.size();
  return text.substr(begin, text.find(close, begin) - begin);
}

std::string latex_of(std::string_view text) {
  return between(show::formula_latex(parse::parse_formula(text)), "$", "$");
}

std::string layer_of(const std::string& svg, const std::string& id) {
  return between(svg, "id=\"" + id + "\"", "</g>");
}

// What the picture says: each piece applied to its own wires, column by column.
std::vector<Complex> follow(const show::Dataflow& flow, std::vector<Complex> wires) {
  for (const show::Column& column : flow.columns) {
    EXPECT_EQ(column.inputs, std::ssize(wires));
    std::vector<Complex> next(column.outputs, NAN);
    for (const show::Piece& piece : column.pieces) {
      const Formula all_lanes = tensor({piece.matrix, identity(piece.lanes)});
      const auto result =
          evaluate(all_lanes, std::span(wires).subspan(piece.input, all_lanes.cols()));
      std::ranges::copy(result, next.begin() + piece.output);
    }
    wires = next;
  }
  return wires;
}

TEST(Dataflow, ComputesWhatTheFormulaDoes) {
  for (const char* text : {
           "(DFT(2) ⊗ I(6)) * T(12, 6) * (I(2) ⊗ (DFT(2) ⊗ I(3)) * L(6, 2)) * L(12, 2)",
           "(I(2) ⊗ DFT(3) ⊗ I(2))^(L(6, 2) ⊗ I(2))",
           "DFT(2) ⊗ Mat([[1, 2, 3], [4, 5, 6]]) ⊗ I(2) ⊗ Pad(3, 2)",
           "(DFT(2) * Diag([1, 2]) * J(2) ⊕ Crop(2, 3) ⊕ I(1)) ⊗ I(2)",
           "simd(2, 3 * (L(6, 2) * (DFT(3) ⊗ J(2)))^H) * (I(6) + Z(6, 1))",
           "I(2) ⊗ (DFT(3) * Pad(3, 2) - Pad(3, 2) + J(3) * Wrap(3, 2)) ⊗ I(2)",
           "(RealForm(T(4, 2)) ⊗ I(2)) * RealForm(DFT(8))",
           "(L(6, 2) ⊗ J(2)) * (T(6, 2)^L(6, 3) ⊗ I(2))^-1",
       }) {
    const Formula formula = parse::parse_formula(text);
    std::vector<Complex> x;
    for (Size i = 0; i < formula.cols(); ++i) {
      x.emplace_back(std::sin(i * i + 1.0L), std::cos(3.0L * i));
    }
    const std::vector<Complex> drawn = follow(show::lay_out(formula), x);
    const std::vector<Complex> meant = evaluate(formula, x);
    ASSERT_EQ(drawn.size(), meant.size()) << text;
    for (std::size_t i = 0; i < meant.size(); ++i) {
      EXPECT_LT(std::abs(drawn[i] - meant[i]), 1e-15) << text;
    }
  }
}

TEST(Svg, MarksBlocksVectorsShufflesAndTwiddles) {
  // Each layer has one shape more than the formula needs, in the legend.
  const std::string svg = show::dataflow_svg(
      parse::parse_formula("(DFT(2) ⊗ I(2) ⊗ I(2)) * T(8, 4) * (I(2) ⊗ L(4, 2))"));
  EXPECT_EQ(count(layer_of(svg, "blocks"), "<rect"), 2 + 1);
  EXPECT_EQ(count(layer_of(svg, "vectors"), "<path"), 4);
  EXPECT_EQ(count(layer_of(svg, "shuffles"), "<path"), 8 + 1);
  EXPECT_EQ(count(layer_of(svg, "twiddles"), "<circle"), 3 + 1);
  EXPECT_EQ(count(layer_of(svg, "butterflies"), "<circle"), 8);
  EXPECT_EQ(layer_of(show::dataflow_svg(dft(4)), "blocks"), "");
}

TEST(Svg, DrawsTheTermsOfASum) {
  const std::string svg = show::dataflow_svg(parse::parse_formula("DFT(4) + I(4) - DFT(2) ⊗ I(2)"));
  EXPECT_EQ(count(layer_of(svg, "notes"), ">DFT(4)<"), 1);
  EXPECT_EQ(count(layer_of(svg, "butterflies"), "<rect"), 1);
  // The outputs of two butterflies, and four adders.
  EXPECT_EQ(count(layer_of(svg, "butterflies"), "<circle"), 4 + 4);
}

TEST(Svg, RefusesWhatNoOneCouldRead) {
  EXPECT_THROW(show::dataflow_svg(parse::parse_formula("I(2^20) ⊗ DFT(2)")), Error);
  EXPECT_THROW(show::dataflow_svg(parse::parse_formula("Crop(2, 2^20) * Pad(2^20, 2)")), Error);
  EXPECT_THROW(show::dataflow_svg(parse::parse_formula("Prod(k, 1, 1000, DFT(2))")), Error);
}

TEST(Latex, UsesTheNotationOfTheLiterature) {
  EXPECT_EQ(latex_of("(DFT(2) ⊗ I(4)) * T(8, 4)"),
            R"(\bigl(\mathrm{DFT}_{2} \otimes I_{4}\bigr)\,\allowbreak T^{8}_{4})");
  EXPECT_EQ(latex_of("T(4, 2)^L(4, 2)"), R"(\bigl(T^{4}_{2}\bigr)^{L^{4}_{2}})");
  EXPECT_EQ(latex_of("IDFT([2, 3]) / 6 - J(6)"),
            R"(\tfrac{1}{6} \cdot \mathrm{IDFT}_{2 \times 3} -J_{6})");
}

TEST(Latex, SetsTheExpressionOfAComputedMatrix) {
  EXPECT_EQ(latex_of("Diag(j, 4, cos(pi*j)^(j^2)/3)"),
            R"(\operatorname{diag}_{j<4}\bigl(\mathrm{cos}(\pi \cdot j)^{(j^{2})}/3\bigr))");
  EXPECT_EQ(latex_of("Gather(j, 2, 3, j)^T"),
            R"(\operatorname{gather}_{2 \times 3}\bigl(j\bigr)^{\top})");
}

TEST(Latex, KeepsExactConstantsExact) {
  EXPECT_EQ(latex_of("W(8, 3) * I(1)"), R"(\omega_{8}^{3} \cdot I_{1})");
  EXPECT_EQ(latex_of("(1 - 2i) * I(1)"), R"((1-2i) \cdot I_{1})");
  EXPECT_EQ(latex_of("sqrt(2) * I(1)"), R"(\sqrt{2} \cdot I_{1})");
  EXPECT_EQ(latex_of("pi * 1e-9 * I(1)"), R"(3.14159 \cdot 10^{-9} \cdot I_{1})");
}

TEST(Matrix, IsAlignedAndFreeOfRoundingNoise) {
  EXPECT_EQ(show::matrix_text(parse::parse_formula("Crop(2, 4) * DFT(4)")),
            "1    1   1   1\n1  -1i  -1  1i\n");
  EXPECT_EQ(show::matrix_text(parse::parse_formula("IDFT(3) * DFT(3)")),
            "3  0  0\n0  3  0\n0  0  3\n");
  EXPECT_THROW(show::matrix_text(complex_form(reversal(2))), Error);
}

TEST(Derivation, KeepsARulesNameAsText) {
  const rewrite::Derivation derivation{dft(1), {{"a_\"\\b%\n", true, {{"k", 2}}, identity(1)}}};
  EXPECT_EQ(show::derivation_json(derivation), R"json({"steps": [
  {"rule": "a_\"\\b%\u000a", "formula": "I(1)"}
]}
)json");
  EXPECT_EQ(between(show::derivation_latex(derivation), "\\ttfamily ", "}\\\\"),
            R"(a\symbol{95}"\symbol{92}b\symbol{37}<0A>, reversed, k = 2)");
}

rewrite::Step step_to(std::string_view text, const char* rule, rewrite::Place place = {}) {
  return {rule, false, {}, parse::parse_formula(text), place};
}

TEST(Outline, ShowsEachChangeOnceAndFoldsBookkeeping) {
  const rewrite::Derivation derivation{
      parse::parse_formula("WHT(4) ⊕ I(3) ⊗ WHT(4) * J(4)"),
      {step_to("simd(2, WHT(4)) ⊕ I(3) ⊗ WHT(4) * J(4)", "tag", {0, 3}),
       step_to("simd(2, WHT(2) ⊗ WHT(2)) ⊕ I(3) ⊗ WHT(4) * J(4)", "split", {0, 3}),
       step_to("simd(2, WHT(2) ⊗ WHT(2)) ⊕ I(3) ⊗ WHT(4) * I(4) * J(4)", "pad", {4, 0}),
       step_to("simd(2, WHT(2) ⊗ WHT(2)) ⊕ (I(3) ⊗ WHT(4)) * (I(3) ⊗ I(4) * J(4))", "part", {2, 0}),
       step_to("simd(2, WHT(2) ⊗ WHT(2)) ⊕ (I(3) ⊗ WHT(2) ⊗ WHT(2)) * (I(3) ⊗ I(4) * J(4))",
               "split", {3, 3})}};
  EXPECT_EQ(show::outline_text(derivation), R"(Start:
  WHT(4) ⊕ (I(3) ⊗ (WHT(4) * J(4)))

  WHT(4)
=   { split } in 2 places
  WHT(2) ⊗ WHT(2)

  I(3) ⊗ (WHT(4) * J(4))
=   { pad; part }
  (I(3) ⊗ WHT(4)) * (I(3) ⊗ (I(4) * J(4)))

Not shown, since they only move tags or regroup identities:
  tag

Result:
  simd(2, WHT(2) ⊗ WHT(2)) ⊕ ((I(3) ⊗ WHT(2) ⊗ WHT(2)) * (I(3) ⊗ (I(4) * J(4))))
)");
}

// J(4) is not Z(4, 3), although their first rows agree.
TEST(Outline, KeepsAllThatARuleMatched) {
  const rewrite::Derivation derivation{parse::parse_formula("J(1) * Crop(1, 4) * J(4)"),
                                       {step_to("J(1) * Crop(1, 4) * Z(4, 3)", "last", {1, 0})}};
  const show::Outline outline = show::outline_of(derivation);
  ASSERT_EQ(outline.equations.size(), 1U);
  EXPECT_EQ(outline.equations[0].before, parse::parse_formula("Crop(1, 4) * J(4)"));
}

TEST(Outline, ShortensLongLists) {
  EXPECT_EQ(show::outline_text({permutation(source_indices(reversal(40))), {}}),
            "  Perm([39, 38, 37, 36, …, 0])\n");
}

TEST(Show, KnowsRealTransformsAndParams) {
  const Formula formula = parse::parse_formula(
      "IRDFT([2, 4]) * Param(h_1, 6)^H^-1 * (2 * Param(g, 6)) * RDFT([2, 4]) * Wrap(8, 5) * "
      "Powers(5, 2)^T * DCT2(5) * Crop(5, 6) * RealForm(Param(k, 3) * Spectrum(I(3)))");
  const std::string latex = show::formula_latex(formula);
  for (const char* part : {R"(\mathrm{IRDFT}_{2 \times 4})", R"((\mathit{h\_1})^{-\mathsf{H}})",
                           R"(\mathrm{Powers}_{5,2}^{\top})", R"(\mathrm{DCT2}_{5})"}) {
    EXPECT_EQ(count(latex, part), 1U) << part;
  }
  EXPECT_EQ(count(between(show::dataflow_svg(formula), "id=\"twiddles\"", "</g>"), "<circle"), 12U);
  EXPECT_THROW(show::matrix_text(formula), Error);
  EXPECT_EQ(show::matrix_text(parse::parse_formula("RDFT(4)")),
            "1    1   1   1\n1  -1i  -1  1i\n1   -1   1  -1\n");
  EXPECT_THROW(show::matrix_text(parse::parse_formula("IRDFT(4)")), Error);
}

}  // namespace
}  // namespace spl
