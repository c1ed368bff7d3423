// Lets one thread stop the planning that another does for it, as on Ctrl-C in Python.
#pragma once

#include <atomic>

namespace spl {

// It is no Error and no std::exception, so that no fallback takes it for a failure and goes on.
struct Interrupted {};

// While it lives, `stop_if_interrupted` on this thread heeds the flag.
class InterruptionScope {
 public:
  explicit InterruptionScope(const std::atomic<bool>& flag) { heeded = &flag; }
  ~InterruptionScope() { heeded = nullptr; }
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;

  static bool is_interrupted() {
    return heeded != nullptr && heeded->load(std::memory_order_relaxed);
  }

 private:
  static inline thread_local const std::atomic<bool>* heeded = nullptr;
};

// Work that can take long calls this every few milliseconds. It takes a few instructions.
inline void stop_if_interrupted() {
  if (InterruptionScope::is_interrupted()) {
    throw Interrupted();
  }
}

}  // namespace spl
