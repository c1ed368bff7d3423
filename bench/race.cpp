// The race's command line: picks the suites, and runs them for each instruction set.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstring>

#include "bench/suites.hpp"

namespace race {
namespace {

constexpr std::string_view kUsage =
    R"(Races splc against other FFT libraries, and prints a line for each case.

  race case 'RDFT(1024)' 'DFT([64,64])' --isa avx2 --precision f32
  race --suite speed,accuracy --family real,dct --largest 65536

`case` races the given formulas in place of a suite's own, by default in the suite `speed`. Each is
one transform, a batch such as 'I(8) (x) DFT(64)' or 'DFT(64) (x) I(8)', or a convolution 'Conv(n)'.
A ratio is the speed of splc over that of the other.

  --suite LIST       of those below; all by default
  --family LIST      for speed and accuracy: {}
  --smallest N       leaves out cases of fewer points
  --largest N        leaves out cases of more points; for accuracy, 131072 by default
  --every N          takes only every Nth case of a family
  --isa LIST         by default those of avx512 and avx2 that this processor has
  --precision LIST   f64,f32
  --effort LIST      quick; with more, as in quick,measure, they share the peers' turns
  --peer LIST        fftw and those of mkl,ipp,ducc,openblas that scripts/race-peers has installed
  --rounds N         11
  --seed N           1; chooses the sizes of first-result
  --options TEXT     more options for splc, such as "algorithm=stockham radix=8"
  --figures FILE     adds the figures to this file, for bench/report.py

)";

struct Suite {
  std::string_view name;
  std::string_view summary;
  void (*run)(Session&);
};

constexpr Suite kSuites[] = {
    {"speed", "Each family on one thread, beside every peer", speed},
    {"misaligned", "Arrays aligned to 16 bytes only, beside FFTW", misaligned},
    {"threads", "Two threads, beside FFTW on two", threads},
    {"formulas", "Typed formulas, beside DFT(1024)", formulas},
    {"moves", "Crop and Pad beside the whole DFT, and L beside one plain pass", moves},
    {"signals", "Windowed frames beside FFTW's batch, and the MDCT beside DCT4", signals},
    {"source", "Source built with g++ -O2, beside the JIT", source},
    {"matrices", "Dense matrices beside OpenBLAS, and mel filters beside their RDFT", matrices},
    {"algorithms", "Named algorithms, beside FFTW", algorithms},
    {"planning", "The first plan of a process, and the same plan from the cache", planning},
    {"instant", "Making an instant plan, after the first plan of a process", instant_planning},
    {"first-result", "A new FFTW_ESTIMATE plan and one run, in the drop-in and in FFTW",
     first_result},
    {"start", "Starting a program under the preloaded drop-in, beside FFTW alone", start},
    {"memory", "Scratch and tables, over the size of one array", memory},
    {"accuracy", "Relative L2 error against quad precision, beside FFTW's", accuracy},
};

template <class Range>
Names names_of(const Range& items) {
  Names names;
  for (const auto& item : items) {
    names.emplace_back(item.name);
  }
  return names;
}

Names choices(const std::string& list, const Names& known) {
  Names items;
  for (std::size_t start = 0; start <= list.size(); start += items.back().size() + 1) {
    items.push_back(list.substr(start, list.find(',', start) - start));
    if (std::ranges::find(known, items.back()) == known.end()) {
      throw std::invalid_argument(
          fmt::format("`{}` is not one of {}", items.back(), fmt::join(known, ", ")));
    }
  }
  return items;
}

int count(const std::string& text) {
  int value = 0;
  const char* const end = text.data() + text.size();
  if (std::from_chars(text.data(), end, value).ptr != end || value < 1) {
    throw std::invalid_argument(fmt::format("`{}` is not a positive number", text));
  }
  return value;
}

Names host_isas() {
  Names isas = {"scalar", "sse2"};
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    isas.emplace_back("avx2");
  }
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
    isas.emplace_back("avx512");
  }
  return isas;
}

