// The notation of rules, matching, recording, budgets and replay.
#include <optional>

#include "compiler/rewrite/replay.hpp"
#include "compiler/rewrite/rewriter.hpp"
#include "tests/rules/support.hpp"

namespace spl {
namespace {

// What the rule makes of the formula, printed; or "none". Rules here need not be true.
std::string rewritten(const std::string& rule, std::string_view formula,
                      const rewrite::Choices& choices = {}) {
  rewrite::RuleSet rules = rules::builtin_rules();
  rules.read("my.rules", "r: " + rule, rewrite::Origin::BuiltIn);
  const auto result = rewrite::Rewriter(rules).attempt("r", parse::parse_formula(formula), choices);
  return result ? to_string(*result) : "none";
}

testing::AssertionResult refused(std::string_view text,
                                 std::initializer_list<std::string_view> parts) {
  return fails_with([&] { unverified_rules(text); }, parts);
}

TEST(Notation, LocatesAnUnboundVariable) {
  EXPECT_TRUE(refused("# a comment\nr: I(n) = I(n/v) ⊗ I(v);", {"my.rules:2:15:", "`v`"}));
  EXPECT_TRUE(refused("r: I(n) = B", {"my.rules:1:11:", "`B`"}));
  EXPECT_TRUE(refused("r: I(n) = J(n) if k > 1", {"`k`"}));
  EXPECT_TRUE(refused("r: I(n) = I(v) if not divides(v, n)", {"`v`"}));
  EXPECT_TRUE(refused("r: I(gcd(m, n)) = I(m)", {"`m`"}));
}

TEST(Notation, ExplainsMalformedRules) {
  EXPECT_TRUE(refused("I(n) = I(n);", {"1:1:", "name and a colon"}));
  EXPECT_TRUE(refused("my rule: I(n) = I(n);", {"a rule's name"}));
  EXPECT_TRUE(refused("r: I(n);", {"expected `=`"}));
  EXPECT_TRUE(refused("r: I(n) = ;", {"my.rules:1:"}));
  EXPECT_TRUE(refused("a: I(n) = I(n)\nb: J(n) = J(n)", {"2:2:", "expected `;`"}));
  EXPECT_TRUE(refused("r: I(n) = I(n) if n = 2", {"`==`"}));
  EXPECT_TRUE(refused("r: I(n) = I(n) if n", {"expected a comparison"}));
  EXPECT_TRUE(refused("r: I(n) = I(n) if divides(n)", {"two arguments"}));
  for (const std::string guard : {"chosen()", "chosen(n, n)", "chosen(2*n)", "not chosen(n)"}) {
    EXPECT_TRUE(refused("r: I(n) = I(n) if " + guard, {"one integer variable"})) << guard;
  }
  EXPECT_TRUE(refused("r: A = A if permutaton(A)", {"did you mean `permutation`"}));
  EXPECT_TRUE(refused("a: A = A; b: A = A; a: A = A", {"already a rule named `a`"}));
}

TEST(Notation, ReadsFilesAsEditorsSaveThem) {
  const std::string listing = unverified_rules("r: J(n) * J(n) = I(n) if n > 1;").listing();
  EXPECT_EQ(unverified_rules("\xEF\xBB\xBFr: J(n) · J(n) = # so; a: b\r\n I(n)\r\n if n > 1\r\n")
                .listing(),
            listing);
}

TEST(Notation, ListsEachRuleOnOneLine) {
  std::istringstream lines(unverified_rules("r: J(1) = I(1);\nr: J(2) =\n Z(2, 1);").listing());
  std::string last;
  for (std::string line; std::getline(lines, line); last = line) {
    EXPECT_NE(line.substr(0, line.find(' ')), last.substr(0, last.find(' ')));
  }
  EXPECT_TRUE(last.starts_with("r ") && last.ends_with(" J(1) = I(1); J(2) = Z(2, 1)")) << last;
}

TEST(Matching, SolvesForOneUnknown) {
  EXPECT_EQ(rewritten("L(m*v, v) = I(m)", "L(12, 4)"), "I(3)");
  EXPECT_EQ(rewritten("L(n/v, v) = I(n)", "L(12, 4)"), "I(48)");
  EXPECT_EQ(rewritten("I(24/v) = I(v)", "I(3)"), "I(8)");
  EXPECT_EQ(rewritten("I(2*m - 1) = I(m)", "I(9)"), "I(5)");
  EXPECT_EQ(rewritten("I(2*m - 1) = I(m)", "I(8)"), "none");
  EXPECT_EQ(rewritten("I(10 - m) = I(m)", "I(3)"), "I(7)");
  EXPECT_EQ(rewritten("R(r^l, r) = I(l)", "R(81, 3)"), "I(4)");
  EXPECT_EQ(rewritten("I(2^l) = I(l)", "I(12)"), "none");
  EXPECT_EQ(rewritten("L(v^2, v) = I(v)", "L(8, 2)"), "none");
  EXPECT_EQ(rewritten("I(n) = I(h) if 2*h == n", "I(14)"), "I(7)");
}

TEST(Matching, TakesOpenVariablesFromChoicesOrDivisors) {
  EXPECT_EQ(rewritten("I(k*m) = L(k*m, k)", "I(12)", {{"k", 4}}), "L(12, 4)");
  EXPECT_EQ(rewritten("I(k*m) = L(k*m, k)", "I(12)", {{"m", 12}}), "L(12, 1)");
  EXPECT_EQ(rewritten("I(k*m) = L(k*m, k)", "I(12)", {{"k", 5}}), "none");
  EXPECT_EQ(rewritten("I(k*m) = L(k*m, k)", "I(15)"), "L(15, 3)");
  EXPECT_EQ(rewritten("I(k*m) = L(k*m, k)", "I(7)"), "none");
  EXPECT_EQ(rewritten("I(k*m) = L(k*m, k) if gcd(k, m) == 1 and k >= m", "I(36)"), "L(36, 9)");
  EXPECT_EQ(rewritten("I(k*k) = I(k)", "I(36)"), "I(6)");
  EXPECT_EQ(rewritten("I(n) = I(v) if divides(v, n) and not prime(v)", "I(18)"), "I(6)");
}

TEST(Matching, LeavesAChosenVariableToTheStrategy) {
  // The second spelling is that of older rule files.
  for (const std::string guard : {"chosen(N)", "N == N"}) {
    const std::string rule = "I(n) = I(N) if " + guard + " and N > n";
    EXPECT_EQ(rewritten(rule, "I(12)", {{"N", 17}}), "I(17)");
    EXPECT_EQ(rewritten(rule, "I(12)", {{"N", 5}}), "none");
    EXPECT_EQ(rewritten(rule, "I(12)"), "none");
  }
  // Such a file may also have given the word a meaning of its own.
  EXPECT_EQ(rewritten("I(n) = J(n) if chosen(n); chosen(k) := k - 3", "I(3)"), "none");
  EXPECT_EQ(rewritten("I(n) = J(n) if chosen(n); chosen(k) := k - 3", "I(4)"), "J(4)");
}

TEST(Matching, ListsProperDivisors) {
  for (Size n = 0; n < 400; ++n) {
    std::vector<Size> expected;
    for (Size divisor = 2; divisor < n; ++divisor) {
      if (n % divisor == 0) {
        expected.push_back(divisor);
      }
    }
    EXPECT_EQ(rewrite::proper_divisors(n), expected);
  }
}

TEST(Matching, GivesMatrixVariablesRunsShortestFirst) {
  EXPECT_EQ(rewritten("A ⊗ B = B", "J(2) ⊗ J(3) ⊗ J(5)"), "J(3) ⊗ J(5)");
  EXPECT_EQ(rewritten("A ⊗ B = B if rows(A) > 2", "J(2) ⊗ J(3) ⊗ J(5)"), "J(5)");
  EXPECT_EQ(rewritten("A * A = A", "J(4) * DFT(4) * J(4) * DFT(4)"), "J(4) * DFT(4)");
  EXPECT_EQ(rewritten("A * A = A", "J(4) * DFT(4) * DFT(4) * J(4)"), "none");
  EXPECT_EQ(rewritten("(A ⊕ I(n)) ⊕ B = A", "J(2) ⊕ J(3) ⊕ I(4) ⊕ J(5)"), "J(2) ⊕ J(3)");
  EXPECT_EQ(rewritten("J(m) ⊗ J(n) = I(m)", "J(2) ⊗ J(3) ⊗ J(5)"), "none");
  EXPECT_EQ(rewritten("A ⊗ B = A", "J(2) * J(2)"), "none");
}

TEST(Matching, HandlesListsFactorsExponentsAndLiterals) {
  EXPECT_EQ(rewritten("DFT([N, n]) = DFT([n, N])", "DFT([2, 3, 4])"), "DFT([4, 2, 3])");
  EXPECT_EQ(rewritten("DFT([m, n]) = I(m)", "DFT([2, 3, 4])"), "none");
  EXPECT_EQ(rewritten("DFT(N) = I(N)", "DFT(4)"), "I(4)");
  EXPECT_EQ(rewritten("DFT(n) = I(n)", "IDFT(4)"), "none");
  EXPECT_EQ(rewritten("DFT(m, s) ⊗ DFT(n, s) = I(s)", "DFT(8, 3) ⊗ DFT(4)"), "I(3)");
  EXPECT_EQ(rewritten("DFT(m, s) ⊗ DFT(n, s) = I(s)", "DFT(8, 3) ⊗ IDFT(4)"), "none");
  EXPECT_EQ(rewritten("(c * A) ⊗ B = c * (A ⊗ B)", "(3 * J(2)) ⊗ J(5)"),
            to_string(parse::parse_formula("3 * (J(2) ⊗ J(5))")));
  EXPECT_EQ(rewritten("I(n) ⊗ Diag([1, n]) = I(n)", "I(3) ⊗ Diag([1, 3])"), "I(3)");
  EXPECT_EQ(rewritten("I(n) ⊗ Diag([1, n]) = I(n)", "I(3) ⊗ Diag([1, 2])"), "none");
  EXPECT_EQ(rewritten("I(n) = Prod(i, 1, 2, Z(n, i))", "I(5)"), "Z(5, 1) * Z(5, 2)");
}

TEST(Matching, SaysWhyAResultCannotBeBuilt) {
  const rewrite::RuleSet rules = unverified_rules("halves: I(n) = I(2) ⊗ I(n/2)");
  EXPECT_EQ(rewrite::Rewriter(rules).attempt("halves", identity(5)), std::nullopt);
  EXPECT_TRUE(fails_with([&] { rewrite::Rewriter(rules).apply("halves", identity(5)); },
                         {"`halves` does not apply to I(5)", "my.rules:1:"}));
  EXPECT_TRUE(
      fails_with([&] { rewrite::Rewriter(rules).apply("thirds", identity(5)); }, {"`thirds`"}));
}

// Steps in a child, in a window, and in a result that is flattened into its parent.
rewrite::Derivation nested_derivation() {
  rewrite::Derivation derivation{parse::parse_formula("J(12) * (I(2) ⊗ I(1) ⊗ DFT(6)) * DFT(12)"),
                                 {}};
  rewrite::Rewriter rewriter(rules::builtin_rules(), &derivation.steps);
  const auto split = [&](const Formula& part) { return rewriter.apply("cooley-tukey", part); };
  const auto merge = [&](const Formula& part) {
    return rewriter.apply_reversed("split-identity", part);
  };
  const Formula result = rewriter.in_children(derivation.start, [&](const Formula& factor) {
    if (factor.is(Kind::Tensor)) {
      return rewriter.in_child(rewriter.in_window(factor, 0, 2, merge), 1, split);
    }
    return factor.is(Kind::Dft) ? rewriter.apply("cooley-tukey", factor, {{"k", 4}}) : factor;
  });
  EXPECT_EQ(result, derivation.result());
  return derivation;
}

TEST(Rewriter, RecordsEachStepWhole) {
  const std::vector<rewrite::Step> steps = nested_derivation().steps;
  const std::string six = "(I(2) ⊗ (DFT(2) ⊗ I(3)) * T(6, 3) * (I(2) ⊗ DFT(3)) * L(6, 2))";
  ASSERT_EQ(steps.size(), 3U);
  EXPECT_TRUE(steps[0].reversed);
  EXPECT_EQ(steps[0].formula, parse::parse_formula("J(12) * (I(2) ⊗ DFT(6)) * DFT(12)"));
  EXPECT_EQ(steps[1].choices, (rewrite::Choices{{"k", 2}}));
  EXPECT_EQ(steps[1].formula, parse::parse_formula("J(12) * " + six + " * DFT(12)"));
  EXPECT_EQ(steps[2].formula,
            parse::parse_formula("J(12) * " + six +
                                 " * (DFT(4) ⊗ I(3)) * T(12, 3) * (I(4) ⊗ DFT(3)) * L(12, 4)"));
}

TEST(Rewriter, ExhaustsRulesInWindowsAtEveryDepth) {
  const Formula nested = parse::parse_formula(
      "L(6, 2) * L(6, 3) * (J(2) ⊗ L(3, 1) * J(3)) * L(6, 3) * (I(1) ⊗ L(6, 6)) * L(6, 2)");
  EXPECT_EQ(rewrite::Rewriter(rules::builtin_rules())
                .exhaust({{"cancel-inverse"}, {"drop-identity"}, {"drop-unit"}, {"trivial-stride"}},
                         nested),
            parse::parse_formula("J(2) ⊗ J(3)"));
}

TEST(Rewriter, DistributesByHalves) {
  rewrite::Derivation derivation{parse::parse_formula("I(2) ⊗ Prod(i, 1, 7, Z(8, i))"), {}};
  EXPECT_EQ(rewrite::Rewriter(rules::builtin_rules(), &derivation.steps)
                .distribute("distribute-blocks", derivation.start),
            parse::parse_formula("Prod(i, 1, 7, I(2) ⊗ Z(8, i))"));
  EXPECT_EQ(
      derivation.steps.at(0).formula,
      parse::parse_formula("(I(2) ⊗ Prod(i, 1, 3, Z(8, i))) * (I(2) ⊗ Prod(i, 4, 7, Z(8, i)))"));
  rewrite::replay(rules::builtin_rules(), derivation);
}

TEST(Rewriter, SweepsLongProductsThatShrinkOrGrow) {
  const rewrite::RuleSet rules = unverified_rules(
      "a: Z(n, j) * Z(n, k) = I(n) if j + k == n; b: I(n) * Z(n, k) = Z(n, k);"
      "c: J(n) * DFT(n) = L(n, 2) * L(n, 4) * L(n, 8)");
  const auto swept = [&](std::string_view text) {
    return rewrite::Rewriter(rules).exhaust_user_rules(parse::parse_formula(text));
  };
  EXPECT_EQ(swept("Prod(i, 1, 20000, Z(2^20, i)) * Prod(i, 1, 20000, Z(2^20, i - 20001 + 2^20))"),
            identity(1 << 20));
  EXPECT_EQ(swept("Prod(i, 1, 20000, J(16) * DFT(16))"),
            parse::parse_formula("Prod(i, 1, 20000, L(16, 2) * L(16, 4) * L(16, 8))"));
}

TEST(Rewriter, KeepsTheTextOfBuiltInRulesOutOfErrors) {
  rewrite::RuleSet rules = rules::builtin_rules();
  rules.read("built-in.rules", "thirds: I(n) = L(n, 3)", rewrite::Origin::BuiltIn);
  EXPECT_TRUE(fails_with([&] { rewrite::Rewriter(rules).apply("thirds", identity(5)); },
                         {"does not apply to I(5): in L(5, 3), 3 does not divide 5"}));
}

TEST(Rewriter, NamesTheRuleThatRanAway) {
  for (const char* runaway :
       {"J(n) = J(n)", "J(n) = J(n) * I(n)", "J(n) = J(n)^T", "J(n) = J(n) * J(n) * J(n)",
        "A ⊗ B = L(rows(A)*rows(B), rows(A)) * (B ⊗ A) * L(cols(A)*cols(B), cols(B))",
        "A * B = (A * B + A * B) / 2"}) {
    const rewrite::RuleSet rules =
        unverified_rules(std::string("fine: Z(n, 0) = I(n); again: ") + runaway);
    const Formula formula = parse::parse_formula("Z(6, 0) * (J(2) ⊗ J(3))");
    EXPECT_TRUE(fails_with([&] { rewrite::Rewriter(rules).exhaust_user_rules(formula); },
                           {"my.rules:1:23:", "`again` does not terminate"}))
        << runaway;
  }
}

TEST(Rewriter, HasABudgetThatGrowsWithTheFormula) {
  const rewrite::RuleSet rules = unverified_rules("r: Z(n, 0) = I(n)");
  const Formula formula = product(std::vector(5000, shift(2, 0)));
  EXPECT_EQ(rewrite::Rewriter(rules).exhaust_user_rules(formula),
            product(std::vector(5000, identity(2))));
}

TEST(Rewriter, LimitsWhatItRecords) {
  const rewrite::RuleSet rules = unverified_rules("r: Z(n, 0) = I(n)");
  const Formula formula = product(std::vector(100'000, shift(2, 0)));
  std::vector<rewrite::Step> steps;
  EXPECT_TRUE(fails_with([&] { rewrite::Rewriter(rules, &steps).exhaust_user_rules(formula); },
                         {"too long to show"}));
}

TEST(Rewriter, LetsABreakdownTakeManySteps) {
  const rewrite::RuleSet rules = unverified_rules(
      "r: WHT(2*m) = (Mat([[1, 1], [1, -1]]) ⊗ I(m)) * (WHT(m) ⊕ WHT(m)) if m > 1");
  EXPECT_GT(rewrite::Rewriter(rules).exhaust_user_rules(wht(4096)).weight(), 4096);
}

TEST(Rewriter, StopsAMatchWithTooManyWays) {
  const rewrite::RuleSet rules = unverified_rules("wide: A * B * C * D * E * J(n) = A");
  const Formula formula = product(std::vector(60, identity(2)));
  EXPECT_TRUE(
      fails_with([&] { rewrite::Rewriter(rules).attempt_user_rule(formula); }, {"`wide` was"}));
}

TEST(Replay, AcceptsADerivationAndRefusesEachKindOfForgery) {
  const rewrite::Derivation honest = nested_derivation();
  rewrite::replay(rules::builtin_rules(), honest);
  const std::vector<std::function<void(rewrite::Step&)>> forgeries = {
      [](rewrite::Step& step) { step.rule = "split-tensor"; },
      [](rewrite::Step& step) { step.reversed = true; },
      [](rewrite::Step& step) { step.choices = {{"k", 3}}; },
      [&](rewrite::Step& step) { step.formula = honest.steps[0].formula; },
      [&](rewrite::Step& step) { step.formula = honest.steps[2].formula; },
      [](rewrite::Step& step) { step.formula = scale(Scalar::integer(2), step.formula); },
  };
  for (const auto& forge : forgeries) {
    rewrite::Derivation forged = honest;
    forge(forged.steps[1]);
    EXPECT_TRUE(fails_with([&] { rewrite::replay(rules::builtin_rules(), forged); }, {"step 2 "}));
  }
}

}  // namespace
}  // namespace spl
