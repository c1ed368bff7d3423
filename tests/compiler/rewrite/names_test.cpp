// Computed matrices in rule files, and files that use a built-in name for something of their own.
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <set>
#include <sstream>

#include "compiler/parse/elaborate.hpp"
#include "compiler/rewrite/rewriter.hpp"
#include "tests/rules/support.hpp"

namespace spl {
namespace {

std::string after_rules(const std::string& file, const char* formula) {
  const rewrite::RuleSet rules = unverified_rules(file);
  return to_string(rewrite::Rewriter(rules).exhaust_user_rules(parse::parse_formula(formula)));
}

// Every name of the language that its first release lacked.
std::vector<std::string> later_names() {
  std::istringstream first_release(
      "Alternate Chirp ComplexForm Compose Conj Copy Crop DCT1 DCT2 DCT3 DCT4 DFT DHT DST1 DST2 "
      "DST3 DST4 Diag DirectSum F HalfSpectrum Hermitian I IDFT IRDFT J L Mat Mirror Pack Pad "
      "Param Perm Powers Prod R RDFT Ramp Re RealEnds RealForm Residues Spectrum Stored T Tensor "
      "Twiddles Unmirror Unpack W WHT Widen Wrap Z cos dist exp floor mod pi simd sin smp sqrt");
  const std::set<std::string> old(std::istream_iterator<std::string>(first_release), {});
  std::vector<std::string> names = parse::native_environment().names();
  std::erase_if(names, [&](const std::string& name) { return old.contains(name); });
  return names;
}

TEST(Names, AFileKeepsItsOwnMeaningOfEachLaterName) {
  const std::vector<std::string> names = later_names();
  for (const char* name : {"Sum", "Hann", "O", "min", "len", "Frames", "FIR"}) {
    EXPECT_EQ(std::ranges::count(names, name), 1) << name;
  }
  for (const std::string& name : names) {
    SCOPED_TRACE(name);
    const auto with_name = [&](const std::string& text) {
      return fmt::format(fmt::runtime(text), name);
    };
    const auto read = [&](const std::string& text) {
      return to_string(parse::parse_formula(with_name(text)));
    };
    EXPECT_EQ(read("{0} := 3; J({0})"), "J(3)");
    EXPECT_EQ(read("f({0}) := {0}; Prod({0}, 3, 3, f(J({0})))"), "J(3)");
    EXPECT_EQ(read("Param({0}, 2)"), with_name("Param({0}, 2)"));
    EXPECT_EQ(after_rules(with_name("r: J({0}) = I({0})"), "J(3)"), "I(3)");
    EXPECT_EQ(after_rules(with_name("{0} := 3; r: J({0}) = I({0})"), "J(3) ⊕ J(2)"), "I(3) ⊕ J(2)");
    // With each number of parameters that a built-in has.
    std::string parameters = "a";
    std::string arguments = "n";
    for (const char* further : {", b", ", c", ", d", ", e", ""}) {
      const std::string definition = fmt::format("{}({}) := J(a); ", name, parameters);
      const std::string call = fmt::format("{}({})", name, arguments);
      EXPECT_EQ(read(definition + "n := 3; " + call), "J(3)");
      EXPECT_EQ(after_rules(definition + "r: I(n) = " + call, "I(3)"), "J(3)");
      EXPECT_EQ(after_rules(definition + "r: " + call + " * I(n) = I(n)", "J(3) * I(3)"), "I(3)");
      parameters += further;
      arguments += ", n";
    }
  }
}

TEST(Names, ThePreludeDoesNotSeeAFilesDefinitions) {
  EXPECT_EQ(parse::parse_formula("cos(a) := 0; centred(j, n) := 0; pi := 3; Hann(8)"),
            parse::parse_formula("Hann(8)"));
}

TEST(Names, RulesMayComputeMatricesFromTheirVariables) {
  EXPECT_EQ(after_rules("r: Z(n, k) = Gather(j, n, n, mod(j + k, n))", "Z(5, 2)"),
            "Gather(j, 5, 5, mod(j + 2, 5))");
  EXPECT_EQ(after_rules("r: DFT(n) = Mat(r, c, n, n, W(n, r*c))", "DFT(3)"),
            "Mat(r, c, 3, 3, W(3, r*c))");
  // The index hides a variable of its name only in the last argument.
  EXPECT_EQ(after_rules("r: J(j) = Diag(j, j, j + 1)", "J(4)"), "Diag(j, 4, j + 1)");
  EXPECT_EQ(after_rules("r: J(n) * Hann(n) = Hann(n)", "J(4) * Hann(4)"), "Hann(4)");
}

}  // namespace
}  // namespace spl
