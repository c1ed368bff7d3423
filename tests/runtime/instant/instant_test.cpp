// Instant plans against the reference evaluator, between guard pages; and their own formulas
// against those that they were made for. SPLC_TEST_EVERY_SIZE=N makes the tests of sizes take all
// up to N.
#include "runtime/instant/instant.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <numeric>

#include "compiler/check/check.hpp"
#include "compiler/parse/parse.hpp"
#include "runtime/instant/spectrum.hpp"
#include "tests/support/random_stages.hpp"
#include "tests/support/run.hpp"

namespace spl::instant {
namespace {

struct Variant {
  bool complex_data = false;
  bool split = false;
  int threads = 1;
};

std::vector<Target> targets_where(const std::function<bool(const isa::Isa&)>& is_wanted) {
  std::vector<Target> targets;
  for (const isa::Isa& isa : isa::instruction_sets()) {
    if (is_wanted(isa)) {
      targets.push_back({Precision::F32, isa.name});
      targets.push_back({Precision::F64, isa.name});
    }
  }
  return targets;
}

std::string describe_target(const std::string& text, const Target& target) {
  return fmt::format("{} on {}, {} bytes a real", text, target.isa,
                     bytes_per_real(target.precision));
}

// All targets share one run of the reference, which is what takes the time.
void expect_runs_right(const std::string& text, Variant variant = {}) {
  const auto [formula, types] = settle_types(parse::parse_formula(text), variant.complex_data);
  const Sample sample = sample_of(formula, types);
  for (Target target : targets_where(&isa::Isa::runs_here)) {
    SCOPED_TRACE(describe_target(text, target));
    target.threads = variant.threads;
    target.split_layout = variant.split;
    std::unique_ptr<const runtime::Code> code = make_code(formula, types, target);
    ASSERT_NE(code, nullptr);
    const runtime::Executable executable(std::move(code));
    expect_right(sample, {types, executable.signature().split_layout}, target.precision,
                 runner_of(executable));
  }
}

void expect_own_formula_proved(const std::string& text, Variant variant = {}) {
  const auto [formula, types] = settle_types(parse::parse_formula(text), variant.complex_data);
  std::string proved;
  for (const Target& target : targets_where([](const isa::Isa&) { return true; })) {
    const std::string own = own_formula(formula, types, target).value_or("not covered");
    if (own != std::exchange(proved, own)) {
      SCOPED_TRACE(describe_target(text, target) + " is\n" + own);
      const TypedFormula typed = settle_types(parse::parse_formula(own), types.complex_input);
      EXPECT_EQ(typed.types.complex_input, types.complex_input);
      EXPECT_EQ(typed.types.complex_output, types.complex_output);
      const check::Verdict verdict = check::check(typed.formula, formula, 1);
      EXPECT_TRUE(verdict.equal) << verdict.explanation;
    }
  }
}

void expect_right_and_proved(const std::string& text, Variant variant = {}) {
  expect_runs_right(text, variant);
  expect_own_formula_proved(text, variant);
}

// All small sizes, and one for each further way through the planner.
std::vector<Size> sizes_to_try() {
  const char* const every = std::getenv("SPLC_TEST_EVERY_SIZE");
  std::vector<Size> sizes(every == nullptr ? 36 : std::stoul(every));
  std::iota(sizes.begin(), sizes.end(), 1);
  sizes.insert(sizes.end(), {45, 47, 64, 3 * 47, 165, 243, 256, 15 * 37, 74, 97, 105, 128, 143,
                             2 * 107, 289, 360, 17 * 19 * 2, 257, 1001});
  return sizes;
}

class Transform : public testing::TestWithParam<const char*> {};

TEST_P(Transform, IsRightAndProvedAtSmallAndAwkwardSizes) {
  for (const Size n : sizes_to_try()) {
    if (n > 1 || GetParam() != std::string_view("DCT1")) {
      expect_right_and_proved(fmt::format("{}({})", GetParam(), n));
    }
  }
}

TEST_P(Transform, IsRightAlongEachAxisOfAnArray) {
  std::mt19937_64 random(std::hash<std::string_view>()(GetParam()));
  for (const Size n : {2, 7, 8, 17, 30, 37, 47, 64, 75}) {
    expect_right_and_proved(fmt::format("I({}) ⊗ {}({})", 2 + random() % 40, GetParam(), n));
    expect_right_and_proved(
        fmt::format("I({}) ⊗ {}({}) ⊗ I({})", 1 + random() % 3, GetParam(), n, 2 + random() % 40));
  }
}

TEST_P(Transform, IsRightOnThreads) {
  for (const char* shape : {"{}(40000)", "I(70) ⊗ {}(600)", "{}(300) ⊗ I(131)"}) {
    expect_runs_right(fmt::format(fmt::runtime(shape), GetParam()), {.threads = 3});
  }
}

INSTANTIATE_TEST_SUITE_P(Instant, Transform,
                         testing::Values("DFT", "IDFT", "RDFT", "IRDFT", "DHT", "DCT1", "DCT2",
                                         "DCT3", "DCT4", "DST1", "DST2", "DST3", "DST4"),
                         [](const auto& info) { return info.param; });

TEST(Instant, IsRightBeyondEachCache) {
  for (const char* text : {"DFT(4096)", "IDFT(6000)", "DFT(65536)", "IDFT(59049)", "DFT(12289)",
                           "IDFT(10007)", "DFT(12252)", "DFT(8192) ⊗ I(3)", "IDFT(2048) ⊗ I(40)"}) {
    expect_runs_right(text);
    expect_runs_right(text, {.threads = 2});
  }
}

TEST(Instant, SplitsLongSizesWithSeveralLargeFactors) {
  for (const char* text : {"IDFT(47*97)", "RDFT(17*257)", "IRDFT(59*83)", "RDFT(37*41*43)"}) {
    expect_right_and_proved(text);
  }
}

TEST(Instant, CoversAnyRankAndMixedProducts) {
  for (const char* text :
       {"DFT([6, 10])", "IDFT([4, 1, 37, 6])", "DFT([5, 9], 2)", "DFT(15, 4)", "RDFT([6, 9])",
        "RDFT([3, 5, 8])", "IRDFT([7, 10])", "IRDFT([2, 6, 5]) ⊗ I(3)", "DCT2(8) ⊗ DCT2(8)",
        "DST1(5) ⊗ I(2) ⊗ DHT(12)", "DCT4(6) ⊗ DFT(10)", "DFT(10) ⊗ DCT3(7)", "DFT(8) ⊕ IDFT(5)",
        "I(3) ⊗ (DCT2(4) ⊕ 2 * DFT(3) ⊕ I(2))", "DFT(12)^-1", "DCT2(9)^T", "DST3(6)^-1", "I(7)"}) {
    expect_right_and_proved(text);
    expect_runs_right(text, {.split = true});
  }
}

TEST(Instant, LongCosinesAndSinesWeighBlockByBlock) {
  for (const char* text : {"DCT2(140000)", "DST3(140000)", "DCT4(140000)", "DST4(140625)"}) {
    expect_runs_right(text);
  }
}

TEST(Instant, CoversScalingPaddingAndDiagonals) {
  for (const char* text :
       {"IDFT([8, 6]) / 48", "(2 + 1i) * DCT2(10) / 3", "DFT(64) * Pad(64, 41)",
        "Crop(9, 30) * IDFT(30)", "(Crop(3, 8) * DFT(8) * Pad(8, 5)) ⊗ (DFT(6) * Pad(6, 4))",
        "DFT(4) * Diag([1, 2, 3, 4])", "Diag([1i, 2, 3]) * RDFT(5) * Diag([5, 4, 3, 2, 1])",
        "T(24, 6) * DFT(24) * Chirp(24, 3)", "Ramp(9, 36, 1) * DCT1(9) * Alternate(9)",
        "(DFT(3) * Diag([1, 2, 3])) ⊗ I(20)", "IDFT(50) * Param(h, 50) * DFT(50) / 50",
        "IRDFT(50) * Param(h, 26)^H * RDFT(50) * Param(w, 50)",
        "I(3) ⊗ Param(a, 11)^-1 * DFT(11) * Param(b, 11)", "Param(w, 6)^-1 ⊗ DHT(9)",
        "Param(w, 6) ⊗ DFT(9)", "Re(12) * DFT(12) * Conj(12)"}) {
    expect_right_and_proved(text);
    expect_runs_right(text, {.split = true});
  }
}

TEST(Instant, CoversWhatTheDropInAndTheSciPyBackendWrite) {
  for (const Size n : {1, 2, 5, 8, 37}) {
    for (const char* pattern :
         {"(Crop({0}, {0} + 1) * Unmirror({0} + 1) * L(2*{1}, 2) * Unpack({1}) * RDFT({0})) ⊗ I(3)",
          "IRDFT({0}) * Pack({1}) * L(2*{1}, {1}) * Mirror({0} + 1) * Pad({0} + 1, {0})",
          "RDFT([3, {0}]) * (I(3) ⊗ Crop({0}, 2*{1}))", "I(5) ⊗ Pad(2*{1}, {0}) * IRDFT({0})",
          "Hermitian({0}) * Conj({1}) * RDFT({0}) / sqrt({0})", "DFT([3, {0}]) * Widen(3*{0})"}) {
      expect_right_and_proved(fmt::format(fmt::runtime(pattern), n, n / 2 + 1));
    }
  }
  expect_right_and_proved("((Diag([1/sqrt(2)]) ⊕ I(6)) * DCT2(7)) ⊗ DST4(6)",
                          {.complex_data = true});
  expect_right_and_proved("I(9)", {.complex_data = true, .split = true});
}

TEST(Instant, IsRightAndProvedOnRandomProducts) {
  const char* const scale = std::getenv("SPLC_TEST_SCALE");
  for (unsigned seed = 0; seed < 100 * (scale == nullptr ? 1 : std::stoul(scale)); ++seed) {
    RandomStages stages(seed);
    const Variant variant{stages.is_complex(), seed % 5 == 0, seed % 7 == 0 ? 2 : 1};
    expect_right_and_proved(stages.product(), variant);
  }
}

TEST(Instant, LeavesOtherFormulasToTheCompiler) {
  for (const char* text : {"WHT(8)", "DFT(8) * L(8, 2)", "Mat([[1, 2], [3, 4]]) ⊗ DFT(4)",
                           "DFT(4) + I(4)", "DFT(4) ⊕ J(3)", "simd(2, DFT(16))"}) {
    const auto [formula, types] = settle_types(parse::parse_formula(text), false);
    EXPECT_EQ(make_code(formula, types, {Precision::F64, "scalar"}), nullptr) << text;
    EXPECT_EQ(own_formula(formula, types, {Precision::F64, "scalar"}), std::nullopt) << text;
  }
}

template <class Real>
void expect_spectrum_right(Size n, long double tolerance) {
  const Sample sample = sample_of(dft(n), settle_types(dft(n), true).types);
  std::vector<std::complex<Real>> values(sample.input.begin(), sample.input.end());
  forward_dft(values);
  long double error = 0;
  long double size = 0;
  for (Size i = 0; i < n; ++i) {
    error += std::norm(Complex(values[i]) - sample.expected[i]);
    size += std::norm(sample.expected[i]);
  }
  EXPECT_LE(std::sqrt(error / size), tolerance) << n;
}

TEST(Spectrum, HasTheAccuracyOfItsType) {
  for (const Size n : {1, 2, 6, 15, 16, 36, 47, 96, 97, 210, 1008, 1018, 4096, 30030}) {
    expect_spectrum_right<double>(n, 3 * std::numeric_limits<double>::epsilon());
    // The reference is no better than this result.
    expect_spectrum_right<long double>(n, 8 * std::numeric_limits<long double>::epsilon());
  }
}

}  // namespace
}  // namespace spl::instant
