// Generated source under Oclgrind and ThreadSanitizer, and under the compilers that users have.
#include <regex>

#include "compiler/gpu/counts.hpp"
#include "tests/gpu/unit.hpp"

namespace spl {
namespace {

// Oclgrind exits with 0 after errors, so only its log tells.
constexpr const char* kOclgrind =
    "oclgrind --data-races --uniform-writes --check-api --local-mem-size 49152 --log findings";
// Some kernels lay out addresses in a way that it cannot follow.
constexpr const char* kUnderSanitizer = "setarch $(uname -m) -R";

std::vector<GpuCase> cases_that_share_memory() {
  std::vector<GpuCase> cases = {
      gpu_case("DFT(1000)", "precision=f32", 2),
      gpu_case("IRDFT(256) * Param(h, 129) * RDFT(256) * Pad(256, 150)", "work-group=32", 5),
      gpu_case("DFT(1024)", "precision=f32 local-memory=4K work-group=32", 1),
      // No pair may be moved as one in these planes, whose later vectors start at odd addresses.
      gpu_case("Param(h, 7) * RDFT(13)", "layout=split work-group=32"),
      gpu_case("DFT(101)", "work-group=32"), gpu_case("DFT(256)", "precision=f32", 2)};
  cases.back().device_function = true;
  for (unsigned seed = 0; is_exhaustive() && seed < 100; ++seed) {
    cases.push_back({seed % 2 == 0 ? random_mixed_case(seed).formula : random_case(seed).formula,
                     seed % 3 == 0 ? "work-group=8 local-memory=1K" : "work-group=32"});
    cases.back().options += seed % 4 < 2 ? "" : " layout=split";
  }
  return cases;
}

GpuUnit& without_a_barrier(GpuUnit& unit, const std::string& barrier) {
  const std::size_t at = unit.source().find(barrier);
  unit.source().erase(at, unit.source().find(';', at) - at);
  return unit;
}

class Oclgrind : public testing::Test {
 protected:
  void SetUp() override {
    if (!is_installed("oclgrind") || !has_opencl()) {
      GTEST_SKIP() << "Oclgrind or OpenCL is not installed";
    }
  }
};

TEST_F(Oclgrind, FindsNothing) {
  const GpuUnit unit("opencl", cases_that_share_memory());
  // Its optimiser makes llvm.bitreverse of some random formulas' addresses, which it cannot run.
  const std::string options = is_exhaustive() ? " --build-options -cl-opt-disable" : "";
  unit.expect_right("", kOclgrind + options);
  EXPECT_EQ(unit.read("findings").substr(0, 2000), "");
}

TEST_F(Oclgrind, FindsAMissingBarrier) {
  GpuUnit unit("opencl", {gpu_case("DFT(256)", "precision=f32", 1)});
  without_a_barrier(unit, "barrier(CLK").build();
  EXPECT_EQ(unit.run(kOclgrind), "");
  EXPECT_NE(unit.read("findings").find("data race at local memory"), std::string::npos);
}

// For each launch that Oclgrind has counted, the bytes of its global loads or stores.
std::vector<Size> global_bytes(const std::string& counts, const std::string& kind) {
  const std::regex pattern(kind + R"( global \(([\d,]+) bytes\))");
  std::vector<Size> all;
  for (std::sregex_iterator found(counts.begin(), counts.end(), pattern), end; found != end;
       ++found) {
    std::string digits = found->str(1);
    std::erase(digits, ',');
    all.push_back(std::stoll(digits));
  }
  return all;
}

TEST_F(Oclgrind, CountsEachInputReadOnceAndEachOutputWrittenOnce) {
  std::vector<GpuCase> cases;
  std::vector<Size> loaded;
  std::vector<Size> stored;
  for (const char* text :
       {"DFT(8)", "DFT(256)", "DFT(1000)", "DFT(4096)", "DFT(4096) * Hann(4096)",
        "DFT(2048) * Pad(2048, 1500)", "IDFT(4096) * Param(h, 4096) * DFT(4096) / 4096"}) {
    GpuCase& one = cases.emplace_back(gpu_case(text, "precision=f32 data=complex", 1));
    one.also_in_place = false;
    const driver::Problem problem(one.formula,
                                  driver::parse_options(one.options + " target=opencl"));
    const gpu::GpuProgram program = driver::compile_for_gpu(problem, problem.gpu_limits());
    const gpu::Traffic traffic = gpu::count_program(program).traffic;
    const double tables =
        traffic.read_from(gpu::Array::Tables) + traffic.read_from(gpu::Array::Parameter);
    one.count = program.launches.front().vectors;  // no item is then idle
    loaded.push_back(one.count * 8 * one.formula.cols() +
                     std::llround(tables * static_cast<double>(one.count)));
    stored.push_back(one.count * 8 * one.formula.rows());
  }
  const GpuUnit unit("opencl", cases);
  // Its optimiser would turn the store of a pair into several.
  unit.expect_right(
      "", "oclgrind --inst-counts --build-options -cl-opt-disable --local-mem-size 49152");
  EXPECT_EQ(global_bytes(unit.read("printed"), "load"), loaded);
  EXPECT_EQ(global_bytes(unit.read("printed"), "store"), stored);
}

class ShimUnderThreadSanitizer : public testing::Test {
 protected:
  void SetUp() override {
    const BuildFolder folder;
    folder.write("probe.cpp", "int main() {}\n");
    if (!folder
             .failure_of(
                 fmt::format("g++ -fsanitize=thread probe.cpp && {} ./a.out", kUnderSanitizer))
             .empty()) {
      GTEST_SKIP() << "ThreadSanitizer cannot run on this system";
    }
  }
};

TEST_F(ShimUnderThreadSanitizer, FindsNothing) {
  GpuUnit("cuda", cases_that_share_memory()).expect_right("-fsanitize=thread", kUnderSanitizer);
}

TEST_F(ShimUnderThreadSanitizer, FindsAMissingBarrier) {
  GpuUnit unit("cuda", {gpu_case("DFT(256)", "precision=f32 work-group=32", 1)});
  without_a_barrier(unit, "__syncthreads()").build("-fsanitize=thread");
  EXPECT_NE(
      unit.run(fmt::format("TSAN_OPTIONS=halt_on_error=1 {}", kUnderSanitizer)).find("data race"),
      std::string::npos);
}

// Between them these have lookups, loops, guards, uploaded tables, a spectrum that the host code
// computes, dynamic shared memory, and an input that is never read.
std::string sources_of_every_kind(const std::string& target) {
  std::vector<GpuCase> cases = {
      gpu_case("RDFT(74) * Pad(74, 51) * Param(w, 51)", "precision=f32"),
      gpu_case("Mat(r, c, 45, 130, cos(r*c/7))", ""),
      gpu_case("DFT(4096)", "local-memory=96K"),
      gpu_case("Spectrum(Pad(16384, 5000) * Chirp(5000, 1))", "precision=f32"),
      gpu_case("Gather(j, 20000, 77, mod(j*j, 77))", ""),
      gpu_case("O(3, 3)", "")};
  for (unsigned seed = 0; is_exhaustive() && seed < 60; ++seed) {
    cases.push_back(
        {seed % 2 == 0 ? random_mixed_case(seed).formula : random_case(seed).formula, ""});
  }
  std::string text;
  for (int number = 0; const GpuCase& one : cases) {
    const planner::GeneratedSource code =
        planner::generate(one.formula, driver::parse_options(one.options + " target=" + target),
                          {fmt::format("f{}", number++), ""});
    text += code.header + code.source;
  }
  return text;
}

TEST(GpuCompilers, NvccGivesNoWarning) {
  if (!is_installed("nvcc")) {
    GTEST_SKIP() << "there is no CUDA toolkit: nvcc is not on the path";
  }
  const BuildFolder folder;
  folder.write("all.cu", sources_of_every_kind("cuda"));
  EXPECT_EQ(folder.failure_of("nvcc -c -arch=sm_80 -Werror all-warnings "
                              "-Xcompiler -Wall,-Wextra,-Werror all.cu"),
            "");
}

TEST(GpuCompilers, OpenClsHostCodeIsC99WithNoWarning) {
  if (!has_opencl()) {
    GTEST_SKIP() << "there is no OpenCL device, or no header to build for it";
  }
  const BuildFolder folder;
  folder.write("all.c", sources_of_every_kind("opencl"));
  EXPECT_EQ(folder.failure_of(fmt::format("gcc -std=c99 -c {} all.c", kStrict)), "");
}

}  // namespace
}  // namespace spl
