// Instant plans for AVX-512. This program is linked with an emulated build of their kernels.
#include <fmt/format.h>

#include "backends/isa/isa.hpp"
#include "compiler/parse/parse.hpp"
#include "runtime/instant/instant.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

class EmulatedKernels : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
    if (!isa::find_isa("avx2").runs_here()) {
      GTEST_SKIP() << "the kernels hand their ragged ends to those for AVX2";
    }
  }

  static void expect_plans_right(const std::string& text) {
    SCOPED_TRACE(text);
    const auto [formula, types] = settle_types(parse::parse_formula(text), false);
    const Sample sample = sample_of(formula, types);
    for (const Precision precision : {Precision::F32, Precision::F64}) {
      auto code = instant::make_code(formula, types, {precision, "avx512"});
      ASSERT_NE(code, nullptr);
      const runtime::Executable executable(std::move(code));
      expect_right(sample, {types, false}, precision, runner_of(executable));
    }
  }
};

TEST_P(EmulatedKernels, AreRight) {
  const std::string name = GetParam();
  for (const int n : {2, 3, 4, 5, 7, 8, 9, 12, 16, 25, 32, 47, 64}) {
    expect_plans_right(fmt::format("I(17) ⊗ {}({})", name, n));
    expect_plans_right(fmt::format("{}({}) ⊗ I(17)", name, n));
  }
  for (const int n : {97, 360, 1001, 1024}) {
    expect_plans_right(fmt::format("3 * {}({})", name, n));
  }
}

INSTANTIATE_TEST_SUITE_P(, EmulatedKernels,
                         testing::Values("DFT", "IDFT", "RDFT", "IRDFT", "DCT2", "DCT3", "DCT4",
                                         "DHT"),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace spl
