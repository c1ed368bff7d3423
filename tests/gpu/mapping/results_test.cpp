// The programs themselves, simulated, against the reference evaluator. Small limits make small
// formulas take the ways that large ones take on a real GPU.
#include "tests/gpu/mapping/simulation.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/random_sums.hpp"

namespace spl::gpu {
namespace {

constexpr std::array<Limits, 4> kLimitsToTry = {{{}, {1024, 16}, {300, 7}, {0, 1}}};

void expect_right_within_all_limits(const Formula& formula) {
  for (std::size_t i = 0; i < kLimitsToTry.size(); ++i) {
    EXPECT_NO_THROW(expect_mapped_right(formula, i % 2 == 0 ? "precision=f32" : "precision=f64",
                                        kLimitsToTry[i]));
  }
}

TEST(Results, OfTransforms) {
  for (const char* text : {"DFT(1)",
                           "DFT(5)",
                           "DFT(16)",
                           "DFT(62)",
                           "DFT(100)",
                           "IDFT(256)",
                           "DFT(1000)",
                           "DFT(101)",
                           "DFT(8 * 37)",
                           "WHT(512)",
                           "DFT([12, 20])",
                           "RDFT(256)",
                           "IRDFT(90)",
                           "RDFT(75)",
                           "RDFT(47)",
                           "RDFT([8, 40])",
                           "DCT1(65)",
                           "DCT2(64)",
                           "DCT3(50)",
                           "DCT4(96)",
                           "DST1(40)",
                           "DHT(60)",
                           "I(37) (x) DFT(8)",
                           "DFT(64) (x) I(13)",
                           "I(5) (x) DFT(48) (x) I(2)",
                           "L(1024, 32)",
                           "MDCT(64)",
                           "CZT(20, 30, W(97), 1)",
                           "(I(9) (x) RDFT(64) * Hann(64)) * Frames(9, 64, 24)",
                           "Frames(9, 16, 4)^T",
                           "FIR([1, 2, 3, 4, 5, 6], 200)",
                           "DFT(64) + IDFT(64)",
                           "Total(3000)",
                           "DHT(101)",
                           "IRDFT(3 * 37)",
                           "DFT(40) (+) WHT(64) (+) I(3)",
                           "Pad(100, 64) * DFT(64)"}) {
    expect_right_within_all_limits(parse::parse_formula(text));
  }
}

TEST(Results, WithIdleItemsBetweenCopies) {
  for (const char* text :
       {"DFT(126)", "I(20) (x) IDFT(250) * Hann(250)", "Crop(80, 90) * DFT(90) * J(90)"}) {
    expect_mapped_right(parse::parse_formula(text), "precision=f32");
  }
}

TEST(Results, OfRealTransformsAcrossGroups) {
  for (const char* text : {"RDFT(600)", "IRDFT(512)", "RDFT(675)", "IRDFT(405) (x) I(3)",
                           "IRDFT(512) * Param(h, 257) * RDFT(512)"}) {
    expect_mapped_right(parse::parse_formula(text), "precision=f32", {1024, 16});
  }
}

// Each factor folds, but their product is too intricate to, and so is a kernel.
TEST(Results, OfAKernelThatOnlyMovesData) {
  expect_right_within_all_limits(
      parse::parse_formula("I(5) (x) Prod(i, 1, 12, L(6, 2) * Z(6, i))"));
}

TEST(Results, OfFusedFormulas) {
  for (const std::string& text : fused_formulas()) {
    expect_right_within_all_limits(parse::parse_formula(text));
  }
}

TEST(Results, OfAUsersOwnFactorisations) {
  std::ranges::for_each(classical_formulas(), expect_right_within_all_limits);
}

TEST(Results, OfTransformsThatFillAGroup) {
  for (const char* text : {"DFT(4096)", "DFT(8192)", "DFT(16384)"}) {
    expect_mapped_right(parse::parse_formula(text), "precision=f32");
  }
}

TEST(Results, OfOneGroup) {
  for (const char* text :
       {"DFT(8)", "I(4) (x) DFT(64)", "Pad(100, 64) * DFT(64) * L(64, 4)",
        "IRDFT(256) * Param(h, 129) * RDFT(256)", "DFT(64) + IDFT(64)", "J(50)"}) {
    expect_mapped_right(parse::parse_formula(text), "precision=f32", {.is_one_group = true});
  }
}

TEST(Results, OfRandomFormulas) {
  const unsigned first = setting("SPLC_TEST_FIRST_SEED", 0);
  const unsigned count = setting("SPLC_TEST_COUNT", scaled_count(150));
  for (unsigned seed = first; seed - first < count; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const RandomCase drawn = seed % 5 == 0   ? random_sum_case(seed)
                             : seed % 5 == 1 ? random_mixed_case(seed)
                                             : random_case(seed);
    std::string options = seed % 3 == 0 ? "precision=f64" : "precision=f32";
    options += drawn.options.find("data=complex") == std::string::npos ? "" : " data=complex";
    EXPECT_NO_THROW(
        expect_mapped_right(drawn.formula, options, kLimitsToTry[seed % 7 % kLimitsToTry.size()]));
  }
}

}  // namespace
}  // namespace spl::gpu
