// Shrinks any number of frames to an image, in bounded memory. Each pixel keeps the greatest
// magnitude that it covers, so that neither a narrow tone nor a short click is lost.
//
// The number of frames need not be known. At first each frame is a column. Whenever there are four
// times as many columns as pixels, neighbours merge, and a column takes twice as many frames.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace spl::cli {

// In dB, the levels of all doubles fit in a float.
float level_of(double power);

class PeakImage {
 public:
  // A frame has `length` values, of which that at `bottom` goes at the bottom; the rest follow it
  // in a circle.
  PeakImage(std::size_t length, std::size_t bottom, std::size_t width, std::size_t height);

  // Takes squared magnitudes. A NaN spreads to its pixel.
  void add_frame(std::span<const double> powers);

  // Levels in dB, by columns. It needs at least one frame, and no more may follow.
  std::vector<float> finish();

 private:
  void close_column();

  std::size_t bottom_;
  std::size_t width_;
  std::size_t height_;
  std::size_t frames_a_column_ = 1;
  std::size_t open_frames_ = 0;
  std::vector<double> open_;    // the powers of the column that is being filled
  std::vector<float> columns_;  // the levels of the others, `height_` in each
};

}  // namespace spl::cli
