// What each race measures, and the table that it prints.
#include "bench/suites.hpp"

#include <fmt/format.h>
#include <splc/splc.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <sstream>
#include <thread>

#include "bench/track.hpp"

namespace race {
namespace {

using Cells = std::vector<std::string>;

// An instruction set with a precision: one column of most tables.
struct Target {
  std::string isa;
  std::string precision;
  std::string options;

  [[nodiscard]] std::string name() const { return isa + " " + precision; }
  [[nodiscard]] Problem dft(int n) const { return {{n}, precision}; }
  [[nodiscard]] Contender plan(int n, const std::string& more = "") const {
    return splc_jit(dft(n).formula(), options + more);
  }
};

Target target_for(const Settings& settings, const std::string& isa, const std::string& precision) {
  return {isa, precision,
          fmt::format("isa={} precision={}{}{}", isa, precision,
                      settings.options.empty() ? "" : " ", settings.options)};
}

std::vector<Target> targets(const Settings& settings) {
  std::vector<Target> all;
  for (const std::string& isa : settings.isas) {
    for (const std::string& precision : settings.precisions) {
      all.push_back(target_for(settings, isa, precision));
    }
  }
  return all;
}

std::vector<int> sizes_or(const Settings& settings, const std::vector<int>& usual) {
  return settings.sizes.empty() ? usual : settings.sizes;
}

std::vector<int> powers_of_two(int first, int last) {
  std::vector<int> sizes;
  for (int n = first; n <= last; n *= 2) {
    sizes.push_back(n);
  }
  return sizes;
}

double gflops(double n, double seconds) { return 5 * n * std::log2(n) / seconds * 1e-9; }

double geometric_mean(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) {
    sum += std::log(value);
  }
  return std::exp(sum / static_cast<double>(values.size()));
}

std::string times(double ratio) { return fmt::format("{:.2f}×", ratio); }

void print_row(const Cells& cells) {
  fmt::print("| {} |\n", fmt::join(cells, " | "));
  std::fflush(stdout);
}

void print_head(const Cells& titles) {
  print_row(titles);
  print_row(Cells(titles.size(), "---"));
}

void print_head_of_targets(const std::string& corner, const Settings& settings) {
  Cells titles = {corner};
  for (const Target& target : targets(settings)) {
    titles.push_back(target.name());
  }
  print_head(titles);
}

struct Comparison {
  double ratio;
  std::string detail;
};

// A row for each size and a column for each target, then the geometric means of the ratios.
void print_comparisons(const Settings& settings, const std::vector<int>& sizes,
                       const std::function<Comparison(const Target&, int)>& compare) {
  const std::vector<Target> columns = targets(settings);
  std::vector<std::vector<double>> ratios(columns.size());
  print_head_of_targets("n", settings);
  for (const int n : sizes) {
    Cells cells = {std::to_string(n)};
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const auto [ratio, detail] = compare(columns[i], n);
      ratios[i].push_back(ratio);
      cells.push_back(fmt::format("{} ({})", times(ratio), detail));
    }
    print_row(cells);
  }
  Cells means = {"geometric mean"};
  for (const std::vector<double>& column : ratios) {
    means.push_back(fmt::format("**{}**", times(geometric_mean(column))));
  }
  print_row(means);

  fmt::print("\nOver all precisions:");
  const std::size_t count = settings.precisions.size();
  for (std::size_t i = 0; i < columns.size(); i += count) {
    std::vector<double> all;
    for (std::size_t j = i; j < i + count; ++j) {
      all.insert(all.end(), ratios[j].begin(), ratios[j].end());
    }
    fmt::print("{} {} {}", i == 0 ? "" : ",", columns[i].isa, times(geometric_mean(all)));
  }
  fmt::print(".\n");
}

// The speeds of two contenders, in Gflop/s.
struct Duel {
  double first;
  double second;

  [[nodiscard]] Comparison comparison() const {
    return {first / second, fmt::format("{:.1f} / {:.1f}", first, second)};
  }
};

Duel duel(const Settings& settings, const Problem& problem, const Contender& first,
          const Contender& second) {
  Track track(problem);
  const auto seconds = best_times({track.enter(first), track.enter(second)}, settings.rounds);
  const auto n = static_cast<double>(problem.size());
  return {gflops(n, seconds[0]), gflops(n, seconds[1])};
}

