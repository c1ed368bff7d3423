// Generated source against the reference evaluator: OpenCL on the machine's device, and CUDA on the
// shim. Building a kernel takes PoCL about a second, so it gets a sample of the cases unless
// SPLC_EXHAUSTIVE is 1. SPLC_TEST_COUNT and SPLC_TEST_FIRST_SEED choose the random formulas.
#include "tests/gpu/unit.hpp"

namespace spl {
namespace {

const char* precision_for(std::size_t turn) {
  return turn % 2 == 0 ? "precision=f32" : "precision=f64";
}

std::vector<GpuCase> awkward_transforms() {
  std::vector<std::string> formulas = fused_formulas();
  for (const char* name : {"DFT", "IDFT", "RDFT", "IRDFT", "DHT", "DCT1", "DCT2", "DCT3", "DCT4",
                           "DST1", "DST2", "DST3", "DST4"}) {
    for (const int n : {2, 7, 30, 97, 243, 1000, 1009, 2310, 4098}) {
      formulas.push_back(fmt::format("{}({})", name, n));
    }
  }
  formulas.insert(formulas.end(),
                  {"DFT(1)", "DFT(16384)", "DFT(3^9)", "DFT(10007)", "DFT([5, 12, 7])",
                   "DFT([37, 64])", "RDFT([9, 14])", "DCT2([6, 35])", "WHT(512)", "MDCT(60)",
                   "IMDCT(18)", "CZT(50, 70, exp(-0.02i), 1)", "FIR([1, -2, 3, 5, 0.5], 100)",
                   "(I(9) (x) RDFT(64) * Hann(64)) * Frames(9, 64, 16)", "Frames(9, 64, 16)^T",
                   "Mat(r, c, 45, 130, cos(r*c/7))", "Diag(j, 20000, sin(j/3)) * L(20000, 100)",
                   "Gather(j, 300, 77, mod(j*j, 77))", "O(5, 9)"});
  std::vector<GpuCase> cases;
  for (const std::string& formula : formulas) {
    cases.push_back(gpu_case(formula, precision_for(cases.size())));
  }
  return cases;
}

// Small limits make small formulas take the ways of large ones.
GpuCase random_gpu_case(unsigned seed) {
  constexpr std::array kLimits = {"", " work-group=32", " work-group=8 local-memory=1K",
                                  " work-group=64 local-memory=0",
                                  " work-group=48 local-memory=4K"};
  const RandomCase drawn = seed % 3 == 2 ? random_mixed_case(seed) : random_case(seed);
  // The first of its options is the count of threads.
  const std::string others =
      drawn.options.substr(std::min(drawn.options.find(' '), drawn.options.size()));
  return {drawn.formula,
          fmt::format("{}{}{}", precision_for(seed), kLimits[seed % kLimits.size()], others),
          drawn.formula.rows() < 16 ? 37 : 1 + seed % 7};
}

class GpuResults : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "opencl" && !has_opencl()) {
      GTEST_SKIP() << "there is no OpenCL device, or no header to build for it";
    }
  }

  [[nodiscard]] static bool is_on_shim() { return GetParam() == "cuda"; }

  static void expect_cases_right(const std::vector<GpuCase>& cases) {
    constexpr Size kCasesOfAUnit = 25;
    for (Size first = 0; first < std::ssize(cases); first += kCasesOfAUnit) {
      const Size end = std::min(first + kCasesOfAUnit, std::ssize(cases));
      EXPECT_NO_THROW(
          GpuUnit(GetParam(), {cases.begin() + first, cases.begin() + end}).expect_right());
    }
  }
};

TEST_P(GpuResults, TransformsAtAwkwardSizes) {
  const std::size_t step = is_exhaustive() ? 1 : is_on_shim() ? 11 : 29;
  std::vector<GpuCase> cases = awkward_transforms();
  std::erase_if(cases, [step, turn = std::size_t{0}](const GpuCase&) mutable {
    return turn++ % step != 1 % step;
  });
  expect_cases_right(cases);
}

TEST_P(GpuResults, RandomFormulas) {
  const unsigned first = setting("SPLC_TEST_FIRST_SEED", 0);
  const unsigned count = setting("SPLC_TEST_COUNT", is_exhaustive() ? 500 : is_on_shim() ? 25 : 6);
  std::vector<GpuCase> cases;
  for (unsigned seed = first; seed - first < count; ++seed) {
    cases.push_back(random_gpu_case(seed));
  }
  expect_cases_right(cases);
}

TEST_P(GpuResults, LargeTablesLargeLocalMemoryAndAwkwardNames) {
  expect_cases_right(
      {gpu_case("Diag(j, 20000, cos(j)) * Gather(j, 20000, 77, mod(j*j, 77))", "precision=f32"),
       gpu_case("DFT(4096)", "local-memory=96K", 2),
       {with_awkward_parameters(), ""},
       gpu_case("Param(count, 3) * Param(global, 3) * Param(stream, 3)", "")});
}

TEST_P(GpuResults, TheSplitLayout) {
  expect_cases_right({gpu_case("Param(h, 7) * RDFT(12)", "layout=split"),
                      gpu_case("Pack(6) * J(12) * Unpack(6) * Crop(6, 9)", "layout=split")});
}

// Between them these have barriers, guards, negative terms, short batches, lookups and a loop.
TEST_P(GpuResults, WideIndices) {
  std::vector<GpuCase> cases = {
      gpu_case("RDFT(36) * J(36) * Pad(36, 25)", "precision=f32", 5),
      gpu_case("Gather(j, 50, 45, mod(j*j, 45)) * Mat(r, c, 45, 70, cos(r*c/7))", "")};
  for (unsigned seed = 0; is_exhaustive() && seed < 100; ++seed) {
    cases.push_back(random_gpu_case(seed));
  }
  std::erase_if(cases,
                [](const GpuCase& one) { return one.options.find("split") != std::string::npos; });
  for (GpuCase& one : cases) {
    one.has_wide_indices = true;
  }
  expect_cases_right(cases);
}

TEST_P(GpuResults, DeviceFunctions) {
  std::vector<GpuCase> cases = {
      gpu_case("IDFT(256) * Param(h, 256) * DFT(256)", "precision=f32", 4),
      gpu_case("RDFT(74) * Pad(74, 51)", "work-group=32", 4)};
  if (is_exhaustive()) {
    for (const std::string& formula : fused_formulas()) {
      cases.push_back(gpu_case(formula, precision_for(cases.size()), 2));
    }
  }
  for (GpuCase& one : cases) {
    one.device_function = true;
  }
  expect_cases_right(cases);
}

INSTANTIATE_TEST_SUITE_P(Targets, GpuResults, testing::Values("opencl", "cuda"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace spl
