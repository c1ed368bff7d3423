#include "cli/plot/figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>

#include "cli/plot/canvas.hpp"
#include "cli/plot/colours.hpp"
#include "cli/plot/png_text.hpp"
#include "support/utf8.hpp"

namespace spl::cli {
namespace {

constexpr int kLeftMargin = 90;
constexpr int kTopMargin = 44;
constexpr int kBottomMargin = 56;
constexpr int kRightMargin = 110;  // for the colour bar or the legend
constexpr int kFigureWidth = kLeftMargin + kPlotWidth + kRightMargin;
constexpr int kTickLength = 5;
constexpr int kPixelsAcrossATick = 75;
constexpr int kPixelsUpATick = 34;

constexpr Colour kFrameColour = 0x404040;
constexpr Colour kGridColour = 0xE4E4E4;
constexpr Lettering kCentred = {.anchor = 0.5};
constexpr Lettering kAxisLabel = {.anchor = 0.5, .size = 14};
constexpr Lettering kUpwardLabel = {.anchor = 0.5, .size = 14, .upwards = true};
constexpr const char* kLevelLabel = "Magnitude (dB)";

// From a quantile of the levels, or `deepest` below their peak, up to that peak, in whole tens.
Scale level_scale(const std::vector<Series>& all, double quantile, double deepest) {
  constexpr double kShallowest = 20;
  std::vector<float> bounded;
  for (const Series& series : all) {
    std::ranges::copy_if(series.levels, std::back_inserter(bounded),
                         [](float level) { return level < INFINITY; });
  }
  const float peak = bounded.empty() ? -INFINITY : std::ranges::max(bounded);
  if (std::isinf(peak)) {
    return {kLevelLabel, -deepest, 0};
  }
  const auto low =
      bounded.begin() + std::lround(quantile * static_cast<double>(bounded.size() - 1));
  std::ranges::nth_element(bounded, low);
  const double high = 10 * std::ceil(peak / 10);
  return {kLevelLabel, std::clamp(10 * std::floor(*low / 10.0), high - deepest, high - kShallowest),
          high};
}

std::string range_text(std::string_view direction, const Scale& scale) {
  return fmt::format("{}: {} from {:.9g} to {:.9g}\n", direction, scale.label, scale.low,
                     scale.high);
}

// The pixel of a box at which a value lies.
int column_of(const Box& box, const Scale& scale, double value) {
  return box.left + std::clamp(static_cast<int>(scale.share(value) * box.width), 0, box.width - 1);
}

int row_of(const Box& box, const Scale& scale, double value) {
  return box.bottom() - 1 -
         std::clamp(static_cast<int>(scale.share(value) * box.height), 0, box.height - 1);
}

Point point_at(int x, int y) { return {static_cast<double>(x), static_cast<double>(y)}; }

std::vector<Tick> ticks_across(const Box& box, const Scale& x) {
  return ticks_of(x, box.width / kPixelsAcrossATick);
}

std::vector<Tick> ticks_up(const Box& box, const Scale& y) {
  return ticks_of(y, std::min(box.height / kPixelsUpATick, 14));
}

std::string shortened(Canvas& canvas, std::string text, const Lettering& lettering, int width) {
  if (canvas.width_of(text, lettering) <= width) {
    return text;
  }
  do {
    while (continues_character(text.back())) {
      text.pop_back();
    }
    text.pop_back();
  } while (!text.empty() && canvas.width_of(text + "…", lettering) > width);
  return text + "…";
}

void draw_title(Canvas& canvas, const std::string& title) {
  constexpr Lettering kTitle = {.anchor = 0.5, .size = 15};
  canvas.write(shortened(canvas, title, kTitle, kPlotWidth),
               point_at(kLeftMargin + kPlotWidth / 2, kTopMargin / 2), kTitle);
}

// Just outside the box.
void draw_frame(Canvas& canvas, const Box& box) {
  canvas.fill({box.left - 1, box.top - 1, box.width + 2, 1}, kFrameColour);
  canvas.fill({box.left - 1, box.bottom(), box.width + 2, 1}, kFrameColour);
  canvas.fill({box.left - 1, box.top, 1, box.height}, kFrameColour);
  canvas.fill({box.right(), box.top, 1, box.height}, kFrameColour);
}

void draw_bottom_axis(Canvas& canvas, const Box& box, const Scale& x, bool has_text) {
  for (const Tick& tick : ticks_across(box, x)) {
    const int column = column_of(box, x, tick.value);
    canvas.fill({column, box.bottom(), 1, kTickLength}, kFrameColour);
    if (has_text) {
      canvas.write(tick.text, point_at(column, box.bottom() + 15), kCentred);
    }
  }
  if (has_text) {
    canvas.write(x.label, point_at(box.left + box.width / 2, box.bottom() + 38), kAxisLabel);
  }
}

void draw_left_ticks(Canvas& canvas, const Box& box, const Scale& y) {
  for (const Tick& tick : ticks_up(box, y)) {
    const int row = row_of(box, y, tick.value);
    canvas.fill({box.left - kTickLength, row, kTickLength, 1}, kFrameColour);
    canvas.write(tick.text, point_at(box.left - kTickLength - 4, row), {.anchor = 1});
  }
}

void draw_left_label(Canvas& canvas, const Box& box, const Scale& y) {
  canvas.write(y.label, point_at(18, box.top + box.height / 2), kUpwardLabel);
}

void draw_grid(Canvas& canvas, const Box& box, const Scale& x, const Scale& y) {
  for (const Tick& tick : ticks_across(box, x)) {
    canvas.fill({column_of(box, x, tick.value), box.top, 1, box.height}, kGridColour);
  }
  for (const Tick& tick : ticks_up(box, y)) {
    canvas.fill({box.left, row_of(box, y, tick.value), box.width, 1}, kGridColour);
  }
}

// Where many values share a column of pixels, the line passes through the least and the greatest.
std::vector<Point> trace(const Box& box, const Scale& y, std::span<const float> levels) {
  const std::size_t count = levels.size();
  const std::size_t steps = std::min<std::size_t>(count, box.width);
  std::vector<Point> points;
  for (std::size_t step = 0; step < steps; ++step) {
    const std::size_t first = step * count / steps;
    const auto part = levels.subspan(first, (step + 1) * count / steps - first);
    const bool has_nan = std::ranges::any_of(part, [](float value) { return std::isnan(value); });
    const auto [least, greatest] = std::ranges::minmax_element(part);
    const double x = (static_cast<double>(step) + 0.5) / static_cast<double>(steps);
    for (const auto value : {std::min(least, greatest), std::max(least, greatest)}) {
      const double share = has_nan ? NAN : std::clamp(y.share(*value), 0.0, 1.0);
      points.push_back({box.left + x * box.width, box.bottom() - 0.5 - share * (box.height - 1)});
    }
  }
  return points;
}

void draw_legend(Canvas& canvas, const Box& box, const std::vector<Series>& curves) {
  constexpr int kLineHeight = 22;
  constexpr int kTextStart = 30;
  int row = box.top + kLineHeight / 2;
  for (std::size_t i = 0; i < curves.size(); ++i, row += kLineHeight) {
    canvas.fill({box.right() + 10, row - 1, 15, 3}, curve_colour(i));
    canvas.write(shortened(canvas, curves[i].name, {}, kRightMargin - kTextStart - 2),
                 point_at(box.right() + kTextStart, row), {});
  }
}

void draw_image(Canvas& canvas, const Box& box, const Scale& colours,
                std::span<const float> levels) {
  const std::size_t width = box.width;
  const std::size_t height = box.height;
  std::vector<Colour> pixels(width * height);
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    pixels[(height - 1 - i % height) * width + i / height] = level_colour(colours.share(levels[i]));
  }
  canvas.paint(box, pixels);
}

// To the right of `images`.
void draw_colour_bar(Canvas& canvas, const Box& images, const Scale& levels) {
  const Box bar = {images.right() + 18, images.top, 16, images.height};
  for (int i = 0; i < bar.height; ++i) {
    canvas.fill({bar.left, bar.bottom() - 1 - i, bar.width, 1},
                level_colour((i + 0.5) / bar.height));
  }
  draw_frame(canvas, bar);
  for (const Tick& tick : ticks_up(bar, levels)) {
    const int row = row_of(bar, levels, tick.value);
    canvas.fill({bar.right(), row, kTickLength, 1}, kFrameColour);
    canvas.write(tick.text, point_at(bar.right() + kTickLength + 4, row), {});
  }
  canvas.write(levels.label, point_at(kFigureWidth - 18, bar.top + bar.height / 2), kUpwardLabel);
}

}  // namespace

