// splc tune: searches for the fastest code of formulas, and looks after the stored plans.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <csignal>

#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/memory.hpp"
#include "cli/progress.hpp"
#include "compiler/formula/print.hpp"
#include "planner/stored/store.hpp"
#include "planner/tuning/recipe.hpp"
#include "planner/tuning/tuner.hpp"
#include "support/error.hpp"
#include "support/file.hpp"
#include "support/host.hpp"

namespace spl::cli {
namespace {

volatile std::sig_atomic_t stop_signal = 0;

// The first signal ends the search, and the second the process.
void stop_gently_on(int signal) {
  struct sigaction action{};
  if (sigaction(signal, nullptr, &action) == 0 && action.sa_handler != SIG_IGN) {
    action.sa_handler = [](int received) { stop_signal = received; };
    action.sa_flags = SA_RESETHAND | SA_RESTART;
    sigaction(signal, &action, nullptr);
  }
}

// For one line of a terminal: short, and without the control characters that a file may hold.
std::string brief(std::string_view text, int most_columns = 60) {
  std::string shown = fmt::format("{:.{}}", text, most_columns);
  std::ranges::replace_if(shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return shown.size() < text.size() ? shown + "…" : shown;
}

double parse_seconds(const std::string& text) {
  constexpr double kMostSeconds = 1e7;
  double value = 0;
  const char* const end = text.data() + text.size();
  const std::string_view unit(std::from_chars(text.data(), end, value).ptr, end);
  value *= unit.empty() || unit == "s" ? 1 : unit == "m" ? 60 : unit == "h" ? 3600 : 0;
  if (!(value > 0 && value <= kMostSeconds)) {
    throw Error(fmt::format("--time takes a duration such as 30, 2.5s, 10m or 1h, not `{}`", text));
  }
  return value;
}

planner::PlanStore open_store(const driver::Options& options) {
  if (driver::cache_folder(options).empty()) {
    throw Error("tuned plans need a cache folder; name one with --cache or SPLC_CACHE");
  }
  return planner::PlanStore(options);
}

std::vector<driver::Problem> load_problems(const Request& request) {
  if (request.tune.formulas.empty()) {
    throw Error("FORMULA is required; --help has examples");
  }
  std::vector<driver::Problem> problems;
  for (const std::string& argument : request.tune.formulas) {
    problems.emplace_back(load_formula(argument, request), request.options);
  }
  return problems;
}

// Those of the formulas that are named, whatever their options and processor; else all.
std::vector<planner::TunedPlan> chosen_plans(const Request& request) {
  std::vector<std::string> formulas;
  for (const std::string& argument : request.tune.formulas) {
    formulas.push_back(to_string(load_formula(argument, request)));
  }
  std::vector<planner::TunedPlan> plans = open_store(request.options).all();
  std::erase_if(plans, [&](const planner::TunedPlan& plan) {
    return !formulas.empty() && std::ranges::count(formulas, plan.key.formula) == 0;
  });
  return plans;
}

std::string describe_plan(const planner::TunedPlan& plan) {
  const planner::PlanKey& key = plan.key;
  return printable(fmt::format(
      "{}  {}  {}, {:.2f}× quick{}", brief(key.formula), brief(key.options, 200),
      planner::name_of(plan.thoroughness), plan.speedup,
      key.processor == processor_name() ? ""
                                        : ", for another processor: " + brief(key.processor, 100)));
}

void list_plans(const Request& request) {
  const std::vector<planner::TunedPlan> plans = chosen_plans(request);
  for (const planner::TunedPlan& plan : plans) {
    print(describe_plan(plan) + "\n");
  }
  if (plans.empty()) {
    note("no such plans are stored in " + request.options.cache);
  }
}

void export_plans(const Request& request, const std::string& path) {
  std::string text;
  for (const planner::TunedPlan& plan : chosen_plans(request)) {
    text += planner::to_string(plan);
  }
  if (text.empty()) {
    throw Error("there is nothing to export: no such plans are stored in " + request.options.cache);
  }
  write_outputs({{path, text}});
}

// A plan is found by its formula and options as this release spells them.
void verify_and_respell(planner::TunedPlan& plan) {
  // The user's rules are known only by their digest, so a plan with them is verified when used.
  const std::string& text = plan.key.options;
  const std::size_t digest = std::min(text.find(" rules="), text.size());
  driver::Options options = driver::parse_options(text.substr(0, digest));
  options.rules.clear();
  const driver::Problem problem(parse::parse_formula(plan.key.formula), options);
  if (digest == text.size() && !planner::find_recipe(problem, plan).is_tuned()) {
    throw Error("neither its steps, its terminal formula nor its decisions hold");
  }
  plan.key = {to_string(problem.formula()), problem.option_text() + text.substr(digest),
              plan.key.processor};
}

void import_plans(const Request& request, const std::string& path) {
  if (!request.tune.formulas.empty()) {
    throw Error("--import takes one file, and no formula");
  }
  const planner::PlanStore store = open_store(request.options);
  std::vector<planner::TunedPlan> plans =
      planner::parse_plans(read_bytes(path, kMaxTextBytes), input_name(path));
  if (plans.empty()) {
    throw Error(input_name(path) + " holds no plan");
  }
  std::vector<std::string> refusals;
  for (std::size_t i = 0; i < plans.size(); ++i) {
    planner::TunedPlan& plan = plans[i];
    try {
      verify_and_respell(plan);
    } catch (const Error& error) {
      refusals.push_back(fmt::format("plan {} of {}, for {}, is not imported: {}", i + 1,
                                     input_name(path), brief(plan.key.formula), error.what()));
      continue;
    }
    print(store.save(plan) ? "imported " + describe_plan(plan) + "\n"
                           : "kept the more thorough plan for " + brief(plan.key.formula) + "\n");
  }
  if (!refusals.empty()) {
    throw Error(fmt::to_string(fmt::join(refusals, "\n")));
  }
}

void forget_plans(const Request& request) {
  const planner::PlanStore store = open_store(request.options);
  std::vector<planner::PlanKey> keys;
  for (const driver::Problem& problem : load_problems(request)) {
    const planner::PlanKey& key = keys.emplace_back(planner::key_of(problem));
    if (!store.find(key)) {
      throw Error(fmt::format("no plan is stored for {} with {}; --list shows the stored ones",
                              brief(key.formula), key.options));
    }
  }
  for (const planner::PlanKey& key : keys) {
    if (store.forget(key)) {
      print("forgot " + brief(key.formula) + "\n");
    }
  }
}

std::string result_line(const planner::Tuning& tuning) {
  const planner::TunedPlan& plan = tuning.plan;
  const std::string gain = plan.speedup > 1 ? fmt::format("{:.2f}× as fast as quick", plan.speedup)
                                            : "quick's plan is the best";
  if (!tuning.search) {
    return fmt::format("{}: already tuned ({}), {}\n", brief(plan.key.formula),
                       planner::name_of(plan.thoroughness), gain);
  }
  const int candidates = tuning.search->candidates;
  return fmt::format("{}: {}, {}, of {} candidate{}{}\n", brief(plan.key.formula),
                     duration_text(tuning.search->seconds_a_run), gain, candidates,
                     candidates == 1 ? "" : "s",
                     plan.thoroughness == planner::Thoroughness::Partial ? " (cut short)" : "");
}

void tune_formulas(const Request& request) {
  const driver::Effort effort = request.options.effort;
  if (effort == driver::Effort::Quick || effort == driver::Effort::Instant) {
    throw Error(fmt::format("effort={} does not search; tune with measure or patient",
                            effort == driver::Effort::Quick ? "quick" : "instant"));
  }
  const bool has_budget = request.tune.time.has_value();
  const double budget = has_budget ? parse_seconds(*request.tune.time) : 0;
  const std::vector<driver::Problem> problems = load_problems(request);
  for (const driver::Problem& problem : problems) {
    problem.require_runnable("Only code that runs here can be timed");
    require_memory(2 * bytes_per_real(request.options.precision) * live_values(problem.formula()),
                   "tuning", problem.formula());
  }
  const planner::PlanStore store = open_store(request.options);
  store.require_writable();
  double usual_left = 0;
  for (const driver::Problem& problem : problems) {
    usual_left += planner::usual_seconds(problem);
  }

  stop_gently_on(SIGINT);
  stop_gently_on(SIGTERM);
  planner::Tuner tuner;
  ProgressBar bar;
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t i = 0; i < problems.size() && stop_signal == 0; ++i) {
    const driver::Problem& problem = problems[i];
    const planner::PlanKey key = planner::key_of(problem);
    const double spent =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    // The formulas share what is left of a budget as they would share the usual time.
    const double pace = has_budget ? std::max(budget - spent, 0.0) / usual_left : 1;
    const double seconds = pace * planner::usual_seconds(problem);
    usual_left -= planner::usual_seconds(problem);
    const auto proceed = [&](const planner::SearchProgress& progress) {
      bar.show(spent + progress.seconds, progress.seconds_left + pace * std::max(usual_left, 0.0),
               fmt::format("{} ({} of {}), {} timed, best {:.2f}×", brief(key.formula, 24), i + 1,
                           problems.size(), progress.candidates, progress.speedup));
      return stop_signal == 0;
    };
    const planner::Tuning tuning = tuner.tune(
        problem, store.find(key), has_budget ? std::optional(seconds) : std::nullopt, proceed);
    bar.clear();
    if (tuning.search) {
      store.save(tuning.plan);
    }
    print(result_line(tuning));
  }
  // Ending by the signal tells a shell's loop to stop too.
  if (stop_signal != 0) {
    std::raise(stop_signal);
  }
}

}  // namespace

Status tune_command(const Request& request) {
  driver::require_cpu_target(request.options, "tuning");
  const TuneRequest& tune = request.tune;
  const std::array given = {tune.list, tune.forget, tune.export_to.has_value(),
                            tune.import_from.has_value(), tune.time.has_value()};
  if (std::ranges::count(given, true) > 1) {
    throw Error("give only one of --time, --list, --export, --import and --forget");
  }
  if (tune.list) {
    list_plans(request);
  } else if (tune.export_to) {
    export_plans(request, *tune.export_to);
  } else if (tune.import_from) {
    import_plans(request, *tune.import_from);
  } else if (tune.forget) {
    forget_plans(request);
  } else {
    tune_formulas(request);
  }
  return Status::Done;
}

}  // namespace spl::cli
