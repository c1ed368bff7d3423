// Races the drop-in against FFTW, both at FFTW_MEASURE, on the problems of layout_cases.cpp.
//
//   drop_in_layouts [--seed N] [--only REGEX] [--wisdom PREFIX] [--drop-in FILE] [--estimate]
//
// An axis is printed as length:input stride:output stride, and one of a batch in brackets. FFTW's
// wisdom, if kept, saves its planning in the next run. --estimate plans the drop-in's side at
// FFTW_ESTIMATE. SPLC_FFTW_ISA=avx2 holds it to AVX2.
#include <dlfcn.h>
#include <fmt/format.h>
#include <regex.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <random>
#include <span>

#include "bench/drop_in/clock.hpp"
#include "bench/drop_in/layout_cases.hpp"
#include "bench/problem.hpp"

namespace layouts {
namespace {

struct Settings {
  unsigned seed = 1;
  std::string only = ".";
  std::string wisdom;
  std::string drop_in = SPLC_DROP_IN;
  unsigned flags = FFTW_MEASURE;
};

// One precision of one library. The two precisions' functions differ only in their pointers' types.
class Library {
 public:
  Library(const std::string& file, bool single)
      : handle_(dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL)), prefix_(single ? "fftwf_" : "fftw_") {
    if (handle_ == nullptr) {
      throw std::runtime_error(dlerror());
    }
  }

  template <class Result, class... Arguments>
  [[nodiscard]] auto function(const std::string& name) const {
    return reinterpret_cast<Result (*)(Arguments...)>(dlsym(handle_, (prefix_ + name).c_str()));
  }

  [[nodiscard]] std::shared_ptr<void> plan(const Case& raced, void* y, void* x,
                                           unsigned flags) const {
    const auto call = [&]<class... More>(const char* name, More... more) {
      return function<void*, int, const fftw_iodim*, int, const fftw_iodim*, void*, void*, More...,
                      unsigned>(name)(static_cast<int>(raced.axes.size()), raced.axes.data(),
                                      static_cast<int>(raced.batch.size()), raced.batch.data(), x,
                                      y, more..., flags);
    };
    const std::vector<fftw_r2r_kind> kinds(raced.axes.size(), raced.kind);
    void* const plan = raced.transform == Transform::Dft ? call("plan_guru_dft", FFTW_FORWARD)
                       : raced.complex_output()          ? call("plan_guru_dft_r2c")
                       : raced.complex_input()           ? call("plan_guru_dft_c2r")
                                                         : call("plan_guru_r2r", kinds.data());
    if (plan == nullptr) {
      throw std::runtime_error("no plan for " + raced.name());
    }
    return {plan, function<void, void*>("destroy_plan")};
  }

