#include "interfaces/python/interpreter.hpp"

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>

#include "compiler/parse/decode.hpp"
#include "interfaces/c/planning_scope.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"

namespace spl::python {
namespace {

constexpr auto kTimeBetweenSignalChecks = std::chrono::milliseconds(50);

PyObject* error_class = nullptr;

// Its work never takes the interpreter's lock: a thread that forks holds that, and waits for
// planning.
class Job {
 public:
  explicit Job(std::function<void()> work) : work_(std::move(work)) {}

  void run() {
    current = this;
    try {
      const api::PlanningScope scope;
      const InterruptionScope interruption(abandoned);
      work_();
    } catch (...) {
      failure_ = std::current_exception();
    }
    current = nullptr;
    const std::lock_guard lock(mutex_);
    done_ = true;
    ended_.notify_one();
  }

  bool ends_soon() {
    const Unlocked unlocked;
    std::unique_lock lock(mutex_);
    return ended_.wait_for(lock, kTimeBetweenSignalChecks, [this] { return done_; });
  }

  // Raises its failure, or gives its notes as warnings. The caller holds the interpreter's lock.
  void report() const {
    if (failure_) {
      std::rethrow_exception(failure_);
    }
    for (const std::string& note : notes) {
      if (PyErr_WarnEx(PyExc_UserWarning, note.c_str(), 2) != 0) {
        throw nb::python_error();
      }
    }
  }

  static inline thread_local Job* current = nullptr;
  std::atomic<bool> abandoned = false;
  std::vector<std::string> notes;

 private:
  std::function<void()> work_;
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable ended_;
  bool done_ = false;
};

// A message may quote bytes that are not UTF-8.
void set_error(PyObject* type, const std::exception& error) {
  PyErr_Format(type, "%s", error.what());
}

}  // namespace

Unlocked::~Unlocked() {
  try {
    PyEval_RestoreThread(thread_);
  } catch (...) {
    // Python is exiting, and ends this daemon thread by unwinding it, which would abort here.
    while (true) {
      pause();
    }
  }
}

void define_errors(nb::module_& module) {
  error_class = PyErr_NewExceptionWithDoc(
      "splc.Error", "A formula, an option or an array is not valid.", PyExc_ValueError, nullptr);
  if (error_class == nullptr) {
    throw nb::python_error();
  }
  module.attr("Error") = nb::handle(error_class);
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void*) {
        try {
          std::rethrow_exception(thrown);
        } catch (const Error&) {
          set_python_error();
        }
      },
      nullptr);
}

void set_python_error() noexcept {
  try {
    throw;
  } catch (nb::python_error& error) {
    error.restore();
  } catch (const Error& error) {
    set_error(error.fault() == Fault::Input ? error_class : PyExc_OSError, error);
  } catch (const std::bad_alloc&) {
    PyErr_NoMemory();
  } catch (const std::exception& error) {
    set_error(PyExc_RuntimeError, error);
  }
}

driver::Options python_defaults() {
  driver::Options options = driver::user_defaults();
  options.note = [](std::string_view text) {
    if (Job::current != nullptr) {
      Job::current->notes.push_back(parse::decode_text(text));
    }
  };
  return options;
}

void run_interruptibly(std::function<void()> work) {
  const auto job = std::make_shared<Job>(std::move(work));
  std::thread thread;
  try {
    thread = std::thread([job] { job->run(); });
  } catch (const std::system_error&) {  // no thread can start, so Ctrl-C must wait
    const Unlocked unlocked;
    job->run();
  }
  while (!job->ends_soon()) {
    if (PyErr_CheckSignals() != 0) {
      job->abandoned = true;
      thread.detach();
      job->ends_soon();  // as a rule it does, and then no work outlasts the exception
      throw nb::python_error();
    }
  }
  if (thread.joinable()) {
    thread.join();
  }
  job->report();
}

void run_briefly(std::function<void()> work) {
  Job job(std::move(work));
  {
    const Unlocked unlocked;
    job.run();
  }
  job.report();
}

}  // namespace spl::python
