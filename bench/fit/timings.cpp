#include "bench/fit/timings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <ctime>
#include <limits>
#include <numeric>
#include <random>
#include <sstream>

#include "bench/cases.hpp"
#include "compiler/formula/fast_length.hpp"
#include "driver/stages.hpp"
#include "planner/compiled/image.hpp"
#include "planner/tuning/test_bed.hpp"
#include "support/error.hpp"

namespace fit {
namespace {

using namespace spl;

// Smaller transforms are unrolled whole, and so have no passes to price.
constexpr double kLeastLog2Points = 9;
constexpr double kMostLog2Points = 19;
constexpr std::size_t kOrdersToDrawFrom = 60;
constexpr int kRounds = 9;
constexpr Size kPointsInASample = 1 << 17;

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

bool is_raced(const Timing& timing, Size size) {
  const std::string one = fmt::format("{}({})", timing.transform, size);
  const std::string text = timing.before > 1  ? fmt::format("I({}) ⊗ {}", timing.before, one)
                           : timing.after > 1 ? fmt::format("{} ⊗ I({})", one, timing.after)
                                              : one;
  const bool is_lone_power = text == one && std::has_single_bit(static_cast<std::uint64_t>(size));
  return is_lone_power || std::ranges::any_of(race::families(), [&](const race::Family& family) {
           return std::ranges::count(family.problems, text, race::formula_of) > 0;
         });
}

// In turn: a pair of powers of two, a small odd multiple of one, and any other smooth size. Every
// fifth is a longer batch or an inner axis, and every fourth is real.
driver::Problem draw_problem(int number, Timing& timing, std::mt19937& random) {
  const double log2 = std::uniform_real_distribution(kLeastLog2Points, kMostLog2Points)(random);
  const bool is_real = number % 4 == 3;
  timing.transform = !is_real ? "DFT" : number % 8 == 3 ? "RDFT" : "IRDFT";
  timing.before = number % 3 == 0 ? 2 : 1;
  timing.after = 1;
  if (number % 5 == 4) {
    (is_real || random() % 2 == 0 ? timing.before : timing.after) = Size{8} << random() % 4;
  }
  const Size rough =
      std::max<Size>(std::llround(std::exp2(log2)) / (timing.before * timing.after), 1 << 8);
  const Size odd = number % 3 == 0 ? 1 : 3 + 2 * static_cast<Size>(random() % 2);
  const Size n =
      number % 3 == 2 ? next_fast_length(rough, false) : odd << std::lround(std::log2(rough / odd));
  const Size size = is_real ? 2 * n : n;
  if (is_raced(timing, size)) {
    return draw_problem(number, timing, random);
  }
  timing.precision = random() % 2 == 0 ? "f64" : "f32";
  const driver::Options options =
      driver::parse_options(fmt::format("isa={} precision={}", timing.isa, timing.precision));
  const std::string text =
      fmt::format("I({}) ⊗ {}({}) ⊗ I({})", timing.before, timing.transform, size, timing.after);
  return {driver::parse_text(text, options), options};
}

// Notes in `timing` what it chose.
runtime::Executable compile_at_random(const driver::Problem& problem, Timing& timing,
                                      std::mt19937& random) {
  const cost::Chooser chooser = [&](const cost::Decision& decision) {
    cost::Option option = decision.preferred;
    if (decision.question.topic == cost::Topic::Lanes) {
      timing.lanes = std::get<cost::Lanes>(option).count;
    } else if (decision.question.topic == cost::Topic::Radices) {
      std::vector<cost::Option> offered = decision.alternatives(kOrdersToDrawFrom);
      offered.push_back(option);
      option = offered[random() % offered.size()];
      timing.radices = std::get<cost::Radices>(option);
      // A real transform with a pass of its own for the mirrored bins asks about its DFT.
      timing.transform =
          decision.question.transform.substr(0, decision.question.transform.find('('));
    }
    return option;
  };
  return planner::load(driver::compile(problem, {chooser}), problem.isa());
}

}  // namespace

Size Timing::n() const {
  return std::accumulate(radices.begin(), radices.end(), Size{1}, std::multiplies<>());
}

std::vector<Timing> take_timings(const std::string& isa, int transforms, int orders) {
  std::vector<Timing> all;
  for (int number = 0; number < transforms; ++number) {
    std::mt19937 random(number);
    Timing common;
    common.isa = isa::find_isa(isa).name;
    const driver::Problem problem = draw_problem(number, common, random);
    common.seconds = std::numeric_limits<double>::infinity();
    std::vector<Timing> timings(orders, common);
    std::vector<runtime::Executable> codes;
    codes.reserve(timings.size());
    for (Timing& timing : timings) {
      codes.push_back(compile_at_random(problem, timing, random));
    }
    // The orders take turns, so that a machine's drift reaches all alike.
    planner::TestBed bed(codes.front());
    const Size repeats = 1 + kPointsInASample / problem.formula().rows();
    for (int turn = 0; turn < kRounds * orders; ++turn) {
      const runtime::Executable& code = codes[turn % orders];
      bed.run(code, 1);
      const double start = thread_seconds();
      bed.run(code, repeats);
      double& least = timings[turn % orders].seconds;
      least = std::min(least, (thread_seconds() - start) / static_cast<double>(repeats));
    }
    all.insert(all.end(), timings.begin(), timings.end());
  }
  return all;
}

std::string to_text(const std::vector<Timing>& timings) {
  std::string text;
  for (const Timing& timing : timings) {
    text += fmt::format("{} {} {} {} {} {} {:.4g} {}\n", timing.transform, timing.isa,
                        timing.precision, timing.before, timing.after, timing.lanes, timing.seconds,
                        fmt::join(timing.radices, " "));
  }
  return text;
}

std::vector<Timing> from_text(const std::string& text) {
  std::vector<Timing> timings;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    Timing& timing = timings.emplace_back();
    std::istringstream fields(line);
    fields >> timing.transform >> timing.isa >> timing.precision >> timing.before >> timing.after >>
        timing.lanes >> timing.seconds;
    for (Size radix = 0; fields >> radix && radix > 1 && radix <= kLargestRadix;) {
      timing.radices.push_back(radix);
    }
    if (!fields.eof() || timing.radices.empty() || timing.seconds <= 0 ||
        std::min({timing.before, timing.after, timing.lanes}) < 1) {
      throw Error(fmt::format("line {} is no timing: {}", timings.size(), line));
    }
  }
  return timings;
}

}  // namespace fit
