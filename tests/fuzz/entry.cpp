// libFuzzer's way into the target that --target=NAME picks. All limits count processor time, so a
// busy machine changes no verdict.
#include <sys/time.h>

#include <algorithm>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <span>

#include "support/error.hpp"
#include "tests/fuzz/targets.hpp"

namespace spl::fuzz {
namespace {

// Instrumented code is many times as slow as the real one.
constexpr int kSecondsForOneInput = 60;

struct Target {
  std::string_view flag;
  void (*run)(std::string_view);
};

constexpr Target kTargets[] = {
    {"--target=native", native_formula}, {"--target=spiral", spiral_formula},
    {"--target=sexpr", s_expression},    {"--target=rules", rule_file},
    {"--target=options", option_text},   {"--target=npy", npy_file},
    {"--target=csv", csv_file},          {"--target=sound", sound_header},
    {"--target=plans", stored_plan},     {"--target=cache", cache_entry},
    {"--target=compile", compilation}};

const Target* chosen = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  const std::span given(*arguments, *count);
  chosen = std::ranges::find_first_of(kTargets, given, {}, &Target::flag);
  if (chosen == std::end(kTargets)) {
    std::fputs("name a target, as in --target=native; scripts/fuzz lists them\n", stderr);
    std::exit(2);
  }
  // libFuzzer ends in good order on SIGUSR1, and keeps the input on SIGABRT.
  std::signal(SIGXCPU, [](int) { std::raise(SIGUSR1); });
  std::signal(SIGVTALRM, [](int) { std::abort(); });
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const itimerval limit = {{}, {kSecondsForOneInput, 0}};
  setitimer(ITIMER_VIRTUAL, &limit, nullptr);
  try {
    chosen->run({reinterpret_cast<const char*>(bytes), size});
  } catch (const Error& error) {
    require(*error.what() != '\0', "a refusal gives its cause");
  }
  return 0;
}

}  // namespace spl::fuzz
