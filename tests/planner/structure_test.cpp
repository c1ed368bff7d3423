// What holds exactly, or at the ends of the range of numbers, on every path to a plan.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "compiler/formula/real_bins.hpp"
#include "compiler/parse/parse.hpp"
#include "compiler/program/summary.hpp"
#include "planner/planner.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

// The reals of the output, as pairs if it is complex.
template <class Real>
std::vector<Real> output_of(const std::string& text, const std::string& options,
                            const std::vector<Real>& input) {
  const runtime::Executable plan = planner::make_executable(
      parse::parse_formula(text),
      driver::parse_options(options + (sizeof(Real) == sizeof(float) ? " precision=f32" : "")));
  std::vector<Real> output(plan.signature().output_bytes() / sizeof(Real));
  plan.run(output.data(), input.data(), nullptr, nullptr, nullptr);
  return output;
}

template <class Real>
std::vector<Real> noise(Size count, double magnitude = 1) {
  std::mt19937_64 random(count);
  std::uniform_real_distribution<double> draw(-magnitude, magnitude);
  std::vector<Real> values(count);
  std::ranges::generate(values, [&] { return static_cast<Real>(draw(random)); });
  return values;
}

// The reference has 11 more bits than a double. Of random data, it takes only the bins that are
// real by symmetry to within its own rounding of the real axis.
template <class Real>
void expect_real_bins_exact(const std::string& text, const std::string& options) {
  SCOPED_TRACE(text + " with " + options);
  const Formula formula = parse::parse_formula(text);
  const std::vector<Real> x = noise<Real>(formula.cols());
  const std::vector<Complex> expected = evaluate(formula, std::vector<Complex>(x.begin(), x.end()));
  const std::vector<Real> y = output_of(text, options, x);
  expect_close<Real>(y.data(), nullptr, true, expected);
  Size real_bins = 0;
  for (Size bin = 0; bin < formula.rows(); ++bin) {
    if (std::abs(expected[bin].imag()) < 1e-14L) {
      ++real_bins;
      ASSERT_EQ(y[2 * bin + 1], 0) << "bin " << bin;
    }
  }
  const std::optional<RealBins> found = find_real_bins(formula);
  EXPECT_EQ(found ? count_on_grid(found->grid) : formula.rows(), real_bins);
}

std::string random_transform_of_reals(std::mt19937_64& random) {
  const auto one_of = [&](std::initializer_list<Size> sizes) {
    return sizes.begin()[random() % sizes.size()];
  };
  const Size n = one_of(
      {6, 15, 37, 47, 74, 94, 101, 111, 141, 150, 257, 360, 555, 631, 999, 1269, 37 * 41, 1009});
  const Size m = one_of({2, 3, 6, 12, 18, 37, 47, 54, 94, 100, 257});
  const Size k = one_of({2, 5, 6, 10, 16, 18, 47, 50});
  const Size batch = one_of({2, 3, 8});
  switch (random() % 8) {
    case 0:
      return fmt::format("RDFT({})", n);
    case 1:
      return fmt::format("I({0}) ⊗ RDFT({1}) ⊗ I({0})", batch, std::min<Size>(n, 257));
    case 2:
      return fmt::format("Hermitian({0}) * Conj({1}) * RDFT({0}) / {0}", n, n / 2 + 1);
    case 3:
      return fmt::format("DFT({0}) * Widen({0})", n);
    case 4:
      return fmt::format("RDFT([{}, {}])", m, k);
    case 5:
      return fmt::format("RDFT([{}, {}, {}]) / 3", k, m, batch);
    case 6:
      return fmt::format("IDFT([{}, {}]) * Widen({})", m, k, m * k);
    default:
      return fmt::format("(I({0}*{1}) ⊗ DFT({2})) * (RDFT({3}) ⊗ I({1}*{2}))", k / 2 + 1, batch, m,
                         k);
  }
}

TEST(RealBins, AreExactlyRealInRandomTransforms) {
  const char* const scale = std::getenv("SPLC_TEST_SCALE");
  std::vector<std::string> isas;
  for (const isa::Isa& isa : isa::instruction_sets()) {
    if (isa.runs_here()) {
      isas.push_back(fmt::format("isa={}", isa.name));
    }
  }
  std::mt19937_64 random(14);
  for (int i = 0; i < 80 * (scale == nullptr ? 1 : std::atoi(scale)); ++i) {
    const std::string text = random_transform_of_reals(random);
    const std::string& isa = isas[random() % isas.size()];
    const auto check = i % 2 == 0 ? expect_real_bins_exact<float> : expect_real_bins_exact<double>;
    check(text, isa + " effort=quick");
    check(text, isa + " effort=instant");
  }
}

TEST(RealBins, AreExactlyRealUnderNamedAlgorithmsAndOnThreads) {
  for (const char* algorithm : {"bluestein", "rader", "winograd", "dif", "stockham", "six-step"}) {
    for (const char* text : {"RDFT(105)", "RDFT(60)", "RDFT([30, 18])"}) {
      expect_real_bins_exact<double>(text, fmt::format("algorithm={}", algorithm));
    }
  }
  for (const char* text : {"RDFT(20011)", "RDFT([94, 270])", "RDFT([270, 94])"}) {
    expect_real_bins_exact<double>(text, "threads=2 effort=quick");
    expect_real_bins_exact<double>(text, "threads=2 effort=instant");
  }
}

