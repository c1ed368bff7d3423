// Each named algorithm ends at its shape in algorithms.spl, by steps that are all true.
#include "rules/algorithms/algorithms.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "compiler/check/check.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/rewrite/replay.hpp"
#include "rules/helpers/helpers.hpp"
#include "tests/rules/support.hpp"

namespace spl {
namespace {

rewrite::Derivation derive(const std::string& formula, const algorithms::AlgorithmRequest& request,
                           const rewrite::RuleSet& rules = rules::builtin_rules()) {
  rewrite::Derivation derivation{parse::parse_formula(formula), {}};
  rewrite::Rewriter rewriter(rules, &derivation.steps);
  const Formula result = algorithms::apply_algorithm(rewriter, derivation.start, request);
  EXPECT_EQ(result, derivation.result());
  return derivation;
}

testing::AssertionResult every_step_is_true(const rewrite::Derivation& derivation) {
  for (const rewrite::Step& step : derivation.steps) {
    if (!check::check(derivation.start, step.formula, 1).equal) {
      return testing::AssertionFailure() << step.rule << " gives " << step.formula;
    }
  }
  return testing::AssertionSuccess();
}

rewrite::Derivation checked(const std::string& formula,
                            const algorithms::AlgorithmRequest& request) {
  SCOPED_TRACE(
      fmt::format("{} of {}, radix {}", request.name, formula, fmt::join(request.radix, ",")));
  const rewrite::Derivation derivation = derive(formula, request);
  EXPECT_TRUE(every_step_is_true(derivation));
  EXPECT_NO_THROW(rewrite::replay(rules::builtin_rules(), derivation));
  return derivation;
}

bool is_trivial(const Formula& formula) {
  if (formula.is(Kind::Stride) || formula.is(Kind::Twiddle)) {
    return formula.arg(1) == 1 || formula.arg(1) == formula.rows();
  }
  if (formula.is(Kind::Conjugate)) {
    return is_trivial(formula.child());
  }
  if (formula.is(Kind::Product) || formula.is(Kind::Tensor)) {
    return std::ranges::all_of(formula.children(), is_trivial);
  }
  return formula.is(Kind::Identity) || formula.rows() == 1;
}

// The definitions have factors such as I(1) and T(r, 1), which a derivation leaves out.
Formula without_trivial_factors(const Formula& formula) {
  if (is_trivial(formula)) {
    return identity(formula.rows());
  }
  if (formula.is(Kind::Conjugate) && is_trivial(formula.child(1))) {
    return without_trivial_factors(formula.child());
  }
  std::vector<Formula> children;
  for (const Formula& child : formula.children()) {
    if (!(formula.is(Kind::Product) && is_trivial(child)) && child.rows() > 1) {
      children.push_back(without_trivial_factors(child));
    }
  }
  return children.empty() ? formula : formula.with_children(children);
}

Formula shape(const std::string& call) {
  static const std::string definitions = project_file("tests/data/algorithms.spl");
  return without_trivial_factors(resolved(parse::parse_formula(definitions + call)));
}

std::string dft_of(Size n) { return fmt::format("DFT({})", n); }

algorithms::AlgorithmRequest compiling(std::string name, std::vector<Size> radix = {}) {
  return {std::move(name), std::move(radix), 2, 2, 2, algorithms::Depth::Compilation};
}

Size largest_transform(const Formula& formula) {
  Size largest = formula.is(Kind::Dft) || formula.is(Kind::MultiDft) ? formula.rows() : 0;
  for (const Formula& child : formula.children()) {
    largest = std::max(largest, largest_transform(child));
  }
  return largest;
}

testing::AssertionResult refused(const std::string& formula,
                                 const algorithms::AlgorithmRequest& request,
                                 std::initializer_list<std::string_view> parts) {
  return fails_with([&] { derive(formula, request); }, parts);
}

using Names = std::vector<std::pair<std::string, std::string>>;

const Names kIterative = {
    {"iterative-dit", "IterativeDit"},
    {"iterative-dif", "IterativeDif"},
    {"pease", "Pease"},
    {"pease-transposed", "PeaseTransposed"},
    {"korn-lambiotte", "KornLambiotte"},
    {"stockham", "Stockham"},
    {"stockham-transposed", "StockhamTransposed"},
};

TEST(Shapes, OneSplit) {
  const Names names = {
      {"dit", "Dit"}, {"dif", "Dif"}, {"four-step", "FourStep"}, {"six-step", "SixStep"}};
  for (const auto& [name, definition] : names) {
    for (const auto& [k, m] : {std::pair{2, 2}, {2, 8}, {4, 4}, {3, 5}, {7, 3}, {6, 10}}) {
      EXPECT_EQ(checked(dft_of(k * m), {name, {k}}).result(),
                shape(fmt::format("{}({}, {})", definition, k, m)));
    }
  }
}

TEST(Shapes, Iterative) {
  for (const auto& [name, definition] : kIterative) {
    for (const auto& [r, l] :
         {std::pair{2, 2}, {2, 3}, {2, 5}, {3, 2}, {3, 4}, {4, 3}, {5, 3}, {6, 2}}) {
      EXPECT_EQ(checked(fmt::format("DFT({}^{})", r, l), {name, {r}}).result(),
                shape(fmt::format("{}({}, {})", definition, r, l)));
    }
    EXPECT_EQ(checked("DFT(7)", {name, {7}}).result(), dft(7));
  }
}

TEST(Shapes, MixedRadices) {
  for (const auto& [name, definition] : kIterative) {
    EXPECT_EQ(largest_transform(checked("DFT(72)", {name, {4, 2, 3}}).result()), 4);
    EXPECT_EQ(largest_transform(checked("DFT(20)", {name, {5, 2}}).result()), 5);
  }
  EXPECT_EQ(derive("DFT(24)", {"stockham", {4, 2, 3}}).result(),
            parse::parse_formula("(DFT(4) ⊗ I(6)) * T(24, 6) * L(24, 4) * (DFT(2) ⊗ I(12))"
                                 "* (T(6, 3) ⊗ I(4)) * (L(6, 2) ⊗ I(4)) * (DFT(3) ⊗ I(8))"));
  EXPECT_EQ(derive("DFT(24)", {"pease", {4, 2, 3}}).result(),
            parse::parse_formula("L(24, 4) * (I(6) ⊗ DFT(4)) * T(24, 6)^L(24, 4) * L(24, 2)"
                                 "* (I(12) ⊗ DFT(2)) * (T(6, 3) ⊗ I(4))^L(24, 2) * L(24, 3)"
                                 "* (I(8) ⊗ DFT(3)) * R([4, 2, 3])"));
}

TEST(Shapes, Multicore) {
  for (const auto& [k, m, p, mu] :
       {std::array{4, 4, 2, 2}, {8, 12, 2, 2}, {6, 9, 3, 1}, {12, 18, 3, 2}, {2, 4, 2, 1}}) {
    EXPECT_EQ(checked(dft_of(k * m), {"multicore", {k}, 1, p, mu}).result(),
              shape(fmt::format("Multicore({}, {}, {}, {})", k, m, p, mu)));
  }
  EXPECT_EQ(derive("DFT(64)", {"multicore", {}, 1, 1, 4}).result(), shape("Multicore(8, 8, 2, 4)"));
}

TEST(Shapes, ShortVector) {
  for (const auto& [k, m, v] :
       {std::array{2, 2, 2}, {4, 4, 4}, {4, 6, 2}, {12, 8, 4}, {6, 9, 3}, {4, 8, 4}, {3, 5, 1}}) {
    const Formula expected = shape(fmt::format("ShortVector({}, {}, {})", k, m, v));
    EXPECT_EQ(checked(dft_of(k * m), {"short-vector", {k}, v}).result(), expected);
    EXPECT_TRUE(
        checked(dft_of(k * m), {"short-vector-real", {k}, v}).result().is(Kind::ComplexForm));
    EXPECT_EQ(
        derive(dft_of(k * m), {"short-vector-real", {k}, v, 1, 1, algorithms::Depth::Compilation})
            .result(),
        expected);
  }
}

TEST(Shapes, RealDataflow) {
  EXPECT_EQ(derive("DFT(96)", {"short-vector-real", {8}, 4}).result(), parse::parse_formula(R"(
      ComplexForm(
          (I(24) ⊗ L(8, 4)) * (RealForm(DFT(8) ⊗ I(3)) ⊗ I(4))
          * RealForm(T(96, 12))^(I(24) ⊗ L(8, 4)) * (I(2) ⊗ L(12, 4) ⊗ I(2) ⊗ I(4))
          * (I(6) ⊗ L(8, 4) ⊗ I(4)) * (I(12) ⊗ L(16, 4)) * (I(6) ⊗ L(8, 2) ⊗ I(4))
          * (I(2) ⊗ RealForm(DFT(12)) ⊗ I(4)) * (L(24, 2) ⊗ I(2) ⊗ I(4)) * (I(24) ⊗ L(8, 2))))"));
}

TEST(Shapes, VectorRecursion) {
  for (const auto& [k, a, b] : {std::array{2, 2, 2}, {2, 2, 4}, {3, 4, 5}, {5, 3, 3}, {4, 2, 3}}) {
    const std::string recursion = fmt::format("VectorRecursion({}, {}, {})", k, a, b);
    const Size n = k * a * b;
    EXPECT_EQ(
        checked(dft_of(n), {"vector-recursion", {k, a}}).result(),
        shape(fmt::format("(DFT({0}) ⊗ I({1})) * T({2}, {1}) * {3}", k, a * b, n, recursion)));
    const std::string stage = fmt::format("(I({0}) ⊗ DFT({1})) * L({2}, {0})", k, a * b, n);
    EXPECT_EQ(checked(stage, {"vector-recursion", {a}}).result(), shape(recursion));
  }
}

TEST(Shapes, RowColumn) {
  EXPECT_EQ(checked("DFT([4, 7])", {"row-column", {}}).result(), shape("RowColumn(4, 7)"));
  EXPECT_EQ(checked("DFT(3) ⊗ DFT(3)", {"row-column", {}}).result(), shape("RowColumn(3, 3)"));
  EXPECT_EQ(checked("IDFT([2, 3, 5])", {"row-column", {}}).result(),
            parse::parse_formula("(IDFT(2) ⊗ I(15)) * (I(2) ⊗ IDFT(3) ⊗ I(5)) * (I(6) ⊗ IDFT(5))"));
}

TEST(Shapes, VectorRadix) {
  for (const auto& [m, n, r, s] :
       {std::array{2, 2, 2, 2}, {2, 3, 4, 5}, {3, 3, 3, 2}, {2, 4, 2, 1}, {3, 1, 2, 3}}) {
    EXPECT_EQ(
        checked(fmt::format("DFT([{}, {}])", m * n, r * s), {"vector-radix", {m, r}}).result(),
        shape(fmt::format("VectorRadix({}, {}, {}, {})", m, n, r, s)));
  }
  const std::string p = "^((I(2) ⊗ L(12, 6) ⊗ I(4)) * (I(4) ⊗ I(3) ⊗ L(4, 2) ⊗ I(2)))";
  EXPECT_EQ(
      checked("DFT([4, 6, 4])", {"vector-radix", {2, 3, 2}}).result(),
      parse::parse_formula("(DFT([2, 3, 2]) ⊗ I(8))" + p + " * (T(4, 2) ⊗ T(6, 2) ⊗ T(4, 2))" +
                           "* (I(12) ⊗ DFT([2, 2, 2]))" + p + " * (L(4, 2) ⊗ L(6, 3) ⊗ L(4, 2))"));
  checked("DFT([4, 2, 4, 4])", {"vector-radix", {2}});
}

TEST(Algorithms, TakeAnyExponentAndAnyPlaceInAFormula) {
  for (const std::string& name : algorithms::algorithm_names()) {
    if (name == "bluestein") {
      continue;  // the one whose transforms grow
    }
    const bool many_axes = name == "row-column" || name == "vector-radix";
    const algorithms::AlgorithmRequest request{name, {}, 2, 2, 1};
    const std::string axes = many_axes ? "[4, 6]" : "24";
    for (const char* formula : {"IDFT({0})", "DFT({0}, 5)", "I(2) ⊗ DFT({0})",
                                "(IDFT({0}) * J(24) * DFT({0})^T / 24) ⊕ DFT(3)"}) {
      const std::string text = fmt::format(fmt::runtime(formula), axes);
      EXPECT_LT(largest_transform(checked(text, request).result()), 24) << name << " of " << text;
    }
    EXPECT_LT(largest_transform(checked("DFT([2, 24])", request).result()), many_axes ? 48 : 24);
  }
}

TEST(Algorithms, RecurseToKernelsWhenCompiling) {
  for (const char* name : {"dit", "dif", "vector-recursion", "stockham", "pease"}) {
    EXPECT_LE(largest_transform(checked("DFT(360)", compiling(name)).result()), 16) << name;
    EXPECT_LE(largest_transform(derive("DFT(2^20)", compiling(name)).result()), 16) << name;
    EXPECT_LE(largest_transform(derive("DFT(2^20)", compiling(name, {4})).result()), 16) << name;
  }
  for (const char* name : {"four-step", "six-step", "multicore", "short-vector"}) {
    EXPECT_EQ(largest_transform(checked("DFT(96)", compiling(name, {4, 3})).result()), 8) << name;
  }
  for (const char* name : {"vector-radix", "row-column"}) {
    EXPECT_LE(largest_transform(checked("DFT([4, 64])", compiling(name, {2})).result()), 16);
    EXPECT_LE(largest_transform(derive("DFT([512, 512])", compiling(name, {4})).result()), 16);
  }
}

Size uses(const rewrite::Derivation& derivation, std::string_view rule) {
  return std::ranges::count(derivation.steps, rule, &rewrite::Step::rule);
}

TEST(Breakdowns, AreExactForAnyExponent) {
  const std::vector<std::pair<std::string, std::vector<Size>>> cases = {
      {"split-radix", {4, 8, 12, 64, 100}},
      {"prime-factor", {6, 15, 36, 60, 1001}},
      {"rader", {3, 5, 13, 17, 74, 81, 101}},
      {"bluestein", {2, 3, 8, 15, 101}},
      {"winograd", {2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 27, 34, 60}}};
  for (const auto& [name, sizes] : cases) {
    for (const Size n : sizes) {
      for (const Size s : {-1, 1, 19}) {
        const rewrite::Derivation derivation =
            checked(fmt::format("DFT({}, {})", n, s), {name, {}});
        const check::Verdict verdict = check::check(derivation.start, derivation.result(), 1);
        EXPECT_TRUE(verdict.exact && uses(derivation, name) > 0) << name << " of " << n;
      }
      checked(dft_of(n), compiling(name));
    }
  }
}

TEST(Breakdowns, TakeTheirRadix) {
  const auto largest = [](const char* formula, const algorithms::AlgorithmRequest& request) {
    return largest_transform(checked(formula, request).result());
  };
  EXPECT_EQ(largest("DFT(60)", {"prime-factor", {}}), 20);
  EXPECT_EQ(largest("DFT(60)", {"prime-factor", {5}}), 12);
  EXPECT_EQ(largest("DFT(60)", compiling("prime-factor")), 5);
  EXPECT_EQ(largest("DFT(60)", compiling("prime-factor", {4, 15})), 15);
  EXPECT_EQ(largest("DFT(35)", {"rader", {}}), 6);
  EXPECT_EQ(largest("DFT(35)", {"rader", {5}}), 7);
  EXPECT_EQ(largest("DFT(11)", {"bluestein", {}}), 24);
  EXPECT_EQ(largest("DFT(11)", {"bluestein", {21}}), 21);
  EXPECT_EQ(uses(checked("DFT(16)", {"winograd", {4}}), "winograd"), 2);
}

TEST(Breakdowns, ReachEveryTransformThatTheySuit) {
  EXPECT_EQ(uses(checked("DFT([64, 17])", {"rader", {}}), "rader"), 1);
  EXPECT_EQ(uses(checked("DFT(2*17*19)", {"rader", {}}), "rader"), 2);
  EXPECT_EQ(uses(checked("DFT([32, 15]) ⊕ IDFT(6)", {"prime-factor", {}}), "prime-factor"), 2);
  EXPECT_EQ(uses(checked("I(2) ⊗ DFT([3, 1, 4])", {"bluestein", {}}), "bluestein"), 2);
  EXPECT_EQ(largest_transform(checked("DFT(5040)", {"winograd", {}}).result()), 0);
}

TEST(Breakdowns, GoToTheDftInsideARealTransform) {
  for (const char* name : {"split-radix", "prime-factor", "rader", "bluestein"}) {
    for (const char* formula : {"RDFT(24)", "IRDFT(24)", "DCT2(24)", "DST1(11)", "DHT(24)"}) {
      EXPECT_EQ(uses(checked(formula, {name, {}}), name), 1) << name << " of " << formula;
    }
  }
  EXPECT_EQ(uses(checked("IRDFT([5, 7])", {"winograd", {}}), "winograd"), 2);
  EXPECT_TRUE(refused("RDFT(34)", {"winograd", {}}, {"DFT(17)", "inside a real transform"}));
}

TEST(Breakdowns, StayShortAtAnySize) {
  for (const char* name : {"split-radix", "prime-factor", "rader", "bluestein"}) {
    for (const char* formula : {"DFT(3 * 2^30)", "DFT(4 * 1000003)"}) {
      EXPECT_LT(derive(formula, compiling(name)).result().weight(), 250) << name;
    }
  }
  EXPECT_EQ(uses(derive("DFT(2^32)", compiling("winograd")), "winograd-staged"), 8);
}

TEST(Breakdowns, BluesteinNeedsLessRoomForPartOfATransform) {
  rewrite::Rewriter rewriter(rules::builtin_rules());
  for (const auto& [rule, text] : {std::pair{"bluestein-cropped", "Crop(6, 11) * DFT(11)"},
                                   {"bluestein-padded", "IDFT(11) * Pad(11, 6)"}}) {
    const Formula part = parse::parse_formula(text);
    EXPECT_EQ(largest_transform(rewriter.apply(rule, part)), 16);
    for (const Size length : {16, 17, 40}) {
      const Formula result = rewriter.apply(rule, part, {{"N", length}});
      EXPECT_EQ(largest_transform(result), length);
      EXPECT_TRUE(check::check(part, result, 1).equal) << result;
    }
    EXPECT_FALSE(rewriter.attempt(rule, part, {{"N", 15}}));
  }
}

TEST(Breakdowns, SayWhyTheyDoNotApplyAndWhatWould) {
  EXPECT_TRUE(refused("DFT(30)", {"split-radix", {}}, {"4 does not divide 30", "`auto`"}));
  EXPECT_TRUE(refused("DFT(64)", {"split-radix", {8}}, {"not 8", "leave the radix out"}));
  EXPECT_TRUE(refused("DFT(64)", {"prime-factor", {}}, {"coprime", "`dit`"}));
  EXPECT_TRUE(refused("DFT(17)", {"prime-factor", {}}, {"coprime", "`rader`"}));
  EXPECT_TRUE(refused("DFT(12)", {"prime-factor", {2}}, {"radix 2", "one of 3, 4"}));
  EXPECT_TRUE(refused("DFT(12)", {"prime-factor", {3, 2}}, {"split 4", "fewer radices"}));
  EXPECT_TRUE(refused("DFT(8)", {"rader", {}}, {"odd prime", "`split-radix`"}));
  EXPECT_TRUE(refused("DFT(45)", {"rader", {9}}, {"radix 9", "one of 3, 5"}));
  EXPECT_TRUE(refused("DFT(45)", {"rader", {3, 5}}, {"2 radices", "only one"}));
  EXPECT_TRUE(refused("DFT(11)", {"bluestein", {20}}, {"20 is too short", "= 21"}));
  EXPECT_TRUE(refused("DFT(17)", {"winograd", {}}, {"none divides 17", "`rader`"}));
  EXPECT_TRUE(refused("DFT(12)", {"winograd", {6}}, {"radix 6", "one of 2, 3, 4"}));
  for (const char* name : {"split-radix", "prime-factor", "rader", "bluestein", "winograd"}) {
    EXPECT_TRUE(refused("DFT(1)", {name, {}}, {"DFT(1)", "`auto`"})) << name;
  }
}

TEST(Algorithms, AFalseRuleSpoilsTheDerivation) {
  std::string breakdown = project_file("rules/breakdown.rules");
  breakdown.replace(breakdown.find("T(k*m, m, s)"), 8, "T(k*m, k");
  rewrite::RuleSet spoiled(helpers::rule_helpers());
  spoiled.read("breakdown", breakdown, rewrite::Origin::BuiltIn);
  const rewrite::Derivation derivation = derive("DFT(12)", {"dit", {3}}, spoiled);
  EXPECT_FALSE(every_step_is_true(derivation));
  EXPECT_THROW(rewrite::replay(rules::builtin_rules(), derivation), Error);
}

TEST(Algorithms, SayWhyTheyDoNotApplyAndWhatWould) {
  EXPECT_TRUE(refused("DFT(17)", {"dit", {}}, {"`dit`", "DFT(17)", "17 is prime", "`auto`"}));
  EXPECT_TRUE(refused("DFT(12)", {"dif", {5}}, {"5 does not divide 12", "2, 3, 4, 6"}));
  EXPECT_TRUE(refused("DFT(12)", {"dit", {12}}, {"12 is no smaller than 12"}));
  EXPECT_TRUE(refused("DFT(48)", {"dit", {4, 5}}, {"5 does not divide the 12"}));
  EXPECT_TRUE(refused("DFT(32)", {"pease", {4}}, {"32 is not a power of the radix 4", "4,4,2"}));
  EXPECT_TRUE(refused("DFT(8)", {"stockham", {4, 2, 3}}, {"do not multiply to 8", "as 4,2"}));
  EXPECT_TRUE(refused("DFT(16)", {"short-vector", {}, 8}, {"v = 8", "8² must divide 16", "isa"}));
  EXPECT_TRUE(refused("DFT(64)", {"short-vector", {2}, 4}, {"v = 4", "radix 2", "4, 8, 16"}));
  EXPECT_TRUE(refused("DFT(64)", {"multicore", {}, 1, 3, 4}, {"p·mu = 3·4 = 12", "thread"}));
  EXPECT_TRUE(refused("DFT(15)", {"vector-recursion", {}}, {"3 prime factors", "15 has 2"}));
  EXPECT_TRUE(refused("DFT(16)", {"row-column", {}}, {"two or more axes"}));
  EXPECT_TRUE(refused("DFT([4, 9])", {"vector-radix", {2}}, {"the axis of 9", "3 suits"}));
  EXPECT_TRUE(refused("DFT([3, 5])", {"vector-radix", {}}, {"nothing to split", "row-column"}));
  EXPECT_TRUE(refused("DFT(64) ⊕ DFT(81)", {"dit", {2}}, {"DFT(81)"}));
  EXPECT_TRUE(refused("WHT(8)", {"dit", {}}, {"the formula has none"}));
  EXPECT_TRUE(refused("DFT(8)", {"dit", {1}}, {"at least 2"}));
  EXPECT_TRUE(refused("DFT(8)", {"stokham", {}}, {"did you mean `stockham`"}));
}

TEST(Algorithms, TakeTheirThreadsLinesAndLanesFromATag) {
  const Formula untagged = derive("DFT(16)", {"multicore", {}, 1, 2, 2}).result();
  EXPECT_EQ(checked("smp(2, 2, DFT(16))", {"multicore", {}, 1, 4, 8}).result(),
            smp(2, 2, untagged));
  EXPECT_EQ(checked("simd(2, DFT(16))", {"short-vector", {}, 8}).result(),
            simd(2, derive("DFT(16)", {"short-vector", {}, 2}).result()));
}

}  // namespace
}  // namespace spl
