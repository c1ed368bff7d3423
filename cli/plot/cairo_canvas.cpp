// Draws with cairo, in the system's sans-serif font.
#include <cairo.h>
#include <fmt/format.h>

#include <cmath>
#include <cstring>
#include <numbers>
#include <utility>

#include "cli/io/system_library.hpp"
#include "cli/plot/canvas.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

struct Cairo {
  SystemLibrary library{"libcairo.so.2", "plots need cairo", "libcairo2"};
  SPLC_LIBRARY_FUNCTION(cairo_create);
  SPLC_LIBRARY_FUNCTION(cairo_destroy);
  SPLC_LIBRARY_FUNCTION(cairo_fill);
  SPLC_LIBRARY_FUNCTION(cairo_font_options_create);
  SPLC_LIBRARY_FUNCTION(cairo_font_options_destroy);
  SPLC_LIBRARY_FUNCTION(cairo_font_options_set_antialias);
  SPLC_LIBRARY_FUNCTION(cairo_identity_matrix);
  SPLC_LIBRARY_FUNCTION(cairo_image_surface_create);
  SPLC_LIBRARY_FUNCTION(cairo_image_surface_get_data);
  SPLC_LIBRARY_FUNCTION(cairo_image_surface_get_stride);
  SPLC_LIBRARY_FUNCTION(cairo_line_to);
  SPLC_LIBRARY_FUNCTION(cairo_move_to);
  SPLC_LIBRARY_FUNCTION(cairo_new_path);
  SPLC_LIBRARY_FUNCTION(cairo_rectangle);
  SPLC_LIBRARY_FUNCTION(cairo_rotate);
  SPLC_LIBRARY_FUNCTION(cairo_select_font_face);
  SPLC_LIBRARY_FUNCTION(cairo_set_font_options);
  SPLC_LIBRARY_FUNCTION(cairo_set_font_size);
  SPLC_LIBRARY_FUNCTION(cairo_set_line_cap);
  SPLC_LIBRARY_FUNCTION(cairo_set_line_join);
  SPLC_LIBRARY_FUNCTION(cairo_set_line_width);
  SPLC_LIBRARY_FUNCTION(cairo_set_source_rgba);
  SPLC_LIBRARY_FUNCTION(cairo_show_text);
  SPLC_LIBRARY_FUNCTION(cairo_status);
  SPLC_LIBRARY_FUNCTION(cairo_status_to_string);
  SPLC_LIBRARY_FUNCTION(cairo_stroke);
  SPLC_LIBRARY_FUNCTION(cairo_surface_destroy);
  SPLC_LIBRARY_FUNCTION(cairo_surface_flush);
  SPLC_LIBRARY_FUNCTION(cairo_surface_mark_dirty);
  SPLC_LIBRARY_FUNCTION(cairo_surface_write_to_png_stream);
  SPLC_LIBRARY_FUNCTION(cairo_text_extents);
  SPLC_LIBRARY_FUNCTION(cairo_translate);
};

const Cairo& cairo() {
  static const Cairo functions;
  return functions;
}

