// Which data is real and which complex, and the errors of the leaves that came with those types.
#include "compiler/formula/types.hpp"

#include <gtest/gtest.h>

#include <string>
#include <utility>

#include "compiler/formula/evaluate.hpp"
#include "tests/compiler/parse/parsing.hpp"

namespace spl {
namespace {

// Such as "RC h:C": the input, the output, and each Param.
std::string types_of(std::string_view text, bool complex_data = false) {
  const Types types = settle_types(parse::parse_formula(text), complex_data).types;
  const auto letter = [](bool complex) { return std::string(complex ? "C" : "R"); };
  std::string summary = letter(types.complex_input) + letter(types.complex_output);
  for (const Parameter& parameter : types.parameters) {
    summary += " " + parameter.name + ":" + letter(parameter.complex);
  }
  return summary;
}

TEST(Types, FollowTheData) {
  for (const auto& [text, types] : std::initializer_list<std::pair<const char*, const char*>>{
           {"DCT2(4) * Conj(4)", "RR"},
           {"DFT(3) * RDFT(4)", "RC"},
           {"2i * RDFT(4)", "RC"},
           {"2i * DCT2(4)", "CC"},
           {"RDFT(4) * IRDFT(4)", "CC"},
           {"I(2) ⊗ IRDFT(4) ⊗ I(3)", "CR"},
           {"RealForm(IRDFT(4))^T ⊗ DHT(2)", "RR"},
           {"Pack(2)^-1", "CR"},
           {"RDFT(4) ⊕ Param(w, 2)", "RC w:R"},
           {"IRDFT(4) ⊕ Param(h, 2)", "CC h:C"},
           {"(RDFT(2) ⊕ DFT(2)) * IRDFT(4)", "CC"},
           {"IRDFT(4) * Param(h, 3) * RDFT(4) * Param(w, 4)", "RR h:C w:R"},
           {"DFT(4) * Param(w, 4) * IRDFT(4)", "CC w:R"},
           {"(Param(w, 4) * DFT(4))^T * IRDFT(4)", "CC w:R"},
           {"RealForm(Param(h, 2)) * Param(w, 4)", "RR h:C w:R"},
           {"ComplexForm(Param(w, 4))", "CC w:R"},
           {"b := 5; B := Param(b, 2); Param(a, 2) * B^H * Param(x, 2)", "RR b:R a:R x:R"},
       }) {
    EXPECT_EQ(types_of(text), types) << text;
  }
  EXPECT_EQ(types_of("DCT2(4) * Param(h, 4)", true), "CC h:C");
  EXPECT_THROW(types_of("RDFT(4)", true), Error);
}

TEST(Types, AreMarkedInEachParamButNotPrinted) {
  const Formula settled =
      settle_types(parse::parse_formula("Param(h, 3)^-1^H * RDFT(4)"), false).formula;
  EXPECT_TRUE(flags_of(settled.child(0)).complex && is_diagonal(settled.child(0)));
  EXPECT_EQ(to_string(settled), "Param(h, 3)^H^-1 * RDFT(4)");
  EXPECT_NE(param("h", 3), param("g", 3));
  EXPECT_THROW(evaluate(param("h", 1), std::vector<Complex>(1), {{"h", {1, 2}}}), Error);
}

TEST(Types, DecideWhereAComplexNumberStays) {
  EXPECT_EQ(outcome("IRDFT(4) * 1i * 2 * RDFT(4)"), "2 * IRDFT(4) * (1i * RDFT(4))");
  EXPECT_EQ(outcome("IRDFT(4) * RDFT(4) * 1i"), "1i * IRDFT(4) * RDFT(4)");
  EXPECT_EQ(outcome("Conj(2) / 1i * J(2)"), "-1i * Conj(2) * J(2)");
  EXPECT_EQ(outcome("DFT(2) * 1i * J(2)"), "1i * DFT(2) * J(2)");
  EXPECT_EQ(outcome("J(5)^(Powers(5, 2)^T)"), "J(5)^(Powers(5, 2)^T)");
}

TEST(Types, HaveLocatedErrors) {
  for (const auto& [text, start] : std::initializer_list<std::pair<const char*, const char*>>{
           {"J(3) * RDFT(4) * DFT(4)", "1:8: error: complex data flows into `RDFT(4)`"},
           {"RDFT(4) * 2i * I(4)", "1:1: error: complex data flows into `RDFT(4)`"},
           {"DFT(4) ⊕ RDFT(4)", "1:10: error: complex data flows into `RDFT(4)`"},
           {"RealForm(Pack(2))", "1:10: error: complex data flows into `Pack(2)`"},
           {"ComplexForm(RDFT(2))", "1:1: error: ComplexForm needs a real matrix, but this one gi"},
           {"J(2) ⊗ RDFT(4)", "1:8: error: `RDFT(4)` changes the type of the data"},
           {"DFT(2) ⊗ Conj(4)", "1:10: error: `Conj(4)` is not linear"},
           {"(J(4) * IRDFT(4))^T", "1:9: error: `IRDFT(4)` has no `^T` or `^-1`"},
           {"RDFT(2)^-1", "1:1: error: `RDFT(2)` has no"},
           {"Param(h, 2) ⊕ Param(h, 3)", "1:15: error: the Param `h` has 3 entries here, but 2"},
           {"Param(h, 2) * RDFT(2) * Param(h, 2)", "1:1: error: the Param `h` meets complex data"},
           {"Param(2, 2)", "1:7: error: expected the name"},
           {"Param(h)", "1:1: error: `Param` takes 2 arguments"},
           {"Spectrum(Param(h, 2))", "1:10: error: a Spectrum is computed once"},
           {"DCT1(1)", "1:1: error: DCT1 needs a size of at least 2"},
           {"Conj([2, 2])", "1:6: error: expected a size"},
           {"RDFT([])", "1:1: error: the list of axes is empty"},
           {"RDFT([2^30, 2^30])", "1:1: error: the size 1152921504606846976 is above"},
           {"Pack(2^40)", "1:1: error: the size 2199023255552 is above"},
           {"Wrap(2, 3)", "1:1: error: cannot repeat 3 values to make 2"},
           {"Powers(9, 2)", "1:1: error: Powers needs a prime size"},
           {"Powers(7, 2)", "1:1: error: in Powers(7, 2), the powers of 2 do not reach"},
           {"Residues(4, 6, 1, 1)", "1:1: error: Residues(4, 6, 1, 1) needs 4 and 6 to be coprime"},
           {"Residues(4, 3, 1, 6)", "1:1: error: Residues(4, 3, 1, 6) needs 6 and 3 to be coprime"},
           {"HalfSpectrum(6, 4)", "1:1: error: in HalfSpectrum(6, 4), 4 does not divide 6"},
           {"Ramp(4, 0, 1)", "1:9: error: a size must be positive"},
       }) {
    EXPECT_TRUE(brief(text).starts_with(start)) << brief(text);
  }
}

}  // namespace
}  // namespace spl
