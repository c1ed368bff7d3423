// Lays out and draws the two kinds of plot. Both take levels in dB, and give a PNG whose
// description states the range of each axis.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/plot/scale.hpp"

namespace spl::cli {

// Of the area that shows data, in pixels.
inline constexpr int kPlotWidth = 1000;
int image_height(std::size_t images);

struct Series {
  std::string name;  // empty where there is only one
  std::vector<float> levels;
};

// The values of each curve divide `x` evenly.
std::string draw_curves(const std::string& title, const Scale& x,
                        const std::vector<Series>& curves);

// One below another. Each has a value for every pixel, by columns from the left and from the
// bottom.
std::string draw_images(const std::string& title, const Scale& x, const Scale& y,
                        const std::vector<Series>& images);

}  // namespace spl::cli
