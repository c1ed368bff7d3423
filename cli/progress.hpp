// Shows times: how long something took, and on standard error how far a long job has come.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace spl::cli {

// To three digits, as in "1.25 µs".
std::string duration_text(double seconds);

// On a terminal, one line that is drawn over; elsewhere, a plain line every few seconds.
class ProgressBar {
 public:
  ProgressBar() = default;
  ~ProgressBar() { clear(); }
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void show(double seconds, double seconds_left, std::string_view detail);
  // For a job whose end is not known.
  void show_line(double seconds, const std::string& text);
  // Makes way for other output.
  void clear();

 private:
  bool is_drawn_ = false;
  double next_line_ = 0;
};

// Whether standard error is a terminal, and one that the result at `output` does not go to.
bool can_show_progress(const std::string& output);

// Counts what `run` has done. It shows nothing for a job that ends within a moment.
class RunProgress {
 public:
  // `unit` is a plural. A pipe has no total.
  RunProgress(bool is_shown, std::string_view unit, std::optional<std::size_t> total)
      : is_shown_(is_shown), unit_(unit), total_(total) {}

  void show(std::size_t done);

 private:
  using Clock = std::chrono::steady_clock;

  bool is_shown_;
  std::string_view unit_;
  std::optional<std::size_t> total_;
  Clock::time_point start_ = Clock::now();
  double next_seconds_ = 0.5;
  ProgressBar bar_;
};

}  // namespace spl::cli
