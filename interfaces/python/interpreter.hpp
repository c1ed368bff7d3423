// How splc behaves inside Python: the interpreter's lock, Ctrl-C, warnings and exceptions.
#pragma once

#include <nanobind/nanobind.h>

#include <functional>
#include <memory>
#include <optional>

#include "driver/options.hpp"

namespace spl::python {

namespace nb = nanobind;

// Lets other Python threads run while it lives.
class Unlocked {
 public:
  Unlocked() = default;
  ~Unlocked();
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;

 private:
  PyThreadState* thread_ = PyEval_SaveThread();
};

// Adds `Error` to the module, and makes its functions raise that.
void define_errors(nb::module_& module);

// Sets Python's error to the exception that is being handled.
void set_python_error() noexcept;

// The user's defaults. Within the two functions below, their notes become warnings.
driver::Options python_defaults();

// Runs compiler work on a thread of its own, while the caller waits unlocked. Where a signal's
// handler raises, as on Ctrl-C, the work is interrupted. The caller does not wait for what cannot
// be, such as LLVM, so `work` must own all that it uses.
void run_interruptibly(std::function<void()> work);

// Runs work that is soon done on the calling thread, unlocked. Starting a thread would take longer
// than making an instant plan.
void run_briefly(std::function<void()> work);

template <class Work>
auto briefly(const Work& work) {
  decltype(work()) result;
  run_briefly([&] { result = work(); });
  return result;
}

template <class Work>
auto interruptibly(Work work) {
  const auto result = std::make_shared<std::optional<decltype(work())>>();
  run_interruptibly([result, work = std::move(work)] { result->emplace(work()); });
  return std::move(**result);
}

}  // namespace spl::python
