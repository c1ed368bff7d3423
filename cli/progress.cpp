#include "cli/progress.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace spl::cli {
namespace {

constexpr int kBarColumns = 20;
constexpr double kSecondsBetweenLines = 2;

// 0 where standard error cannot be drawn over.
int terminal_columns() {
  const char* const kind = std::getenv("TERM");
  winsize size{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 ||
      (kind != nullptr && std::string_view(kind) == "dumb")) {
    return 0;
  }
  return size.ws_col == 0 ? 80 : size.ws_col;
}

std::string time_left(double seconds) {
  const long whole = std::lround(std::ceil(seconds));
  return whole < 100 ? fmt::format("{} s left", whole)
                     : fmt::format("{} min left", (whole + 30) / 60);
}

std::string count_text(double count) {
  for (const auto& [unit, name] : {std::pair(1.0, ""), {1e3, "k"}, {1e6, "M"}}) {
    if (count < 999.5 * unit) {
      return fmt::format("{:.3g}{}", count / unit, name);
    }
  }
  return fmt::format("{:.2f}G", count / 1e9);
}

}  // namespace

std::string duration_text(double seconds) {
  for (const auto& [unit, name] : {std::pair(1e-9, "ns"), {1e-6, "µs"}, {1e-3, "ms"}}) {
    if (seconds < 999.5 * unit) {
      return fmt::format("{:.3g} {}", seconds / unit, name);
    }
  }
  return fmt::format("{:.2f} s", seconds);
}

void ProgressBar::show(double seconds, double seconds_left, std::string_view detail) {
  const double share = seconds / std::max(seconds + seconds_left, 1e-9);
  const std::string text =
      fmt::format("{:3.0f}%, {}: {}", 100 * share, time_left(seconds_left), detail);
  const std::string bar(std::lround(share * kBarColumns), '#');
  show_line(seconds,
            terminal_columns() > 0 ? fmt::format("[{:<{}}] {}", bar, kBarColumns, text) : text);
}

void ProgressBar::show_line(double seconds, const std::string& text) {
  if (const int columns = terminal_columns(); columns > 0) {
    // A line that wrapped could not be drawn over.
    std::fputs(fmt::format("\r{:.{}}\033[K", text, columns - 1).c_str(), stderr);
    is_drawn_ = true;
  } else if (seconds >= next_line_) {
    std::fputs((text + "\n").c_str(), stderr);
    next_line_ = seconds + kSecondsBetweenLines;
  }
}

void ProgressBar::clear() {
  if (is_drawn_) {
    std::fputs("\r\033[K", stderr);
  }
  is_drawn_ = false;
}

bool can_show_progress(const std::string& output) {
  const bool goes_to_terminal =
      (output == "-" || output == "/dev/stdout") && isatty(STDOUT_FILENO) != 0;
  return isatty(STDERR_FILENO) != 0 && !goes_to_terminal;
}

void RunProgress::show(std::size_t done) {
  constexpr double kSecondsBetweenUpdates = 0.1;
  const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
  if (!is_shown_ || seconds < next_seconds_ || done == 0) {
    return;
  }
  next_seconds_ = seconds + kSecondsBetweenUpdates;
  const auto count = static_cast<double>(done);
  if (total_) {
    const auto total = static_cast<double>(*total_);
    bar_.show(seconds, seconds * std::max(total - count, 0.0) / count,
              fmt::format("{} of {} {}", count_text(count), count_text(total), unit_));
  } else {
    bar_.show_line(seconds, fmt::format("{} {} in {:.0f} s, {} a second", count_text(count), unit_,
                                        seconds, count_text(count / seconds)));
  }
}

}  // namespace spl::cli
