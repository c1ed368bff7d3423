#include "cli/plot/peaks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spl::cli {
namespace {

// So many columns to a pixel, or half as many, make pixels cover nearly equal times.
constexpr std::size_t kColumnsAPixel = 4;

template <class Real>
Real greater_or_nan(Real a, Real b) {
  return b > a || b != b ? b : a;  // NOLINT(misc-redundant-expression): this form is vectorised
}

// The first of `count` values that a pixel shows, and one past the last.
std::pair<std::size_t, std::size_t> covered(std::size_t pixel, std::size_t pixels,
                                            std::size_t count) {
  if (count < pixels) {
    const std::size_t nearest = (2 * pixel + 1) * count / (2 * pixels);
    return {nearest, nearest + 1};
  }
  const auto edge = [&](std::size_t i) { return (i * count + pixels / 2) / pixels; };
  return {edge(pixel), edge(pixel + 1)};
}

std::vector<float> with_width(std::span<const float> columns, std::size_t height,
                              std::size_t width) {
  std::vector<float> result(width * height, level_of(0));
  for (std::size_t x = 0; x < width; ++x) {
    const auto [first, end] = covered(x, width, columns.size() / height);
    for (std::size_t column = first; column < end; ++column) {
      for (std::size_t y = 0; y < height; ++y) {
        result[x * height + y] =
            greater_or_nan(result[x * height + y], columns[column * height + y]);
      }
    }
  }
  return result;
}

}  // namespace

float level_of(double power) { return static_cast<float>(10 * std::log10(power)); }

PeakImage::PeakImage(std::size_t length, std::size_t bottom, std::size_t width, std::size_t height)
    : bottom_(bottom), width_(width), height_(height), open_(length) {
  columns_.reserve(kColumnsAPixel * width * height);
}

void PeakImage::add_frame(std::span<const double> powers) {
  double* const peaks = open_.data();
  for (std::size_t i = 0; i < powers.size(); ++i) {
    peaks[i] = greater_or_nan(peaks[i], powers[i]);
  }
  if (++open_frames_ == frames_a_column_) {
    close_column();
  }
}

void PeakImage::close_column() {
  std::ranges::rotate(open_, open_.begin() + static_cast<std::ptrdiff_t>(bottom_));
  for (std::size_t y = 0; y < height_; ++y) {
    const auto [first, end] = covered(y, height_, open_.size());
    double peak = 0;
    for (std::size_t i = first; i < end; ++i) {
      peak = greater_or_nan(peak, open_[i]);
    }
    columns_.push_back(level_of(peak));
  }
  std::ranges::fill(open_, 0);
  open_frames_ = 0;
  if (columns_.size() == kColumnsAPixel * width_ * height_) {
    const std::vector<float> merged = with_width(columns_, height_, kColumnsAPixel * width_ / 2);
    columns_.assign(merged.begin(), merged.end());
    frames_a_column_ *= 2;
  }
}

std::vector<float> PeakImage::finish() {
  if (open_frames_ > 0) {
    close_column();
  }
  return with_width(std::exchange(columns_, {}), height_, width_);
}

}  // namespace spl::cli
