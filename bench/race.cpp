// The race's command line: picks the suites, and names the machine that they ran on.
#include <fftw3.h>
#include <fmt/format.h>
#include <splc/splc.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <sstream>
#include <thread>

#include "bench/suites.hpp"

namespace race {
namespace {

constexpr std::string_view kUsage = R"(Races splc against FFTW, and prints Markdown tables.

  race --suite speed --isa avx2 --precision f32 --sizes 256,1024

  --suite LIST       the suites below; all by default
  --isa LIST         by default those of avx512 and avx2 that this processor has
  --precision LIST   f64,f32
  --sizes LIST       in place of each suite's own
  --rounds N         25
  --options TEXT     more options for splc, such as "algorithm=stockham radix=8"
  --csv FILE         where `speed` writes its figures for bench/plot.py

)";

std::vector<std::string> split(const std::string& list) {
  std::vector<std::string> items;
  std::istringstream stream(list);
  for (std::string item; std::getline(stream, item, ',');) {
    items.push_back(item);
  }
  return items;
}

int number(const std::string& text, int least) {
  int value = 0;
  const char* const end = text.data() + text.size();
  if (std::from_chars(text.data(), end, value).ptr != end || value < least) {
    throw std::invalid_argument(fmt::format("`{}` is not a number of at least {}", text, least));
  }
  return value;
}

const Suite& suite_named(const std::string& name) {
  const auto found = std::ranges::find(suites(), name, &Suite::name);
  if (found == suites().end()) {
    throw std::invalid_argument(fmt::format("there is no suite `{}`", name));
  }
  return *found;
}

std::vector<std::string> host_isas() {
  std::vector<std::string> isas;
  for (const std::string isa : {"avx512", "avx2"}) {
    if (splc_plan* const plan = splc_plan_create("DFT(2)", ("isa=" + isa).c_str())) {
      isas.push_back(isa);
      splc_plan_destroy(plan);
    }
  }
  return isas.empty() ? std::vector<std::string>{"native"} : isas;
}

std::string processor_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) {
      return line.substr(line.find(':') + 2);
    }
  }
  return "An unnamed processor";
}

void run_suites(const std::vector<Suite>& chosen, Settings settings) {
  if (settings.isas.empty()) {
    settings.isas = host_isas();
  }
  fmt::print(
      "{}, {} logical cores; {} with FFTW_MEASURE; best of {} interleaved rounds.\n"
      "Gflop/s is 5 n log2(n) / time.\n",
      processor_name(), std::thread::hardware_concurrency(), static_cast<const char*>(fftw_version),
      settings.rounds);
  for (const Suite& suite : chosen) {
    fmt::print("\n### {}\n\n", suite.title);
    suite.run(settings);
  }
}

void run(const std::vector<std::string>& arguments) {
  Settings settings;
  std::vector<Suite> chosen(suites().begin(), suites().end());
  std::string planned_formula;
  for (std::size_t i = 0; i < arguments.size(); i += 2) {
    const std::string& flag = arguments[i];
    if (flag == "--help" || flag == "-h") {
      fmt::print("{}", kUsage);
      for (const Suite& suite : suites()) {
        fmt::print("  {:12}{}\n", suite.name, suite.title);
      }
      return;
    }
    if (i + 1 == arguments.size() || arguments[i + 1].empty()) {
      throw std::invalid_argument(fmt::format("{} needs a value", flag));
    }
    const std::string& value = arguments[i + 1];
    if (flag == "--suite") {
      chosen.clear();
      std::ranges::transform(split(value), std::back_inserter(chosen), suite_named);
    } else if (flag == "--isa") {
      settings.isas = split(value);
    } else if (flag == "--precision") {
      settings.precisions = split(value);
    } else if (flag == "--sizes") {
      for (const std::string& size : split(value)) {
        settings.sizes.push_back(number(size, 2));
      }
    } else if (flag == "--rounds") {
      settings.rounds = number(value, 1);
    } else if (flag == "--options") {
      settings.options = value;
    } else if (flag == "--csv") {
      settings.csv = value;
    } else if (flag == "--plan-once") {
      planned_formula = value;
    } else {
      throw std::invalid_argument(fmt::format("there is no flag {}", flag));
    }
  }
  if (planned_formula.empty()) {
    run_suites(chosen, settings);
  } else {
    plan_once(planned_formula, settings.options);
  }
}

}  // namespace
}  // namespace race

int main(int argc, char** argv) {
  try {
    race::run({argv + 1, argv + argc});
    return 0;
  } catch (const std::invalid_argument& error) {
    fmt::print(stderr, "race: {}; see race --help\n", error.what());
    return 2;
  } catch (const std::exception& error) {
    fmt::print(stderr, "race: {}\n", error.what());
    return 1;
  }
}