void set(Settings& settings, Names& suites, const std::string& flag, const std::string& value) {
  if (flag == "--suite") {
    suites = choices(value, names_of(kSuites));
  } else if (flag == "--family") {
    settings.families = choices(value, names_of(families()));
  } else if (flag == "--smallest") {
    settings.smallest = count(value);
  } else if (flag == "--largest") {
    settings.largest = count(value);
  } else if (flag == "--every") {
    settings.every = count(value);
  } else if (flag == "--isa") {
    settings.isas = value == "native" ? Names{host_isas().back()} : choices(value, host_isas());
  } else if (flag == "--precision") {
    settings.precisions = choices(value, {"f64", "f32"});
  } else if (flag == "--effort") {
    settings.efforts = choices(value, {"auto", "quick", "measure", "patient", "instant"});
  } else if (flag == "--peer") {
    settings.peers = choices(value, {"fftw", "mkl", "ipp", "ducc", "openblas"});
  } else if (flag == "--rounds") {
    settings.rounds = count(value);
  } else if (flag == "--seed") {
    settings.seed = count(value);
  } else if (flag == "--options") {
    settings.options = value;
  } else if (flag == "--figures") {
    settings.figures = value;
  } else {
    throw std::invalid_argument(fmt::format("there is no flag {}", flag));
  }
}

void print_usage() {
  fmt::print(kUsage, fmt::join(names_of(families()), ","));
  for (const Suite& suite : kSuites) {
    fmt::print("  {:14}{}\n", suite.name, suite.summary);
  }
}

bool run_suites(const Settings& settings, const Names& suites, const std::string& isa) {
  Session session(settings, isa);
  session.suite = "machine";
  session.record_machine();
  for (const std::string& name : suites) {
    session.suite = name;
    if (suites.size() > 1) {
      fmt::print("\n{}\n", name);
    }
    std::ranges::find(kSuites, name, &Suite::name)->run(session);
  }
  return !session.failed;
}

// MKL settles its instruction set once, so each gets a process of its own, and only the children
// return from the loop.
bool run_for_each_isa(const Settings& settings, const Names& suites) {
  mkdir(RACE_FOLDER, 0777);
  bool passed = true;
  for (const std::string& isa : std::span(settings.isas).first(settings.isas.size() - 1)) {
    const pid_t child = fork();
    if (child == 0) {
      return run_suites(settings, suites, isa);
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) < 0) {
      throw std::runtime_error("cannot start a process");
    }
    if (WIFSIGNALED(status)) {
      fmt::print(stderr, "race: the run for {} died: {}\n", isa, strsignal(WTERMSIG(status)));
    }
    passed &= status == 0;
  }
  return run_suites(settings, suites, settings.isas.back()) && passed;
}

// Suites run this program again with these commands. Each takes a formula and options.
constexpr std::pair<std::string_view, void (*)(const std::string&, const std::string&)>
    kPlanningCommands[] = {{"time-plan", print_planning_seconds},
                           {"time-later-plans", print_later_planning_seconds},
                           {"weigh-plan", print_plan_bytes}};

bool run(const Names& arguments) {
  const std::string command = arguments.empty() ? "" : arguments[0];
  for (const auto& [name, print] : kPlanningCommands) {
    if (command == name && arguments.size() == 3) {
      print(arguments[1], arguments[2]);
      return true;
    }
  }
  if (command == "first-results") {
    print_first_results(std::span(arguments).subspan(1));
    return true;
  }
  const bool has_cases = command == "case";
  Names suites = has_cases ? Names{"speed"} : names_of(kSuites);
  Settings settings;
  const Names host = host_isas();
  settings.isas.assign(host.rbegin(), host.rbegin() + (host.back() == "avx512" ? 2 : 1));
  for (std::size_t i = has_cases ? 1 : 0; i < arguments.size(); ++i) {
    const std::string& argument = arguments[i];
    if (argument == "--help" || argument == "-h") {
      print_usage();
      return true;
    }
    if (has_cases && !argument.starts_with('-')) {
      settings.cases.push_back(problem_of(argument));
    } else if (++i == arguments.size() || arguments[i].empty()) {
      throw std::invalid_argument(fmt::format("{} needs a value", argument));
    } else {
      set(settings, suites, argument, arguments[i]);
    }
  }
  if (has_cases && settings.cases.empty()) {
    throw std::invalid_argument("`case` needs a formula");
  }
  return run_for_each_isa(settings, suites);
}

}  // namespace
}  // namespace race

int main(int argc, char** argv) {
  try {
    return race::run({argv + 1, argv + argc}) ? 0 : 1;
  } catch (const std::invalid_argument& error) {
    fmt::print(stderr, "race: {}; see race --help\n", error.what());
    return 2;
  } catch (const std::exception& error) {
    fmt::print(stderr, "race: {}\n", error.what());
    return 1;
  }
}
