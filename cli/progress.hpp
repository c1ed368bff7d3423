// Shows times: how long something took, and on standard error how far a long job has come.
#pragma once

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
  // Makes way for other output.
  void clear();

 private:
  bool is_drawn_ = false;
  double next_line_ = 0;
};

}  // namespace spl::cli