TEST(RealBins, HaveImaginaryPartsThatTheInverseIgnores) {
  for (const Size n : {2, 15, 37, 64, 94, 101, 141, 257, 1009, 1024, 1125}) {
    for (const char* effort : {"effort=quick", "effort=instant"}) {
      const std::string text = fmt::format("IRDFT({})", n);
      std::vector<double> bins = noise<double>(2 * (n / 2 + 1));
      const std::vector<double> expected = output_of(text, effort, bins);
      bins[1] = NAN;
      bins.back() = n % 2 == 0 ? NAN : bins.back();
      EXPECT_EQ(output_of(text, effort, bins), expected) << text << " with " << effort;
    }
  }
}

// The results are about as small as a normal float can be. In double precision they are not small.
TEST(Scaling, TinyDataLosesNoMoreThanTheRoundingOfItsResults) {
  for (const char* text : {"IDFT(4099) / 4099", "IDFT(4096) / 4096", "DFT(1009) / sqrt(1009)",
                           "IRDFT(4096) / 4096", "DCT3(1000) / 2000"}) {
    for (const char* effort : {"effort=quick", "effort=instant"}) {
      SCOPED_TRACE(fmt::format("{} with {}", text, effort));
      const Formula formula = parse::parse_formula(text);
      const std::vector<float> x =
          noise<float>(formula.cols() * (needs_complex(formula) ? 2 : 1), 1e-36);
      const std::vector<double> exact =
          output_of(text, effort, std::vector<double>(x.begin(), x.end()));
      const std::vector<float> y = output_of(text, effort, x);
      long double error = 0;
      long double size = 0;
      for (std::size_t i = 0; i < y.size(); ++i) {
        error += std::pow(y[i] - exact[i], 2);
        size += std::pow(exact[i], 2);
      }
      EXPECT_LT(std::sqrt(error / size), 3 * std::numeric_limits<float>::epsilon());
    }
  }
}

TEST(Scaling, HugeDataIsScaledAfterOneOfSeveralAxes) {
  for (const char* text :
       {"IDFT([64, 64]) / 4096", "RDFT([64, 64]) / 4096", "RDFT([37, 20, 6]) / 4440"}) {
    for (const char* effort : {"effort=quick", "effort=instant"}) {
      const std::vector<float> y = output_of(text, effort, std::vector<float>(2 * 4096, 1e36F));
      EXPECT_NEAR(y[0], 1e36F, 1e30F) << text << " with " << effort;
    }
  }
}

double scalar_operations(const std::string& text, const std::string& options = "") {
  const program::OperationCount count = program::count_operations(
      planner::compile(parse::parse_formula(text), driver::parse_options("isa=scalar " + options))
          .program);
  return count.additions + count.multiplications;
}

TEST(Operations, OfTheClassicalAlgorithmsAreThoseOfTheLiterature) {
  for (const int levels : {4, 6, 10, 16}) {
    const std::string text = fmt::format("DFT(2^{})", levels);
    const double n = 1 << levels;
    EXPECT_EQ(scalar_operations(text, "algorithm=split-radix"), 4 * n * levels - 6 * n + 8);
    for (const std::string algorithm : {"algorithm=stockham", "algorithm=iterative-dif"}) {
      EXPECT_EQ(scalar_operations(text, algorithm + " radix=2"), 5 * n * levels - 10 * n + 16);
      EXPECT_EQ(12 * scalar_operations(text, algorithm + " radix=4"),
                51 * n * levels - 86 * n + 128);
    }
  }
  for (const Size n : {12, 96, 512}) {
    expect_jit_right(dft(n), "isa=scalar algorithm=split-radix");
    expect_jit_right(dft(n, 1), "isa=scalar algorithm=iterative-dif");
  }
}

TEST(Operations, OfRealTransformsAreWellBelowThoseOfTwiceTheSize) {
  for (const auto& [text, doubled] : {std::pair("DCT1(2049)", "RDFT(4096)"),
                                      {"DST1(1999)", "RDFT(4000)"},
                                      {"DCT4(1125)", "DCT2(2250)"},
                                      {"RDFT(1009)", "DFT(1009)"},
                                      {"IRDFT(1009)", "DFT(1009)"},
                                      {"DHT(257)", "DFT(257)"}}) {
    EXPECT_LT(scalar_operations(text), 0.67 * scalar_operations(doubled)) << text;
  }
}

TEST(RealTransforms, AreRightWhereTheyUseTheirSymmetry) {
  for (const char* text :
       {"DCT1(1025)", "DCT1(376)", "DCT1(529)", "DST1(1023)", "DST1(374)", "DCT1(161) ⊗ I(8)",
        "DST4(75)", "DCT3(257)", "I(3) ⊗ DHT(101) ⊗ I(4)", "IRDFT(3*257)", "RDFT(3*263)",
        "RDFT(43*211)", "IRDFT(43*211)", "DFT(43*211)", "DFT(3*263)", "IDFT(40*47)"}) {
    for (const char* options : {"isa=avx512 precision=f32", "isa=avx2"}) {
      expect_jit_right(parse::parse_formula(text), options);
    }
  }
}

}  // namespace
}  // namespace spl