int image_height(std::size_t images) { return images == 1 ? 400 : images == 2 ? 280 : 160; }

std::string draw_curves(const std::string& title, const Scale& x,
                        const std::vector<Series>& curves) {
  constexpr double kDeepest = 160;
  const Box box = {kLeftMargin, kTopMargin, kPlotWidth, image_height(1)};
  const Scale y = level_scale(curves, 0, kDeepest);
  const std::unique_ptr<Canvas> canvas = make_canvas(kFigureWidth, box.bottom() + kBottomMargin);
  draw_title(*canvas, title);
  draw_grid(*canvas, box, x, y);
  for (std::size_t i = 0; i < curves.size(); ++i) {
    canvas->stroke(trace(box, y, curves[i].levels), curve_colour(i));
  }
  draw_frame(*canvas, box);
  draw_bottom_axis(*canvas, box, x, true);
  draw_left_ticks(*canvas, box, y);
  draw_left_label(*canvas, box, y);
  if (curves.size() > 1) {
    draw_legend(*canvas, box, curves);
  }
  return with_description(canvas->to_png(), range_text("x", x) + range_text("y", y));
}

std::string draw_images(const std::string& title, const Scale& x, const Scale& y,
                        const std::vector<Series>& images) {
  // Colour is not spent on the quietest pixels, so that a floor of noise is dark.
  constexpr double kDarkShare = 0.2;
  constexpr double kDeepest = 100;
  const Scale levels = level_scale(images, kDarkShare, kDeepest);
  const int height = image_height(images.size());
  const int name_height = images.size() > 1 ? 28 : 0;
  const int top = kTopMargin + name_height / 2;
  const Box all = {kLeftMargin, top, kPlotWidth,
                   static_cast<int>(images.size()) * (name_height + height) - name_height};
  const std::unique_ptr<Canvas> canvas = make_canvas(kFigureWidth, all.bottom() + kBottomMargin);
  draw_title(*canvas, title);
  Box box = {kLeftMargin, top, kPlotWidth, height};
  for (const Series& image : images) {
    canvas->write(image.name, point_at(box.left, box.top - 11), {});
    draw_image(*canvas, box, levels, image.levels);
    draw_frame(*canvas, box);
    draw_left_ticks(*canvas, box, y);
    draw_bottom_axis(*canvas, box, x, &image == &images.back());
    box.top += height + name_height;
  }
  draw_left_label(*canvas, all, y);
  draw_colour_bar(*canvas, all, levels);
  return with_description(canvas->to_png(),
                          range_text("x", x) + range_text("y", y) + range_text("colour", levels));
}

}  // namespace spl::cli
