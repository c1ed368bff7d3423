// Gathers a result for a plot: curves where it has few vectors, and otherwise an image of each
// signal, with its frames from left to right.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/io/sink.hpp"

namespace spl::cli {

inline constexpr std::size_t kMostPlottedSignals = 16;

// Evenly spaced frequencies, in cycles per sample.
struct Bins {
  double first = 0;
  double step = 0;
};

// Where frames lie in their signal, in samples.
struct Framing {
  std::size_t length = 0;
  std::size_t hop = 0;
};

struct PlotSubject {
  std::string title;               // in UTF-8, as are the names
  std::vector<std::string> names;  // of the signals
  std::size_t length = 0;          // of a vector
  std::optional<Bins> bins;        // if that is what a vector holds
  std::optional<Framing> framing;  // if vectors follow each other in time
  bool prefers_image = false;      // even for as few as two vectors
};

// Throws Error for too many signals, and where cairo is missing.
std::unique_ptr<Sink> open_plot_sink(const std::string& path, const ResultForm& form,
                                     PlotSubject subject);

}  // namespace spl::cli
