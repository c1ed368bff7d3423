// All that the library exports: the C and Fortran calls in both precisions, and what they share.
#include <fftw3.h>
#include <sys/stat.h>

#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "interfaces/fftw/fftw_itself.hpp"
#include "interfaces/fftw/log.hpp"
#include "interfaces/fftw/planner.hpp"
#include "support/kept_errno.hpp"

#define QUOTED_AS_IS(name) #name
#define QUOTED(name) QUOTED_AS_IS(name)

namespace spl::fftw {
namespace {

// The latest, on any thread. Nothing waits for it, since a lock may stay taken across fork.
constinit std::array<char, 1024> last_refusal{};
constinit std::atomic_flag refusal_is_in_use;

void record_refusal(const char* cause) {
  log("refused:", cause);
  if (!refusal_is_in_use.test_and_set()) {
    std::snprintf(last_refusal.data(), last_refusal.size(), "%s", cause);
    refusal_is_in_use.clear();
  }
}

// The one place where splc ends a program. FFTW would crash here, and after a return the old
// contents of the output would pass for a result.
[[noreturn, gnu::cold]] void abort_on_null_plan(const char* function) {
  const bool has_cause = !refusal_is_in_use.test_and_set() && last_refusal[0] != '\0';
  std::fprintf(stderr, "splc_fftw3: %s was given a NULL plan%s%s\n", function,
               has_cause ? "; the last plan was refused: " : "",
               has_cause ? last_refusal.data() : "");
  std::abort();
}

// No exception may reach C. The result is then NULL, 0 or empty.
template <class Action>
auto or_zero(const Action& action) -> decltype(action()) {
  try {
    return action();
  } catch (const std::bad_alloc&) {
    record_refusal("out of memory");
  } catch (const std::exception& error) {
    record_refusal(error.what());
  }
  return {};
}

Problem dft(void* in, void* out, int sign) {
  return {sign == FFTW_FORWARD ? Transform::Forward : Transform::Backward, {in, out}};
}
Problem r2c(void* in, void* out) { return {Transform::RealToComplex, {in, out}}; }
Problem c2r(void* in, void* out) { return {Transform::ComplexToReal, {in, out}}; }
Problem r2r(void* in, void* out) { return {Transform::RealToReal, {in, out}}; }
Problem split(Transform transform, const Arrays& arrays) { return {transform, arrays, true}; }

template <class Axes>
void* plan_or_null(Problem& problem, const Axes& axes, const void* kinds, unsigned flags) {
  const KeptErrno kept;
  return or_zero([&]() -> void* {
    axes.add_to(problem, static_cast<const int*>(kinds));
    return Planner::of(problem.single).plan(problem, flags).release();
  });
}

// The first parameter only gives the type. A NULL plan does nothing.
template <class Result, class Handle, class... Parameters>
[[gnu::cold, gnu::noinline]] Result forward_call(Result (*)(Handle, Parameters...),
                                                 const char* name, bool single, Handle handle,
                                                 Parameters... arguments) {
  void* const symbol = handle == nullptr ? nullptr : symbol_of_fftw(name, single);
  if (symbol == nullptr) {
    return Result();
  }
  return reinterpret_cast<Result (*)(Handle, Parameters...)>(symbol)(handle, arguments...);
}

// The same, for the functions that run a plan.
template <class Handle, class... Parameters>
[[gnu::cold, gnu::noinline]] void forward_run(void (*function)(Handle, Parameters...),
                                              const char* name, bool single, Handle handle,
                                              Parameters... arguments) {
  if (handle == nullptr) {
    abort_on_null_plan(name);
  }
  forward_call(function, name, single, handle, arguments...);
}

// Gives a setting to FFTW's own planner, where its MPI library plans. The result is 0 elsewhere.
template <class Result, class... Parameters>
Result tell_fftw(Result (*)(Parameters...), const char* name, bool single,
                 Parameters... arguments) {
  void* const symbol = symbol_for_mpi(name, single);
  return symbol == nullptr ? Result()
                           : reinterpret_cast<Result (*)(Parameters...)>(symbol)(arguments...);
}

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, CloseFile>;

File open_file(const char* path, const char* mode) {
  return File(path == nullptr ? nullptr : std::fopen(path, mode));
}

bool holds_wisdom_of_fftw(const char* path) {
  struct stat status{};
  if (path == nullptr || stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
    return false;  // reading a pipe or a terminal would block
  }
  const File file = open_file(path, "re");
  char first_of_version = 0;
  return file && std::fscanf(file.get(), " (fftw-%c", &first_of_version) == 1;
}

// FFTW's own wisdom may have taken hours to gather, so splc's alone never replaces it.
bool save_wisdom(const char* path, bool single) {
  const std::string text = export_all_wisdom(single);
  File file =
      !has_mpi_library(single) && holds_wisdom_of_fftw(path) ? nullptr : open_file(path, "we");
  return file && std::fputs(text.c_str(), file.get()) >= 0 && std::fclose(file.release()) == 0;
}

void* allocate(std::size_t count, std::size_t element_bytes) {
  constexpr std::size_t kCacheLine = 64;
  std::size_t bytes = 0;
  void* memory = nullptr;
  const bool fits = !__builtin_mul_overflow(count, element_bytes, &bytes);
  return fits && posix_memalign(&memory, kCacheLine, bytes) == 0 ? memory : nullptr;
}

}  // namespace

namespace f64 {
using Real = double;
#define FFTW(name) fftw_##name
#define FORTRAN_NAME(name) dfftw_##name
#include "interfaces/fftw/c_calls.hpp"
#include "interfaces/fftw/fortran_calls.hpp"
#undef FFTW
#undef FORTRAN_NAME
}  // namespace f64

namespace f32 {
using Real = float;
#define FFTW(name) fftwf_##name
#define FORTRAN_NAME(name) sfftw_##name
#include "interfaces/fftw/c_calls.hpp"
#include "interfaces/fftw/fortran_calls.hpp"
#undef FFTW
#undef FORTRAN_NAME
}  // namespace f32

}  // namespace spl::fftw
