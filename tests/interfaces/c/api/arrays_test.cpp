// Parameters and the general call, through the public headers: what they refuse, and what they
// promise about threads and allocation. tests/interfaces/c/transforms compares their results with
// SciPy's.
#include <gtest/gtest.h>
#include <malloc.h>

#include <atomic>
#include <cstdlib>
#include <splc/splc.hpp>
#include <thread>

#include "errors.hpp"
#include "sanitized.hpp"

namespace {

std::atomic<int> allocations;

}  // namespace

#ifndef SPLC_SANITIZED
// The library's only three ways to allocate.
extern "C" [[gnu::visibility("default")]] void* aligned_alloc(std::size_t alignment,
                                                              std::size_t size) noexcept {
  ++allocations;
  return memalign(alignment, size);
}

extern "C" [[gnu::visibility("default")]] int posix_memalign(void** memory, std::size_t alignment,
                                                             std::size_t size) noexcept {
  *memory = aligned_alloc(alignment, size);
  return *memory == nullptr ? ENOMEM : 0;
}

[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* const memory = aligned_alloc(alignof(std::max_align_t), size)) {
    return memory;
  }
  throw std::bad_alloc();
}

[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
#endif

namespace {

using Reals = std::vector<double>;
using Complexes = std::vector<std::complex<double>>;
using namespace std::complex_literals;

TEST(Params, AreListedInTheOrderOfTheText) {
  const splc::Plan<double> plan("Param(gain, 3) * RDFT(4) * Param(w, 4)");
  const std::vector<splc::Param> params = plan.params();
  ASSERT_EQ(params.size(), 2);
  EXPECT_TRUE(params[0].name == "gain" && params[0].size == 3 && params[0].complex);
  EXPECT_TRUE(params[1].name == "w" && params[1].size == 4 && !params[1].complex);
  EXPECT_EQ(splc_param_name(plan.get(), 2), nullptr);
  EXPECT_TRUE(mentions(splc_last_error(), "no parameter at index 2"));
  EXPECT_EQ(splc_param_count(nullptr), 0);

  Complexes y(3);
  plan.execute(y, Reals{1, 2, 3, 4}, {Complexes{1, 1i, 2}, Reals{1, 1, 1, 0}});
  EXPECT_EQ(y, (Complexes{6, 2. - 2i, 4}));
}

TEST(Params, AreSplitLikeTheData) {
  const splc::Plan<double> plan("Param(h, 2) * RDFT(2) * Param(w, 2)",
                                {.layout = splc::Layout::Split});
  const Reals h = {1, 2, 3, 4};
  Reals y(4);
  plan.execute({&y[0], &y[2], {2}}, Reals{3, 1}, {{&h[0], &h[2], {2}}, Reals{1, 2}});
  EXPECT_EQ(y, (Reals{5, 2, 15, 4}));
  EXPECT_TRUE(mentions(error_of([&] { plan.execute(Complexes(2), Reals(2), {h, h}); }),
                       "y has no imaginary pointer, but the plan has layout=split"));
}

TEST(Params, DifferFromThreadToThread) {
  const splc::Plan<double> plan("J(64) * Param(h, 64)");
  std::vector<std::jthread> threads;
  for (const double value : {1, 2, 3, 4}) {
    threads.emplace_back([&plan, value] {
      const Reals x(128, 3);
      Reals y(128);
      for (int repeat = 0; repeat < 200; ++repeat) {
        plan.execute({y.data(), {2, 64}, {1, 2}}, {x.data(), {2, 64}}, {Reals(64, value)});
        ASSERT_EQ(y, Reals(128, 3 * value));
      }
    });
  }
}

TEST(Params, AreCheckedBeforeAnythingIsWritten) {
  const splc::Plan<double> plan("Param(h, 4)");
  const Reals x(8, 1);
  const Reals h(4, 1);
  Reals y(4, 7);
  const auto fault = [&](std::initializer_list<splc::ConstView> params) {
    return error_of([&] { plan.execute(y, h, params); });
  };
  EXPECT_EQ(fault({}), "the call has 0 parameters, but the plan has 1: `h`");
  EXPECT_EQ(fault({x}), "the parameter `h` has 8 values, but the plan needs 4");
  EXPECT_EQ(fault({Complexes(4)}),
            "the parameter `h` has the type complex f64, but the plan needs real f64");
  EXPECT_TRUE(mentions(fault({{x.data(), {4}, {2}}}), "unpacked"));
  EXPECT_EQ(fault({y}), "the parameter `h` overlaps y");
  EXPECT_TRUE(mentions(error_of([&] { plan(y, h); }), "needs the parameter `h`"));
  EXPECT_TRUE(
      failed_with(splc_execute_split(plan.get(), y.data(), nullptr, h.data(), nullptr), "`h`"));
  EXPECT_EQ(y, Reals(4, 7));
}

TEST(Arrays, EachFaultIsNamedBeforeAnythingIsWritten) {
  const splc::Plan<double> plan("DFT(4)");
  const Complexes x(12, 1);
  Complexes y(12, 7);
  const auto fault = [&](const splc::View& to, const splc::ConstView& from) {
    return error_of([&] { plan.execute(to, from); });
  };
  const splc::View rows(y.data(), {3, 4});
  const Reals part(4);
  constexpr std::int64_t kHuge = std::int64_t{1} << 62;
  EXPECT_EQ(fault(rows, std::vector<std::complex<float>>(4)),
            "x has the type complex f32, but the plan needs complex f64");
  EXPECT_EQ(fault(y, x),
            "y has the shape (12), but its last axes must hold the 4 values of one vector");
  EXPECT_EQ(fault(rows, {x.data(), {2, 4}}),
            "y has the shape (3, 4) and x has (2, 4), so their batch axes differ");
  EXPECT_TRUE(mentions(fault(rows, {part.data(), part.data(), {4}}), "layout=interleaved"));
  EXPECT_TRUE(mentions(fault(rows, {x.data(), {-3, 4}}), "negative"));
  EXPECT_TRUE(mentions(fault(rows, {x.data(), {kHuge, kHuge, 4}, {0, 0, 1}}), "too large"));
  EXPECT_TRUE(mentions(fault(rows, {x.data(), {3, 4}, {INT64_MIN, 1}}), "on axis 0"));
  EXPECT_TRUE(mentions(fault({y.data(), {3, 4}, {3, 1}}, {x.data(), {3, 4}}), "overlaps itself"));
  EXPECT_TRUE(mentions(fault({&y[4], {2, 4}}, {&y[0], {2, 4}}), "input of another vector"));
  EXPECT_TRUE(mentions(error_of([&] { splc::View(y.data(), {3, 4}, {1}); }), "as many strides"));

  const splc_array good = rows.get();
  const auto status = [&](const auto& spoil) {
    splc_array bad = good;
    spoil(bad);
    return splc_execute_arrays(plan.get(), &good, &bad, nullptr, 0);
  };
  EXPECT_TRUE(failed_with(status([](splc_array& a) { a.data = nullptr; }), "NULL data"));
  EXPECT_TRUE(failed_with(status([](splc_array& a) { a.shape = nullptr; }), "NULL shape"));
  EXPECT_TRUE(failed_with(status([](splc_array& a) { a.rank = 65; }), "rank 65"));
  EXPECT_TRUE(failed_with(status([](splc_array& a) { a.type = 0; }), "unknown (0)"));
  EXPECT_TRUE(failed_with(
      status([&](splc_array& a) { a.data = reinterpret_cast<const char*>(x.data()) + 4; }),
      "aligned"));
  EXPECT_TRUE(
      failed_with(splc_execute_arrays(plan.get(), &good, nullptr, nullptr, 0), "x is NULL"));
  EXPECT_TRUE(failed_with(splc_execute_arrays(plan.get(), &good, &good, nullptr, 1), "params"));
  EXPECT_EQ(y, Complexes(12, 7));
}

TEST(Arrays, AxesInAnotherOrderThanTheFormulasAreRefused) {
  const splc::Plan<double> plan("Param(h, 16) * RDFT([4, 6]) * Param(w, 24) / 24");
  const Reals x(48, 1);
  const Complexes h(16, 1);
  Complexes y(32);
  const auto fault = [&](const splc::View& to, const splc::ConstView& from) {
    return error_of([&] { plan.execute(to, from, {h, Reals(24, 1)}); });
  };
  EXPECT_TRUE(mentions(fault({y.data(), {2, 4, 4}}, {x.data(), {2, 6, 1, 4}}),
                       "x has the shape (2, 6, 1, 4), but the formula has the axes (4, 6)"));
  EXPECT_EQ(y, Complexes(32));
  EXPECT_EQ(fault({y.data(), {4, 4}}, {x.data(), {4, 6}, {1, 4}}), "no error");
  EXPECT_EQ(fault({y.data(), {2, 16}}, {x.data(), {2, 2, 12}}), "no error");

  const splc::Plan<double> rows("I(2) (x) IRDFT(6)");
  Reals samples(12);
  EXPECT_TRUE(
      mentions(error_of([&] { rows.execute({samples.data(), {6, 2}}, {h.data(), {2, 4}}); }),
               "y has the shape (6, 2)"));
}

TEST(Arrays, AnEmptyBatchNeedsNoMemory) {
  double* const none = nullptr;
  EXPECT_EQ(error_of([&] { splc::Plan<double>("J(4)").execute({none, {0, 4}}, {none, {0, 4}}); }),
            "no error");
}

TEST(Arrays, ARealTransformRunsInItsSpectrum) {
  Complexes data = {1. + 2i, 3. + 4i, 0};
  splc::Plan<double>("RDFT(4)")(data);
  EXPECT_EQ(data, (Complexes{10, -2. + 2i, -2}));
  splc::Plan<double>("IRDFT(4) / 4")(data);
  EXPECT_TRUE(data[0] == 1. + 2i && data[1] == 3. + 4i);
}

TEST(Arrays, OnlyAThreadsFirstCallAllocates) {
  if (kSanitized) {
    GTEST_SKIP() << "the allocator is not ours";
  }
  for (const splc::Effort effort : {splc::Effort::Auto, splc::Effort::Instant}) {
    const splc::Plan<double> plan("DFT(1009)", {.threads = 2, .effort = effort});
    Complexes data(1009 * 40);
    const splc::View columns(data.data(), {40, 1009}, {1, 40});
    std::thread([&] {
      int before = allocations;
      plan.execute(columns, columns);
      EXPECT_GT(allocations, before);
      before = allocations;
      for (int repeat = 0; repeat < 20; ++repeat) {
        plan.execute(columns, columns);
      }
      EXPECT_EQ(allocations, before);
    }).join();
  }
}

TEST(Arrays, AStridedPlanAllocatesOnceAndGivesTheSameBitsOnTheCallersScratch) {
  for (const splc::Effort effort : {splc::Effort::Auto, splc::Effort::Instant}) {
    Complexes input(512 * 45);
    input[45 + 39] = 1;  // at point 1 of the last column
    Complexes output(40 * 512);
    const splc::ConstView x(input.data(), {40, 512}, {1, 45});
    const splc::View y(output.data(), {40, 512});
    const splc::Plan<double> plan("DFT(512)", y, x, {.threads = 2, .effort = effort});
    std::vector<std::byte> scratch(plan.scratch_bytes());
    int before = allocations;
    plan.execute_with_scratch(y, x, scratch);
    EXPECT_EQ(allocations, before);
    EXPECT_LT(std::abs(output[39 * 512 + 128] + 1i), 1e-15);
    const Complexes first = output;
    std::fill(output.begin(), output.end(), 0);
    plan.execute(y, x);
    before = allocations;
    plan.execute(y, x);
    EXPECT_EQ(allocations, before);
    EXPECT_EQ(output, first);
  }
}

TEST(Arrays, OnlyAThreadsFirstPlainCallAllocates) {
  if (kSanitized) {
    GTEST_SKIP() << "the allocator is not ours";
  }
  for (const char* formula : {"DFT(1009)", "RDFT([32, 32, 32])", "DFT(2^18)"}) {
    for (const splc::Effort effort : {splc::Effort::Auto, splc::Effort::Instant}) {
      const splc::Plan<double> plan(formula, {.effort = effort});
      Complexes x(plan.output_size());
      Complexes y(plan.output_size());
      for (Complexes* const to : {&y, &x}) {
        EXPECT_EQ(splc_execute(plan.get(), to->data(), x.data()), 0);
        const int before = allocations;
        EXPECT_EQ(splc_execute(plan.get(), to->data(), x.data()), 0);
        EXPECT_EQ(allocations, before) << formula;
      }
    }
  }
}

TEST(NextFastLength, ThrowsWhereThereIsNone) {
  EXPECT_EQ(splc::next_fast_length(1025), 1029);
  EXPECT_EQ(splc::next_fast_length(1025, true), 1050);
  EXPECT_EQ(error_of([] { splc::next_fast_length(0); }), "a length is at least 1, not 0");
}

}  // namespace