class CairoCanvas final : public Canvas {
 public:
  CairoCanvas(int width, int height)
      : surface_(cairo().cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height),
                 cairo().cairo_surface_destroy),
        pen_(cairo().cairo_create(surface_.get()), cairo().cairo_destroy) {
    require(cairo().cairo_status(pen()));
    // The desktop's settings may ask for coloured fringes, which suit only its own screen.
    cairo_font_options_t* const options = cairo().cairo_font_options_create();
    cairo().cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo().cairo_set_font_options(pen(), options);
    cairo().cairo_font_options_destroy(options);
    cairo().cairo_select_font_face(pen(), "sans-serif", CAIRO_FONT_SLANT_NORMAL,
                                   CAIRO_FONT_WEIGHT_NORMAL);
    cairo().cairo_set_line_width(pen(), 1.25);
    cairo().cairo_set_line_join(pen(), CAIRO_LINE_JOIN_ROUND);
    cairo().cairo_set_line_cap(pen(), CAIRO_LINE_CAP_ROUND);
    fill({0, 0, width, height}, 0xFFFFFF);
  }

  void fill(const Box& box, Colour colour) override {
    use(colour);
    cairo().cairo_rectangle(pen(), box.left, box.top, box.width, box.height);
    cairo().cairo_fill(pen());
  }

  void paint(const Box& box, std::span<const Colour> pixels) override {
    cairo().cairo_surface_flush(surface_.get());
    unsigned char* const data = cairo().cairo_image_surface_get_data(surface_.get());
    const std::size_t stride = cairo().cairo_image_surface_get_stride(surface_.get());
    for (std::size_t row = 0; std::cmp_less(row, box.height); ++row) {
      std::memcpy(data + (box.top + row) * stride + box.left * sizeof(Colour),
                  &pixels[row * box.width], box.width * sizeof(Colour));
    }
    cairo().cairo_surface_mark_dirty(surface_.get());
  }

  void stroke(std::span<const Point> points, Colour colour) override {
    use(colour, 0.8);
    bool is_down = false;
    for (const Point& point : points) {
      if (!std::isnan(point.y)) {
        if (!is_down) {
          cairo().cairo_move_to(pen(), point.x, point.y);
        }
        cairo().cairo_line_to(pen(), point.x, point.y);
      }
      is_down = !std::isnan(point.y);
    }
    cairo().cairo_stroke(pen());
  }

  void write(const std::string& text, Point place, const Lettering& lettering) override {
    constexpr Colour kTextColour = 0x202020;
    constexpr double kDigitHeight = 0.73;  // of the font's size
    const double width = width_of(text, lettering);
    use(kTextColour);
    cairo().cairo_translate(pen(), std::round(place.x), std::round(place.y));
    cairo().cairo_rotate(pen(), lettering.upwards ? -std::numbers::pi / 2 : 0);
    cairo().cairo_move_to(pen(), std::round(-width * lettering.anchor),
                          std::round(lettering.size * kDigitHeight / 2));
    cairo().cairo_show_text(pen(), text.c_str());
    cairo().cairo_identity_matrix(pen());
    cairo().cairo_new_path(pen());
  }

  double width_of(const std::string& text, const Lettering& lettering) override {
    cairo_text_extents_t extents{};
    cairo().cairo_set_font_size(pen(), lettering.size);
    cairo().cairo_text_extents(pen(), text.c_str(), &extents);
    return extents.x_advance;
  }

  std::string to_png() override {
    require(cairo().cairo_status(pen()));
    std::string png;
    require(cairo().cairo_surface_write_to_png_stream(surface_.get(), append_to_string, &png));
    return png;
  }

 private:
  [[nodiscard]] cairo_t* pen() const { return pen_.get(); }

  void use(Colour colour, double opacity = 1) const {
    const auto part = [colour](int shift) { return (colour >> shift & 0xFF) / 255.0; };
    cairo().cairo_set_source_rgba(pen(), part(16), part(8), part(0), opacity);
  }

  static cairo_status_t append_to_string(void* text, const unsigned char* bytes, unsigned count) {
    try {
      static_cast<std::string*>(text)->append(bytes, bytes + count);
      return CAIRO_STATUS_SUCCESS;
    } catch (const std::bad_alloc&) {  // it must not pass through C
      return CAIRO_STATUS_NO_MEMORY;
    }
  }

  static void require(cairo_status_t status) {
    if (status != CAIRO_STATUS_SUCCESS) {
      throw Error(fmt::format("cannot draw the plot; cairo says: {}",
                              cairo().cairo_status_to_string(status)),
                  Fault::System);
    }
  }

  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> pen_;
};

}  // namespace

std::unique_ptr<Canvas> make_canvas(int width, int height) {
  return std::make_unique<CairoCanvas>(width, height);
}

}  // namespace spl::cli
