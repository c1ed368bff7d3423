// The shape of the programs, and what they are counted to do.
#include "compiler/gpu/counts.hpp"

#include "compiler/gpu/summary.hpp"
#include "support/error.hpp"
#include "tests/gpu/mapping/simulation.hpp"

namespace spl::gpu {
namespace {

constexpr double kComplexBytes = 8;

void expect_one_way_through(const std::string& text, Size barriers = kMaxSize) {
  SCOPED_TRACE(text);
  const GpuProgram program = compiled(text);
  const LaunchCount count = count_program(program);
  EXPECT_EQ(program.launches.size(), 1U);
  EXPECT_EQ(count.traffic.read_from(Array::Input),
            4.0 * static_cast<double>(program.low.input_reals));
  EXPECT_EQ(count.traffic.written_to(Array::Output),
            4.0 * static_cast<double>(program.low.output_reals));
  EXPECT_EQ(count.traffic.read_from(Array::Output), 0);
  EXPECT_EQ(program.scratch_reals, 0);
  EXPECT_LE(count.barriers, barriers);
}

TEST(Traffic, ADftThatFitsAGroupReadsAndWritesEachPointOnce) {
  for (const Size n : {2, 7, 37, 64, 360, 1000, 1009, 2187, 3001, 4093, 4094, 4095, 4096, 8192}) {
    expect_one_way_through(fmt::format("DFT({})", n));
  }
}

TEST(Traffic, WhatFoldsCostsNoPassAndNoBarrier) {
  for (const char* text : {"DFT(4096) * Hann(4096)", "DFT(4096) * Pad(4096, 1000)",
                           "Crop(100, 4096) * IDFT(4096) / 4096", "FFTShift(4096) * DFT(4096)"}) {
    expect_one_way_through(text, 2);
  }
}

TEST(Traffic, WholeConvolutionsAndRealTransformsTakeOnePass) {
  expect_one_way_through("IDFT(4096) * Param(h, 4096) * DFT(4096) / 4096", 4);
  expect_one_way_through("(I(64) (x) IDFT(256)) * Param(h, 16384) * (I(64) (x) DFT(256))", 2);
  for (const char* text :
       {"Crop(4096, 8192) * IDFT(8192) * Param(h, 8192) * DFT(8192) * Pad(8192, 4096)",
        "IRDFT(4096) * Param(h, 2049) * RDFT(4096)", "I(1009) (x) RDFT(512)", "DCT2(1024)",
        "DCT4(1000)", "DFT([64, 64])", "DFT(64) (x) I(513)"}) {
    expect_one_way_through(text);
  }
}

TEST(Traffic, LargeTransformsTakeFewPasses) {
  for (const auto& [text, passes] : std::initializer_list<std::pair<const char*, std::size_t>>{
           {"DFT(2^20)", 2},
           {"DFT([1024, 1024])", 2},
           {"DFT(10^6)", 2},
           {"DFT(2^22)", 2},
           {"DFT(2^24)", 3},
           {"(DFT(512) (x) I(256)) * T(2^17, 256) * (I(512) (x) DFT(256)) * L(2^17, 512)", 2},
           {"IDFT(2^20) * Param(h, 2^20) * DFT(2^20)", 3},
           {"IDFT([512, 512]) * Param(h, 2^18) * DFT([512, 512])", 3}}) {
    const GpuProgram program = compiled(text);
    const Traffic traffic = count_program(program).traffic;
    const double bytes = 4.0 * static_cast<double>(program.low.input_reals);
    EXPECT_EQ(program.launches.size(), passes) << text;
    EXPECT_EQ(traffic.read_from(Array::Input) + traffic.read_from(Array::Scratch),
              bytes * static_cast<double>(passes))
        << text;
  }
}

TEST(Traffic, ALongRealTransformNeedsNoPassForItsMirroredBins) {
  for (const char* options : {"precision=f32", "precision=f64"}) {
    for (const char* text :
         {"RDFT(2^15)", "RDFT(2^20)", "IRDFT(2^20)", "RDFT(48000)", "RDFT(3^11)"}) {
      EXPECT_EQ(compiled(text, options).launches.size(), 2U) << text << ", " << options;
    }
  }
}

// One twiddle for each pass and point, and one more between the launches.
TEST(Traffic, TheTwiddlesOfTheFourStepCostOneLoadAPoint) {
  const GpuProgram program = compiled("DFT(2^20)");
  EXPECT_LE(count_program(program).traffic.read_from(Array::Tables), 3 * kComplexBytes * (1 << 20));
  EXPECT_LE(program.low.table_reals, program.low.input_reals / 8);
}

TEST(Memory, PowersOfTwoUseWholeSectorsAndNeverConflict) {
  for (const char* options : {"precision=f32", "precision=f64"}) {
    for (int exponent = 1; exponent <= 22; ++exponent) {
      SCOPED_TRACE(fmt::format("2^{}, {}", exponent, options));
      const LaunchCount count =
          count_program(compiled(fmt::format("DFT(2^{})", exponent), options));
      EXPECT_EQ(count.sectors, count.fewest_sectors);
      EXPECT_EQ(count.conflicts, 0);
      EXPECT_GT(count.waves, 0);
    }
  }
}

TEST(Memory, OtherSizesWasteLittle) {
  for (const char* text : {"DFT(12)", "DFT(60)", "DFT(200)", "DFT(720)", "DFT(1000)", "IDFT(1000)",
                           "DFT(1009)", "DFT(3000)", "RDFT(4096)", "DCT2(1024)", "L(2^20, 1024)"}) {
    const LaunchCount count = count_program(compiled(text));
    EXPECT_LE(count.sectors, count.fewest_sectors * 6 / 5) << text;
    EXPECT_EQ(count.conflicts, 0) << text;
  }
}

// These need idle items between copies, a copy for each bank, a group each, and fewer passes.
TEST(Memory, AwkwardRadicesDoNotConflict) {
  for (const int n : {126, 250, 392, 45, 70, 343, 490, 567, 875, 2450, 3528}) {
    EXPECT_EQ(count_program(compiled(fmt::format("DFT({})", n))).conflicts, 0) << n;
  }
}

// Worked by hand: 32 items read pairs that lie 256 bytes apart, from x and from local memory.
TEST(Memory, TheCountsSeeAStridedAccess) {
  const loops::Index address = loops::Index(loops::Var{kItem, 32}) * 64;
  const loops::Index first_ten = loops::Index(9) - loops::Index(loops::Var{kItem, 32});
  const Launch launch{
      .items = 32,
      .instructions = {
          {.code = Code::Load, .access = {Array::Input, 0, address, 2}},
          {.code = Code::Load, .access = {Array::Local, 0, address, 2}},
          {.code = Code::Load, .access = {Array::Tables, 0, address, 1}, .guards = {first_ten}}}};
  const LaunchCount count = count_launch(launch, {.precision = Precision::F32});
  EXPECT_EQ(count.sectors, 32);
  EXPECT_EQ(count.fewest_sectors, 8);
  EXPECT_EQ(count.waves, 2);
  EXPECT_EQ(count.conflicts, 2 * 15);
  EXPECT_EQ(count.traffic.read_from(Array::Input), 256);
  EXPECT_EQ(count.traffic.read_from(Array::Tables), 40);
}

TEST(Shape, PowersOfTwoNeedOneBarrierForEachExchange) {
  const auto barriers = [](const char* text, const Limits& limits = {}) {
    return count_program(compiled(text, "precision=f32", limits)).barriers;
  };
  EXPECT_EQ(barriers("DFT(16) (x) I(64)"), 0);
  EXPECT_EQ(barriers("DFT(256)"), 1);
  EXPECT_EQ(barriers("DFT(1024)", {8704, 256}), 1);
  EXPECT_EQ(barriers("DFT(4096)"), 2);
  EXPECT_EQ(barriers("DFT(8192)"), 6);  // in halves, each exchange has three
  EXPECT_EQ(barriers("DFT(16384)", {139264, 512}), 2);
  EXPECT_EQ(barriers("DFT(2^20)"), 2);
}

TEST(Shape, SmallTransformsShareAGroup) {
  const Launch of_a_call = compiled("DFT(256)").launches.at(0);
  EXPECT_EQ(of_a_call.vectors, 8);
  EXPECT_EQ(of_a_call.items, 128);
  const Launch of_a_batch = compiled("I(1009) (x) DFT(256)").launches.at(0);
  EXPECT_EQ(of_a_batch.groups, 127);
  EXPECT_EQ(of_a_batch.vectors, 1);
}

TEST(Shape, GroupsKeepToTheLimits) {
  for (const Limits limits : {Limits{16 << 10, 64}, Limits{32 << 10, 1024}, Limits{2000, 48}}) {
    for (const char* text : {"DFT(4096)", "DFT(3000)", "RDFT([300, 200])", "DFT(1009)"}) {
      for (const Launch& launch : compiled(text, "precision=f32", limits).launches) {
        EXPECT_LE(launch.items, limits.group_items) << text;
        EXPECT_LE(launch.local_reals * 4, limits.local_bytes) << text;
      }
    }
  }
}

TEST(Shape, IndicesAreWideOnlyWhereTheyMustBe) {
  EXPECT_TRUE(compiled("I(2^20) (x) DFT(256)").launches.at(0).has_narrow_indices);
  EXPECT_FALSE(compiled("I(2^23) (x) DFT(256)").launches.at(0).has_narrow_indices);
}

TEST(Shape, OneGroupTakesAWholeVectorOrRefuses) {
  const GpuProgram program = compiled("I(4) (x) DFT(64)", "precision=f32", {.is_one_group = true});
  ASSERT_EQ(program.launches.size(), 1U);
  EXPECT_EQ(program.launches[0].groups * program.launches[0].vectors, 1);
  for (const char* text : {"DFT(2^15)", "DFT(2^30)", "J(2^30)", "I(2^20) (x) DFT(4)"}) {
    try {
      compiled(text, "precision=f32", {.is_one_group = true});
      ADD_FAILURE() << text;
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find("does not fit one work-group"), std::string::npos)
          << error.what();
    }
  }
}

TEST(Summary, GivesPassesTrafficBarriersAndLocalMemory) {
  const GpuProgram program = compiled("DFT(1024)");
  const std::string ops = ops_text(program);
  for (const char* line : {"passes over global memory: 1\n", "bytes read from x: 8192\n",
                           "bytes written to y: 8192\n", "barriers: 1\n", "local bytes: 8440\n"}) {
    EXPECT_NE(ops.find(line), std::string::npos) << ops;
  }
  EXPECT_TRUE(loops_text(program).starts_with(
      "launch 0: 1 group of 32 items for 1 vector, 8440 local bytes, 1 barrier\n"
      "  load     32 of x[item * 2 + …]\n"));
}

}  // namespace
}  // namespace spl::gpu
