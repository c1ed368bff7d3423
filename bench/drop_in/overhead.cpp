// Times the drop-in for FFTW beside splc's own interface. It cannot be part of the race, whose
// FFTW has the same names.
#include <alloca.h>
#include <fftw3.h>
#include <fmt/format.h>
#include <splc/splc.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <random>

#include "bench/drop_in/clock.hpp"
#include "bench/problem.hpp"

namespace {

struct Case {
  std::string formula;  // as a user of splc would write it
  std::vector<int> axes;
  race::Transform transform = race::Transform::Dft;
  int batch = 1;
  bool in_place = false;
  bool new_arrays = false;  // through fftw_execute_dft
};

struct Double {
  using Real = double;
  static constexpr const char* kName = "f64";
  static constexpr auto plan_dft = fftw_plan_many_dft;
  static constexpr auto plan_r2c = fftw_plan_many_dft_r2c;
  static constexpr auto plan_c2r = fftw_plan_many_dft_c2r;
  static constexpr auto plan_r2r = fftw_plan_many_r2r;
  static constexpr auto execute_dft = fftw_execute_dft;
  static constexpr auto destroy = fftw_destroy_plan;
  static void execute(fftw_plan plan) { fftw_execute(plan); }
};

struct Float {
  using Real = float;
  static constexpr const char* kName = "f32";
  static constexpr auto plan_dft = fftwf_plan_many_dft;
  static constexpr auto plan_r2c = fftwf_plan_many_dft_r2c;
  static constexpr auto plan_c2r = fftwf_plan_many_dft_c2r;
  static constexpr auto plan_r2r = fftwf_plan_many_r2r;
  static constexpr auto execute_dft = fftwf_execute_dft;
  static constexpr auto destroy = fftwf_destroy_plan;
  static void execute(fftwf_plan plan) { fftwf_execute(plan); }
};

template <class Api>
auto plan_through_fftw(const Case& raced, typename Api::Real* y, typename Api::Real* x) {
  using Complex = typename Api::Real[2];
  using enum race::Transform;
  const int points = std::reduce(raced.axes.begin(), raced.axes.end(), 1, std::multiplies());
  const int bins = points / raced.axes.back() * (raced.axes.back() / 2 + 1);
  const auto plan = [&](auto planner, auto* in, auto* out, auto... more) {
    return planner(static_cast<int>(raced.axes.size()), raced.axes.data(), raced.batch, in, nullptr,
                   1, raced.transform == Irdft ? bins : points, out, nullptr, 1,
                   raced.transform == Rdft ? bins : points, more..., FFTW_ESTIMATE);
  };
  auto* const complex_x = reinterpret_cast<Complex*>(x);
  auto* const complex_y = reinterpret_cast<Complex*>(y);
  const std::vector<fftw_r2r_kind> kinds(raced.axes.size(), FFTW_REDFT10);
  return raced.transform == Dft     ? plan(Api::plan_dft, complex_x, complex_y, FFTW_FORWARD)
         : raced.transform == Rdft  ? plan(Api::plan_r2c, x, complex_y)
         : raced.transform == Irdft ? plan(Api::plan_c2r, complex_x, y)
                                    : plan(Api::plan_r2r, x, y, kinds.data());
}

// The speed of the drop-in over that of splc_execute.
template <class Api, bool kNewArrays>
double ratio_for(const Case& raced) {
  using Real = typename Api::Real;
  const std::unique_ptr<splc_plan, void (*)(splc_plan*)> own(
      splc_plan_create(raced.formula.c_str(), fmt::format("precision={}", Api::kName).c_str()),
      splc_plan_destroy);
  if (!own) {
    throw std::runtime_error(splc_last_error());
  }
  const std::size_t bytes = std::max(splc_input_bytes(own.get()), splc_output_bytes(own.get()));
  const std::size_t count = bytes / sizeof(Real);
  const race::Array input = race::aligned_array(bytes);
  const race::Array output = raced.in_place ? input : race::aligned_array(bytes);
  auto* const x = reinterpret_cast<Real*>(input.get());
  auto* const y = reinterpret_cast<Real*>(output.get());
  const auto plan = plan_through_fftw<Api>(raced, y, x);
  const auto run_own = [compiled = own.get(), y, x] { splc_execute(compiled, y, x); };
  const auto run_drop_in = [=] {
    if constexpr (kNewArrays) {
      Api::execute_dft(plan, reinterpret_cast<Real(*)[2]>(x), reinterpret_cast<Real(*)[2]>(y));
    } else {
      Api::execute(plan);
    }
  };

  const auto result_of = [&](const auto& once) {
    std::fill_n(y, count, 0);
    std::generate_n(x, count, [random = std::minstd_rand()]() mutable { return random() % 19; });
    once();
    return std::string(reinterpret_cast<const char*>(y), bytes);
  };
  if (result_of(run_own) != result_of(run_drop_in)) {
    throw std::runtime_error(fmt::format("the results of {} differ", raced.formula));
  }
  if (raced.in_place) {
    std::fill_n(x, count, 0);  // anything else would grow to infinity
  }

  // Neighbouring turns see the same machine, so the median of their ratios is steady.
  constexpr int kRounds = 11;
  constexpr double kSecondsATurn = 0.001;
  long repeats = 1;
  while (seconds_a_call(repeats, run_own) * static_cast<double>(repeats) < kSecondsATurn / 2) {
    repeats *= 2;
  }
  std::vector<double> ratios(kRounds);
  for (double& ratio : ratios) {
    const double first = seconds_a_call(repeats, run_own);
    const double drop_in =
        seconds_a_call(repeats, run_drop_in) + seconds_a_call(repeats, run_drop_in);
    ratio = (first + seconds_a_call(repeats, run_own)) / drop_in;
  }
  Api::destroy(plan);
  std::ranges::sort(ratios);
  return ratios[kRounds / 2];
}

// Where code, tables and stack happen to lie moves a small transform's time by several percent, for
// either contender. So each trial plans again, with the heap and the stack shifted.
template <class Api>
double median_ratio_for(const Case& raced) {
  constexpr int kTrials = 7;
  std::vector<double> ratios(kTrials);
  std::vector<race::Array> spacers;
  for (double& ratio : ratios) {
    *static_cast<volatile char*>(alloca(4096 / kTrials)) = 0;
    spacers.push_back(race::aligned_array(4096 / kTrials));
    ratio = raced.new_arrays ? ratio_for<Api, true>(raced) : ratio_for<Api, false>(raced);
  }
  std::ranges::sort(ratios);
  return ratios[kTrials / 2];
}

std::vector<Case> all_cases() {
  using enum race::Transform;
  std::vector<Case> cases;
  for (const int n : {64, 100, 128, 256, 1009, 65536}) {
    cases.push_back({fmt::format("DFT({})", n), {n}});
    cases.push_back({fmt::format("DFT({})", n), {n}, Dft, 1, true});
    cases.push_back({fmt::format("DFT({})", n), {n}, Dft, 1, false, true});
    cases.push_back({fmt::format("RDFT({})", n), {n}, Rdft});
    cases.push_back({fmt::format("IRDFT({})", n), {n}, Irdft});
    cases.push_back({fmt::format("DCT2({})", n), {n}, Dct});
  }
  cases.push_back({"DCT2(8) (x) DCT2(8)", {8, 8}, Dct});
  cases.push_back({"DFT([64, 64])", {64, 64}});
  cases.push_back({"RDFT([256, 256]) * (I(256) (x) Crop(256, 258))", {256, 256}, Rdft, 1, true});
  cases.push_back({"I(16) (x) DFT(64)", {64}, Dft, 16});
  cases.push_back({"I(256) (x) RDFT(1024)", {1024}, Rdft, 256});
  return cases;
}

}  // namespace

int main() {
  try {
    fmt::print("The speed of fftw_execute over that of splc_execute\n  f64    f32\n");
    std::vector<double> logs;
    for (const Case& raced : all_cases()) {
      for (const double ratio : {median_ratio_for<Double>(raced), median_ratio_for<Float>(raced)}) {
        fmt::print("{:.3f}  ", ratio);
        logs.push_back(std::log(ratio));
      }
      fmt::print("{}{}{}\n", raced.formula, raced.in_place ? ", in place" : "",
                 raced.new_arrays ? ", on new arrays" : "");
    }
    const double mean = std::reduce(logs.begin(), logs.end()) / static_cast<double>(logs.size());
    fmt::print("Geometric mean {:.3f}, worst {:.3f}\n", std::exp(mean),
               std::exp(std::ranges::min(logs)));
  } catch (const std::exception& error) {
    fmt::print(stderr, "drop_in_overhead: {}\n", error.what());
    return 1;
  }
}
