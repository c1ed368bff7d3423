#include "planner/tuning/tuner.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>

#include "driver/target.hpp"
#include "planner/compiled/image.hpp"
#include "planner/tuning/recipe.hpp"
#include "planner/tuning/test_bed.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace spl::planner {
namespace {

constexpr double kPatience = 6;
// Long enough for the clock, and short enough to fit between two interruptions.
constexpr double kSampleSeconds = 200e-6;
// After a longer run, what the last candidate left in the caches no longer matters.
constexpr double kLongestWarmUpSeconds = 10e-3;

Thoroughness thoroughness_asked(const driver::Problem& problem) {
  return problem.options().effort == driver::Effort::Patient ? Thoroughness::Patient
                                                             : Thoroughness::Measure;
}

// 1.2 s up to 2^10 values and 3 s at 2^16. From 2^20 on, the runs themselves take the time.
double measure_seconds(const driver::Problem& problem) {
  const auto n = static_cast<double>(std::max(problem.formula().rows(), problem.formula().cols()));
  return std::clamp(std::max(1.2 + 0.3 * (std::log2(n) - 10), 4 * std::sqrt(n / 0x1p20)), 1.2,
                    30.0);
}

// Compiles candidates with the JIT, and times them by the wall clock.
class HostArena : public Arena {
 public:
  explicit HostArena(const driver::Problem& problem) : problem_(problem) {}

  std::optional<int> derive(const cost::Chooser& chooser) override {
    Candidate candidate;
    const cost::Chooser recorder = [&](const cost::Decision& decision) {
      cost::Option option = chooser(decision);
      if (option != decision.preferred) {
        candidate.answers[decision.question] = option;
      }
      return option;
    };
    if (!attempt(std::ssize(candidates_),
                 [&] { candidate.terminal = driver::find_terminal(problem_, recorder); })) {
      return std::nullopt;
    }
    candidate.walk = driver::choose_walk(problem_, recorder);
    const auto is_same = [&](const Candidate& other) {
      return other.walk == candidate.walk && other.terminal == candidate.terminal;
    };
    const auto number = std::ranges::find_if(candidates_, is_same) - candidates_.begin();
    if (number == std::ssize(candidates_)) {
      candidates_.push_back(std::move(candidate));
    }
    return static_cast<int>(number);
  }

  bool admit(int number) override {
    Candidate& candidate = candidates_[number];
    return attempt(number, [&] {
      auto code = std::make_unique<runtime::Executable>(
          load(driver::compile(problem_, {follow(candidate.answers), candidate.terminal}),
               problem_.isa()));
      if (number == 0) {
        bed_.emplace(*code);
      } else if (!bed_->agrees(*code)) {
        throw Error("its results differ");
      }
      candidate.code = std::move(code);
    });
  }

  void dismiss(int number) override { candidates_[number].code.reset(); }

  double sample_seconds(int number) override {
    stop_if_interrupted();
    Candidate& candidate = candidates_[number];
    const auto seconds_for = [&](Size repeats) {
      const double start = now();
      bed_->run(*candidate.code, repeats);
      return now() - start;
    };
    // This brings back the code and tables, and wakes the threads.
    const double warm_up = seconds_for(1 + candidate.repeats / 8);
    if (candidate.repeats == 1 && warm_up > kLongestWarmUpSeconds) {
      return warm_up;
    }
    double seconds = seconds_for(candidate.repeats);
    while (seconds < kSampleSeconds / 2) {
      candidate.repeats *= 2;
      seconds = seconds_for(candidate.repeats);
    }
    return seconds / static_cast<double>(candidate.repeats);
  }

  double now() override {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  struct Candidate {
    Formula terminal;
    loops::Walk walk;
    Answers answers;
    std::unique_ptr<runtime::Executable> code;
    Size repeats = 1;
  };

  // A failure of the cost model's own choice is the user's to see. Any other only loses.
  template <class Action>
  static bool attempt(Size number, const Action& action) {
    if (number == 0) {
      action();
      return true;
    }
    try {
      action();
      return true;
    } catch (const Error&) {
      return false;
    } catch (const std::bad_alloc&) {
      return false;
    }
  }

  const driver::Problem& problem_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::vector<Candidate> candidates_;
  std::optional<TestBed> bed_;
};

Thoroughness thoroughness_reached(const driver::Problem& problem, const SearchResult& result,
                                  double seconds) {
  using End = SearchResult::End;
  if (result.end == End::Stopped) {
    return Thoroughness::Partial;
  }
  if (result.end == End::Exhausted || seconds >= usual_seconds(problem)) {
    return thoroughness_asked(problem);
  }
  return seconds >= measure_seconds(problem) ? Thoroughness::Measure : Thoroughness::Partial;
}

}  // namespace

double usual_seconds(const driver::Problem& problem) {
  return measure_seconds(problem) *
         (problem.options().effort == driver::Effort::Patient ? kPatience : 1);
}

Tuning Tuner::tune(const driver::Problem& problem, const std::optional<TunedPlan>& stored,
                   std::optional<double> seconds, const Proceed& proceed) {
  problem.require_runnable("Only code that runs here can be timed; use effort=quick");
  const auto remember = [this](const Answers& answers) {
    for (const auto& [question, option] : answers) {
      winners_[question] = option;
    }
  };
  const Thoroughness asked = thoroughness_asked(problem);
  if (stored && stored->thoroughness >= asked && !seconds) {
    remember(stored->answers);
    return {*stored, std::nullopt};
  }
  SearchRequest request{
      seconds.value_or(usual_seconds(problem)),
      asked == Thoroughness::Patient ? kPatientAlternatives : kMeasuredAlternatives,
      {stored ? stored->answers : Answers(), winners_},
      proceed};
  SearchResult result = [&] {
    HostArena arena(problem);
    return search(arena, request);
  }();
  TunedPlan plan = record_plan(problem, result.answers);
  plan.speedup = result.speedup;
  plan.thoroughness = std::max(thoroughness_reached(problem, result, request.seconds),
                               stored ? stored->thoroughness : Thoroughness::Partial);
  remember(plan.answers);
  return {std::move(plan), std::move(result)};
}

}  // namespace spl::planner
