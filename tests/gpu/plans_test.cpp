// Plans on OpenCL. tests/interfaces/python/test_opencl.py has threads, pickles and forks.
#include <splc/splc.hpp>

#include "planner/planner.hpp"
#include "tests/gpu/unit.hpp"

namespace spl {
namespace {

class OpenClPlans : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_opencl()) {
      GTEST_SKIP() << "there is no OpenCL device, or no header to build for it";
    }
  }
};

TEST_F(OpenClPlans, HaveTheirTablesAndLookupsAndTakeAnyPointers) {
  for (const GpuCase& one : {gpu_case("Param(h, 38) * DFT(38) * Param(g, 38)", "layout=split"),
                             gpu_case("Gather(j, 300, 77, mod(j*j, 77))", "")}) {
    SCOPED_TRACE(describe_case(one.formula, one.options));
    const driver::Options options = driver::parse_options(one.options + " target=opencl");
    const runtime::Executable plan = planner::make_executable(one.formula, options);
    expect_right(sample_of(one.formula, plan.signature()),
                 driver::Problem(one.formula, options).format(), Precision::F64, runner_of(plan));
  }
}

TEST_F(OpenClPlans, TakeABatchOfSeveralChunksInPlace) {
  constexpr Size kLength = 1 << 16;
  constexpr Size kCount = 131;
  const splc::Plan<float> plan("2 * J(65536)", {.target = splc::Target::OpenCl, .work_group = 64});
  std::vector<float> data(kCount * kLength);
  std::iota(data.begin(), data.end(), 0.0F);
  plan.execute({data.data(), {kCount, kLength}}, {data.data(), {kCount, kLength}});
  Size wrong = 0;
  for (Size i = 0; i < std::ssize(data); ++i) {
    wrong += data[i] == static_cast<float>(2 * (i ^ (kLength - 1))) ? 0 : 1;
  }
  EXPECT_EQ(wrong, 0);
}

TEST_F(OpenClPlans, TakeStridesButDoNotRunInRealTime) {
  std::array<double, 6> data = {1, 2, 3, 10, 20, 30};
  const std::array<std::int64_t, 2> shape = {3, 2};
  const std::array<std::int64_t, 2> strides = {1, 3};
  const splc_array columns = {data.data(), nullptr, SPLC_REAL_F64, 2, shape.data(), strides.data()};
  const std::unique_ptr<splc_plan, void (*)(splc_plan*)> plan(
      splc_plan_create_strided("WHT(2)", "target=opencl", &columns, &columns), splc_plan_destroy);
  ASSERT_EQ(splc_execute_arrays(plan.get(), &columns, &columns, nullptr, 0), 0)
      << splc_last_error();
  EXPECT_EQ(data, (std::array<double, 6>{11, 22, 33, -9, -18, -27}));

  std::vector<char> scratch(splc_scratch_bytes(plan.get()));
  EXPECT_NE(splc_execute_with_scratch(plan.get(), &columns, &columns, nullptr, 0, scratch.data(),
                                      scratch.size()),
            0);
  EXPECT_NE(std::string(splc_last_error()).find("real time"), std::string::npos);
}

// Stored plans and cached code are found by this text.
TEST(GpuProblems, DifferInTheirOptionText) {
  std::set<std::string> texts;
  for (const char* options : {"isa=scalar", "target=opencl", "target=cuda",
                              "target=cuda work-group=64", "target=cuda local-memory=16K"}) {
    EXPECT_TRUE(
        texts.insert(driver::Problem(dft(8), driver::parse_options(options)).option_text()).second);
  }
}

}  // namespace
}  // namespace spl
