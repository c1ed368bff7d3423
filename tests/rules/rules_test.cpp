// Every built-in rule is true, and a user's rules are held to the same test.
#include <algorithm>

#include "compiler/rewrite/rewriter.hpp"
#include "compiler/rewrite/rule.hpp"
#include "compiler/rewrite/verify.hpp"
#include "rules/helpers/helpers.hpp"
#include "tests/rules/support.hpp"

namespace spl {
namespace {

testing::AssertionResult refused(std::string_view text,
                                 std::initializer_list<std::string_view> parts) {
  return fails_with([&] { rules::load_rules(text, "my.rules"); }, parts);
}

TEST(BuiltInRules, HoldOnRandomInstances) {
  for (const auto& rule : rules::builtin_rules().all()) {
    EXPECT_NO_THROW(rewrite::verify_rule(*rule, 2)) << rule->name;
  }
}

TEST(BuiltInRules, ASlipInARuleForRealTransformsIsCaught) {
  const std::string sound = project_file("rules/real-transforms.rules");
  for (const auto& [name, right, wrong] :
       {std::tuple<std::string_view, std::string_view, const char*>(
            "real-by-halves", "Mirror(m + 1) * RealEnds(2*m)", "Mirror(m + 1)"),
        {"real-in-pairs", "PairTwiddles(k, m, -1) / 2", "PairTwiddles(k, m, -1)"},
        {"real-convolution", "Mirrored(RealEnds(2*m) * D)", "Mirrored(D)"},
        {"real-cooley-tukey", "k*m, 1)", "k*m, -1)"},
        {"real-as-complex", "2 * I(m)", "I(m)"},
        {"separate-real-axes", "IDFT(m) ⊗ I(cols", "DFT(m) ⊗ I(cols"},
        {"hartley", "1 + 1i", "1 - 1i"},
        {"cosine", "W(16*m)", "W(8*m)"},
        {"sine", "Alternate(n) * DCT4(n)", "DCT4(n)"}}) {
    rewrite::RuleSet spoilt(helpers::rule_helpers());
    spoilt.read("spoilt", std::string(sound).replace(sound.find(right), right.size(), wrong),
                rewrite::Origin::BuiltIn);
    const auto verify_all = [&, name = name] {
      for (const auto& rule : spoilt.named(name)) {
        rewrite::verify_rule(*rule, 2);
      }
    };
    EXPECT_TRUE(fails_with(verify_all, {name, "is false"})) << name;
  }
}

TEST(BuiltInRules, AreTriedOnRectangularMatrices) {
  for (const char* name : {"transpose-product", "split-tensor", "commute-tensor", "simd-blocks",
                           "distribute-vectors", "simd-strided-blocks", "real-vectors"}) {
    const rewrite::Instances instances =
        rewrite::find_instances(*rules::builtin_rules().named(name)[0], 2);
    EXPECT_GE(std::ranges::count_if(instances.found,
                                    [](const rewrite::Instance& instance) {
                                      return instance.before.rows() != instance.before.cols();
                                    }),
              5)
        << name;
  }
}

TEST(BuiltInRules, TheElevenIdentitiesAlsoRunBackwards) {
  for (const char* name :
       {"transpose-product", "transpose-tensor", "split-identity", "split-tensor",
        "distribute-blocks", "distribute-vectors", "commute-tensor", "invert-stride",
        "split-stride-size", "split-stride-step", "factor-stride"}) {
    const rewrite::Rule& rule = *rules::builtin_rules().named(name)[0];
    for (const rewrite::Instance& instance : rewrite::find_instances(rule, 3).found) {
      EXPECT_TRUE(rewrite::find_match(
          rule, rewrite::Operands::of(instance.after), {true, &instance.choices},
          [&](const rewrite::Match& match) { return match.result == instance.before; }))
          << name << " on " << instance.after;
    }
  }
}

TEST(UserRules, MayBindTheNumbersOfAFilter) {
  const rewrite::RuleSet rules =
      rules::load_rules("turn: J(m) * FIR(h, n) = FIR(reverse(h), n) * J(n);", "my.rules");
  EXPECT_EQ(rewrite::Rewriter(rules).apply("turn", parse::parse_formula("J(8) * FIR([1, 2], 9)")),
            parse::parse_formula("FIR([2, 1], 9) * J(9)"));
  EXPECT_TRUE(refused("turn: J(m) * FIR(h, n) = FIR(h, n) * J(n);", {"`turn` is false"}));
}

TEST(UserRules, KeepTheirOwnMeaningOfALeafsName) {
  const rewrite::RuleSet rules = rules::load_rules(
      "MDCT(n) := J(n) * Z(n, 1); square: MDCT(4) * MDCT(4) = I(4); "
      "unit: FIR * I(cols(FIR)) = FIR;",
      "my.rules");
  EXPECT_EQ(rewrite::Rewriter(rules).exhaust_user_rules(
                parse::parse_formula("J(4) * Z(4, 1) * J(4) * Z(4, 1)")),
            identity(4));
}

TEST(UserRules, AFalseOneIsRefusedWithItsCounterExample) {
  EXPECT_TRUE(refused("\nswap: L(m*n, m) = L(m*n, n)",
                      {"my.rules:2:1:", "`swap` is false", "L(6, 2)", "L(6, 3)", "row", "column"}));
  EXPECT_TRUE(refused("grow: I(n) = I(2*n)", {"`grow` is false", "1×1", "2×2"}));
}

TEST(UserRules, SubtlyFalseOnesAreRefusedToo) {
  for (const char* rule : {
           "A * B = B * A",
           "A^H = A^T",
           "P^T = P if permutation(P)",
           "DFT(n, s) = DFT(n) if s != -1",
           "DFT(k*m) = (DFT(k) ⊗ I(m)) * T(k*m, k) * (I(k) ⊗ DFT(m)) * L(k*m, k)",
           "A ⊗ B = L(rows(A)*rows(B), rows(A)) * (B ⊗ A) * L(cols(A)*cols(B), rows(B))",
           "DFT(n) = IDFT(n) if n == 1000",
           "DFT(n) = J(n) if n > 2^10",
           "J(2) = Z(2, 1) * Diag([1, W(2^30)])",
       }) {
    EXPECT_TRUE(refused(std::string("r: ") + rule, {"`r` is false"})) << rule;
  }
}

TEST(UserRules, OneWithoutInstancesIsRefused) {
  EXPECT_TRUE(refused("never: I(n) = I(n) if n < 0", {"`never` cannot be checked"}));
  EXPECT_TRUE(refused("misfit: J(n) = J(n) * I(n + 1)", {"cannot be checked", "cannot multiply"}));
}

TEST(UserRules, TrueOnesThatNeverTerminateAreNamed) {
  EXPECT_TRUE(refused("pad: DFT(n) = DFT(n) * I(n)", {"`pad` does not terminate"}));
  EXPECT_TRUE(refused("there: J(2) = Z(2, 1); back: Z(2, 1) = J(2)", {"does not terminate"}));
}

TEST(UserRules, OneWithABuiltInNameLeavesThatRuleAlone) {
  const rewrite::RuleSet rules =
      rules::load_rules("wht-split: J(2) = Z(2, 1); wht-split: J(1) = I(1)", "my.rules");
  EXPECT_EQ(rules.named("own-wht-split").size(), 2U);
  EXPECT_EQ(rewrite::Rewriter(rules).exhaust_user_rules(reversal(2)), shift(2, 1));
  EXPECT_EQ(rewrite::Rewriter(rules).apply("wht-split", wht(4)), tensor({wht(2), wht(2)}));
}

TEST(UserRules, KeepRealFormulasReal) {
  const rewrite::RuleSet rules = rules::load_rules("butterfly: WHT(2) = DFT(2)", "my.rules");
  EXPECT_EQ(rewrite::Rewriter(rules).exhaust_user_rules(wht(2)), wht(2));
  EXPECT_EQ(rewrite::Rewriter(rules).exhaust_user_rules(tensor({wht(2), dft(3)})),
            tensor({dft(2), dft(3)}));
}

TEST(UserRules, TheExampleAddsAnAlgorithm) {
  const rewrite::RuleSet rules =
      rules::load_rules(project_file("examples/good-thomas.rules"), "example");
  std::vector<rewrite::Step> steps;
  rewrite::Rewriter rewriter(rules, &steps);
  EXPECT_EQ(rewrite::apply_user_rules(rewriter, parse::parse_formula("DFT(4) ⊕ DFT(10)")),
            parse::parse_formula("DFT(4) ⊕ L(10, 5) * (I(5) ⊕ Z(5, 3)) * (DFT(2) ⊗ DFT(5, -2))"
                                 "* (I(5) ⊕ Z(5, 2)) * L(10, 2)"));
  ASSERT_EQ(steps.size(), 1U);
  EXPECT_EQ(steps[0].rule, "good-thomas-2");
  EXPECT_TRUE(rewriter.attempt_user_rule(dft(30)));
  EXPECT_FALSE(rewriter.attempt_user_rule(dft(12)));
  EXPECT_TRUE(rules::builtin_rules().from_user().empty());
}

}  // namespace
}  // namespace spl