void speed(const Settings& settings) {
  std::string figures = "isa,precision,n,splc,fftw\n";
  print_comparisons(
      settings, sizes_or(settings, powers_of_two(64, 65536)), [&](const Target& target, int n) {
        const Duel rates = duel(settings, target.dft(n), target.plan(n), fftw(target.dft(n)));
        figures += fmt::format("{},{},{},{:.2f},{:.2f}\n", target.isa, target.precision, n,
                               rates.first, rates.second);
        return rates.comparison();
      });
  if (!settings.csv.empty() && !(std::ofstream(settings.csv) << figures << std::flush)) {
    throw std::runtime_error("cannot write " + settings.csv);
  }
}

void source(const Settings& settings) {
  print_comparisons(settings, sizes_or(settings, {64, 1024, 16384}),
                    [&](const Target& target, int n) {
                      const Contender built = splc_source(target.dft(n).formula(), target.options);
                      return duel(settings, target.dft(n), built, target.plan(n)).comparison();
                    });
}

void accuracy(const Settings& settings) {
  print_comparisons(settings, sizes_or(settings, powers_of_two(64, 65536)),
                    [](const Target& target, int n) {
                      const Contender ours = target.plan(n);
                      const Contender theirs = fftw(target.dft(n));
                      // One input is too small a sample of a short transform's rounding.
                      const int inputs = std::max(1, 16384 / n);
                      double our_squares = 0;
                      double their_squares = 0;
                      for (int seed = 1; seed <= inputs; ++seed) {
                        Track track(target.dft(n), seed);
                        our_squares += std::pow(track.check(ours), 2);
                        their_squares += std::pow(track.check(theirs), 2);
                      }
                      return Comparison{std::sqrt(our_squares / their_squares),
                                        fmt::format("{:.1e}", std::sqrt(our_squares / inputs))};
                    });
}

void formulas(const Settings& settings) {
  std::ostringstream definitions;
  definitions << std::ifstream(SPLC_SOURCE_DIR "/tests/data/algorithms.spl").rdbuf() << '\n';
  const std::vector<std::pair<std::string, std::vector<int>>> rows = {
      {"Dit(16, 64)", {1024}},
      {"FourStep(32, 32)", {1024}},
      {"ShortVector(32, 32, 4)", {1024}},
      {"WHT(1024)", std::vector(10, 2)}};
  print_head_of_targets("formula", settings);
  for (const auto& [formula, axes] : rows) {
    Cells cells = {"`" + formula + "`"};
    for (const Target& target : targets(settings)) {
      Track typed({axes, target.precision});
      Track plain(target.dft(1024));
      const auto seconds = best_times(
          {typed.enter(splc_jit(definitions.str() + formula, target.options + " data=complex")),
           plain.enter(target.plan(1024))},
          settings.rounds);
      cells.push_back(
          fmt::format("{} ({:.2f} µs)", times(seconds[1] / seconds[0]), seconds[0] * 1e6));
    }
    print_row(cells);
  }
}

void threads(const Settings& settings) {
  // Long turns, so that starting the second independent run hardly counts.
  constexpr double kSecondsATurn = 0.02;
  print_head({"n", "target", "one thread, Gflop/s", "two threads", "two independent runs",
              "two threads / independent"});
  for (const int n : sizes_or(settings, powers_of_two(1 << 14, 1 << 18))) {
    for (const std::string& precision : settings.precisions) {
      const Target target = target_for(settings, settings.isas.front(), precision);
      Track track(target.dft(n));
      Track other_track(target.dft(n));
      const Track::Lap one = track.enter(target.plan(n));
      const Track::Lap other = other_track.enter(target.plan(n));
      const Track::Lap both = [&](long repeats) {
        const std::jthread second(other, repeats);
        one(repeats);
      };
      const auto seconds = best_times({one, track.enter(target.plan(n, " threads=2")), both},
                                      settings.rounds, kSecondsATurn);
      const double threaded = seconds[0] / seconds[1];
      const double independent = 2 * seconds[0] / seconds[2];
      print_row({std::to_string(n), target.name(), fmt::format("{:.1f}", gflops(n, seconds[0])),
                 times(threaded), times(independent),
                 fmt::format("{:.2f}", threaded / independent)});
    }
  }
}

double peak_resident_bytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  double kibibytes = 0;
  if (!(status >> kibibytes)) {
    throw std::runtime_error("cannot read the peak memory from /proc/self/status");
  }
  return kibibytes * 1024;
}