 private:
  void* handle_;
  std::string prefix_;
};

// Where the reals of the input or the output lie.
std::vector<std::size_t> offsets_of(const Case& raced, bool output) {
  const bool complex = output ? raced.complex_output() : raced.complex_input();
  const bool is_halved = complex && raced.transform != Transform::Dft;
  std::vector<fftw_iodim> axes = raced.batch;
  axes.insert(axes.end(), raced.axes.begin(), raced.axes.end());
  axes.back().n = is_halved ? axes.back().n / 2 + 1 : axes.back().n;
  std::vector<std::size_t> offsets(complex ? 2 : 1);
  std::iota(offsets.begin(), offsets.end(), 0);
  for (const fftw_iodim& axis : axes) {
    const std::size_t step = std::size_t{complex ? 2U : 1U} * (output ? axis.os : axis.is);
    const std::size_t known = offsets.size();
    for (std::size_t i = known; i < known * axis.n; ++i) {
      offsets.push_back(offsets[i - known] + step);
    }
  }
  return offsets;
}

// Real data's half spectrum is the only input of c2r that all libraries read alike.
template <class Real>
void fill_input(const Case& raced, const Library& fftw, std::span<Real> x) {
  std::minstd_rand random;
  std::ranges::generate(x, [&] { return std::uniform_real_distribution<Real>(-1, 1)(random); });
  if (raced.transform == Transform::ComplexToReal) {
    Case forward = raced;
    forward.transform = Transform::RealToComplex;
    for (std::vector<fftw_iodim>* const axes : {&forward.axes, &forward.batch}) {
      std::ranges::for_each(*axes, [](fftw_iodim& axis) { std::swap(axis.is, axis.os); });
    }
    std::vector<Real> samples(x.begin(), x.end());
    fftw.function<void, void*>("execute")(
        fftw.plan(forward, x.data(), samples.data(), FFTW_ESTIMATE).get());
  }
}

struct Timing {
  double seconds;  // of the drop-in
  double speedup;
};

template <class Real>
Timing race_one(const Case& raced, const Library& fftw, const Library& own, unsigned flags) {
  const std::vector<std::size_t> outputs = offsets_of(raced, true);
  const std::size_t reals =
      1 + std::max(std::ranges::max(offsets_of(raced, false)), std::ranges::max(outputs));
  const race::Array input = race::aligned_array(reals * sizeof(Real));
  const race::Array output = raced.in_place ? input : race::aligned_array(reals * sizeof(Real));
  const std::span x(reinterpret_cast<Real*>(input.get()), reals);
  const std::span y(reinterpret_cast<Real*>(output.get()), reals);
  const auto runner = [&](const Library& library, unsigned rigour) {
    return [plan = library.plan(raced, y.data(), x.data(), rigour),
            execute = library.function<void, void*>("execute")] { execute(plan.get()); };
  };
  const auto run_fftw = runner(fftw, FFTW_MEASURE);
  const auto run_own = runner(own, flags);

  const auto result_of = [&](const auto& once) {
    std::ranges::fill(y, 0);
    fill_input(raced, fftw, x);
    once();
    return std::vector(y.begin(), y.end());
  };
  const std::vector<Real> expected = result_of(run_fftw);
  const std::vector<Real> found = result_of(run_own);
  double error = 0;
  double size = 0;
  for (const std::size_t i : outputs) {
    error += std::pow(found[i] - expected[i], 2);
    size += std::pow(expected[i], 2);
  }
  if (!(std::sqrt(error / size) < 20 * std::numeric_limits<Real>::epsilon())) {
    throw std::runtime_error(fmt::format("the results of {} differ", raced.name()));
  }
  // Anything else would grow to infinity in place, and FFTW's c2r overwrites its input.
  std::ranges::fill(x, 0);

  // Neighbouring turns see the same machine, so the median of their ratios is steady.
  constexpr int kRounds = 7;
  constexpr double kSecondsATurn = 0.0005;
  long repeats = 1;
  while (seconds_a_call(repeats, run_own) * static_cast<double>(repeats) < kSecondsATurn) {
    repeats *= 2;
  }
  std::vector<Timing> rounds(kRounds);
  for (Timing& round : rounds) {
    run_own();
    round.seconds = seconds_a_call(repeats, run_own);
    run_fftw();
    round.speedup = seconds_a_call(repeats, run_fftw) / round.seconds;
  }
  std::ranges::sort(rounds, {}, &Timing::speedup);
  return rounds[kRounds / 2];
}

void print_summary(const std::string& name, const std::vector<double>& speedups) {
  double logs = 0;
  for (const double speedup : speedups) {
    logs += std::log(speedup);
  }
  fmt::print("{:14} mean {:.2f}, worst {:.2f}, {} of {} lost\n", name,
             std::exp(logs / static_cast<double>(speedups.size())), std::ranges::min(speedups),
             std::ranges::count_if(speedups, [](double speedup) { return speedup < 1; }),
             speedups.size());
}

Settings read_settings(std::span<char*> words) {
  Settings settings;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string word = words[i];
    const bool has_value = i + 1 < words.size();
    if (word == "--estimate") {
      settings.flags = FFTW_ESTIMATE;
    } else if (word == "--seed" && has_value) {
      settings.seed = std::stoul(words[++i]);
    } else if (word == "--only" && has_value) {
      settings.only = words[++i];
    } else if (word == "--wisdom" && has_value) {
      settings.wisdom = words[++i];
    } else if (word == "--drop-in" && has_value) {
      settings.drop_in = words[++i];
    } else {
      throw std::runtime_error(fmt::format("`{}` is no option, or lacks its value", word));
    }
  }
  return settings;
}

std::vector<Case> chosen_cases(const Settings& settings) {
  regex_t pattern;
  if (regcomp(&pattern, settings.only.c_str(), REG_EXTENDED | REG_NOSUB) != 0) {
    throw std::runtime_error(fmt::format("`{}` is no regular expression", settings.only));
  }
  std::vector<Case> cases = seeded_cases(settings.seed);
  std::erase_if(cases, [&](const Case& one) {
    return regexec(&pattern, (one.family + ": " + one.name()).c_str(), 0, nullptr, 0) != 0;
  });
  regfree(&pattern);
  return cases;
}

void race_all(const Settings& settings) {
  const Library fftw[] = {{"libfftw3.so.3", false}, {"libfftw3f.so.3", true}};
  const Library own[] = {{settings.drop_in, false}, {settings.drop_in, true}};
  const auto move_wisdom = [&](const char* function) {
    for (int i = 0; i < 2 && !settings.wisdom.empty(); ++i) {
      fftw[i].function<int, const char*>(function)(
          fmt::format("{}.f{}", settings.wisdom, 64 >> i).c_str());
    }
  };
  move_wisdom("import_wisdom_from_filename");
  fmt::print("Speed-up over FFTW, and the drop-in's time in µs\n  f64            f32\n");
  std::map<std::string, std::vector<double>> speedups;
  for (const Case& raced : chosen_cases(settings)) {
    for (const Timing timing : {race_one<double>(raced, fftw[0], own[0], settings.flags),
                                race_one<float>(raced, fftw[1], own[1], settings.flags)}) {
      fmt::print("{:5.2f} {:8.2f} ", timing.speedup, timing.seconds * 1e6);
      speedups[raced.family].push_back(timing.speedup);
      speedups["All"].push_back(timing.speedup);
    }
    fmt::print(" {}: {}\n", raced.family, raced.name());
    std::fflush(stdout);
  }
  move_wisdom("export_wisdom_to_filename");
  for (const auto& [family, own_speedups] : speedups) {
    print_summary(family, own_speedups);
  }
}

}  // namespace
}  // namespace layouts

int main(int count, char** words) {
  try {
    layouts::race_all(layouts::read_settings({words + 1, words + count}));
  } catch (const std::exception& error) {
    fmt::print(stderr, "drop_in_layouts: {}\n", error.what());
    return 1;
  }
}
