// A picture to draw on. Places are in pixels, from the top left corner.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

namespace spl::cli {

using Colour = std::uint32_t;  // 0xRRGGBB

struct Point {
  double x;
  double y;
};

struct Box {
  int left;
  int top;
  int width;
  int height;

  [[nodiscard]] int right() const { return left + width; }
  [[nodiscard]] int bottom() const { return top + height; }
};

struct Lettering {
  double anchor = 0;  // which part of the text lies at its place: 0 the start, 1 the end
  double size = 13;
  bool upwards = false;
};

class Canvas {
 public:
  virtual ~Canvas() = default;

  virtual void fill(const Box& box, Colour colour) = 0;
  // One colour for each pixel, by rows from the top.
  virtual void paint(const Box& box, std::span<const Colour> pixels) = 0;
  // A point whose y is NaN breaks the line, and one that has no neighbour is a dot. Earlier lines
  // show through a little.
  virtual void stroke(std::span<const Point> points, Colour colour) = 0;
  // `text` is UTF-8. The middle of its digits' height lies at `place`.
  virtual void write(const std::string& text, Point place, const Lettering& lettering) = 0;
  [[nodiscard]] virtual double width_of(const std::string& text, const Lettering& lettering) = 0;

  [[nodiscard]] virtual std::string to_png() = 0;
};

// It starts white. Throws Error where cairo is missing.
std::unique_ptr<Canvas> make_canvas(int width, int height);

}  // namespace spl::cli