void planning(const Settings& settings) {
  constexpr std::size_t kProcesses = 5;
  print_head_of_targets("n", settings);
  for (const int n : sizes_or(settings, {1024, 1 << 20})) {
    Cells cells = {std::to_string(n)};
    for (const Target& target : targets(settings)) {
      std::array<std::pair<double, double>, kProcesses> samples;
      for (auto& [seconds, bytes] : samples) {
        std::istringstream(output_of(fmt::format("/proc/{}/exe --plan-once {} --options {}",
                                                 getpid(), shell_word(target.dft(n).formula()),
                                                 shell_word(target.options + " cache=off")))) >>
            seconds >> bytes;
      }
      std::ranges::sort(samples);
      const auto [seconds, bytes] = samples[kProcesses / 2];
      cells.push_back(fmt::format("{:.0f} ms, {:.0f} MB", seconds * 1e3, bytes * 1e-6));
    }
    print_row(cells);
  }
}

// The two-dimensional algorithms get as many points, in a square where they can.
Problem problem_for(const std::string& algorithm, const Target& target, int n) {
  if (algorithm != "row-column" && algorithm != "vector-radix") {
    return target.dft(n);
  }
  auto rows = static_cast<int>(std::sqrt(n));
  while (n % rows != 0) {
    --rows;
  }
  return {{rows, n / rows}, target.precision};
}

void algorithms(const Settings& settings) {
  const Target target = target_for(settings, settings.isas.front(), settings.precisions.front());
  const std::vector<int> sizes = sizes_or(settings, {256, 4096, 65536});
  Cells titles = {target.name()};
  for (const int n : sizes) {
    titles.push_back(fmt::format("n = {}", n));
  }
  print_head(titles);
  for (const std::string algorithm :
       {"auto", "dit", "dif", "iterative-dit", "iterative-dif", "pease", "pease-transposed",
        "korn-lambiotte", "stockham", "stockham-transposed", "four-step", "six-step", "multicore",
        "short-vector", "short-vector-real", "vector-recursion", "row-column", "vector-radix"}) {
    Cells cells = {"`" + algorithm + "`"};
    for (const int n : sizes) {
      const Problem problem = problem_for(algorithm, target, n);
      try {
        const Contender ours =
            splc_jit(problem.formula(), target.options + " algorithm=" + algorithm);
        const Duel rates = duel(settings, problem, ours, fftw(problem));
        cells.push_back(fmt::format("{} ({:.1f})", times(rates.first / rates.second), rates.first));
      } catch (const Refusal& refusal) {
        fmt::print(stderr, "{} at n = {}: {}\n", algorithm, n, refusal.what());
        cells.emplace_back("does not apply");
      }
    }
    print_row(cells);
  }
}

constexpr auto kSuites = std::to_array<Suite>({
    {"speed", "Complex DFT on one thread: speed beside FFTW's (Gflop/s of splc / FFTW)", speed},
    {"formulas", "Typed formulas: speed beside that of DFT(1024) (time)", formulas},
    {"source", "Source built with g++ -O2: speed beside the JIT's (Gflop/s of each)", source},
    {"threads", "Two threads: speed beside one thread's", threads},
    {"planning", "The first plan of a process: median time, peak memory beyond the data", planning},
    {"accuracy", "Relative L2 error beside FFTW's (splc's error)", accuracy},
    {"algorithms", "Named algorithms on one thread: speed beside FFTW's (Gflop/s)", algorithms},
});

}  // namespace

std::span<const Suite> suites() { return kSuites; }

void plan_once(const std::string& formula, const std::string& options) {
  const auto start = std::chrono::steady_clock::now();
  const std::unique_ptr<splc_plan, decltype(&splc_plan_destroy)> plan(
      splc_plan_create(formula.c_str(), options.c_str()), splc_plan_destroy);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  if (!plan) {
    throw Refusal(splc_last_error());
  }
  const double while_planning = peak_resident_bytes();

  // Scratch comes with the first run, and counts too.
  const std::size_t input = splc_input_bytes(plan.get());
  const std::size_t output = splc_output_bytes(plan.get());
  if (splc_execute(plan.get(), aligned_array(output).get(), aligned_array(input).get()) != 0) {
    throw std::runtime_error(splc_last_error());
  }
  const double while_running = peak_resident_bytes() - static_cast<double>(input + output);
  fmt::print("{} {}\n", elapsed.count(), std::max(while_planning, while_running));
}

}  // namespace race
