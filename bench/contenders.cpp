// Plans each contender: splc's JIT, splc's source built by g++, and FFTW.
#include "bench/contenders.hpp"

#include <dlfcn.h>
#include <fftw3.h>
#include <fmt/format.h>
#include <splc/splc.h>

#include <cstdio>
#include <filesystem>
#include <memory>
#include <numeric>

#include "bench/track.hpp"

namespace race {
namespace {

struct TemporaryFolder {
  const std::string path = output_of("mktemp -d");

  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
};

// FFTW's two precisions differ only in the names that are passed here.
template <class Plan, class Complex>
Contender measured_fftw(const Problem& problem,
                        Plan* (*plan_dft)(int, const int*, Complex*, Complex*, int, unsigned),
                        void (*execute)(Plan*, Complex*, Complex*), void (*destroy)(Plan*)) {
  const Array in = aligned_array(problem.bytes());
  const Array out = aligned_array(problem.bytes());
  const std::shared_ptr<Plan> plan(
      plan_dft(static_cast<int>(problem.axes.size()), problem.axes.data(),
               static_cast<Complex*>(in.get()), static_cast<Complex*>(out.get()), FFTW_FORWARD,
               FFTW_MEASURE),
      destroy);
  if (!plan) {
    throw std::runtime_error("FFTW cannot plan " + problem.formula());
  }
  return [plan, execute](void* y, const void* x, long repeats) {
    for (long i = 0; i < repeats; ++i) {
      execute(plan.get(), static_cast<Complex*>(const_cast<void*>(x)), static_cast<Complex*>(y));
    }
  };
}

}  // namespace

std::size_t Problem::size() const {
  return std::accumulate(axes.begin(), axes.end(), std::size_t{1}, std::multiplies<>());
}

std::string Problem::formula() const {
  return axes.size() == 1 ? fmt::format("DFT({})", axes[0])
                          : fmt::format("DFT([{}])", fmt::join(axes, ", "));
}

Contender splc_jit(const std::string& formula, const std::string& options) {
  const std::shared_ptr<splc_plan> plan(splc_plan_create(formula.c_str(), options.c_str()),
                                        splc_plan_destroy);
  if (!plan) {
    throw Refusal(splc_last_error());
  }
  return [plan](void* y, const void* x, long repeats) {
    for (long i = 0; i < repeats; ++i) {
      if (splc_execute(plan.get(), y, x) != 0) {
        throw std::runtime_error(splc_last_error());
      }
    }
  };
}

Contender splc_source(const std::string& formula, const std::string& options) {
  std::string flags = " --";
  for (const char letter : options) {
    flags += letter == ' ' ? " --" : std::string(1, letter);
  }
  const TemporaryFolder folder;
  output_of(
      fmt::format("cd {} && {} gen {} --name raced -o raced.cpp{} && "
                  "g++ -O2 -fPIC -shared raced.cpp -o raced.so",
                  shell_word(folder.path), shell_word(SPLC_COMMAND), shell_word(formula), flags));
  void* const handle = dlopen((folder.path + "/raced.so").c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle == nullptr) {
    throw std::runtime_error(dlerror());
  }
  const std::shared_ptr<void> library(handle, dlclose);
  const auto function =
      reinterpret_cast<int (*)(void*, const void*)>(dlsym(library.get(), "raced"));
  if (function == nullptr) {
    throw std::runtime_error(dlerror());
  }
  return [library, function](void* y, const void* x, long repeats) {
    for (long i = 0; i < repeats; ++i) {
      if (function(y, x) != 0) {
        throw std::runtime_error("generated code found no memory");
      }
    }
  };
}

Contender fftw(const Problem& problem) {
  return problem.single()
             ? measured_fftw(problem, fftwf_plan_dft, fftwf_execute_dft, fftwf_destroy_plan)
             : measured_fftw(problem, fftw_plan_dft, fftw_execute_dft, fftw_destroy_plan);
}

std::string output_of(const std::string& command) {
  std::FILE* const pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) {
    throw std::runtime_error("cannot start: " + command);
  }
  std::string output;
  for (int letter = std::fgetc(pipe); letter != EOF; letter = std::fgetc(pipe)) {
    output += static_cast<char>(letter);
  }
  if (pclose(pipe) != 0) {
    throw std::runtime_error("this command failed: " + command);
  }
  return output.substr(0, output.find_last_not_of('\n') + 1);
}

std::string shell_word(const std::string& text) {
  std::string word = "'";
  for (const char letter : text) {
    word += letter == '\'' ? "'\\''" : std::string(1, letter);
  }
  return word + "'";
}

}  // namespace race
