// Colours are chosen by lightness, chroma and hue in CIELAB, where equal steps look about equal.
#include "cli/plot/colours.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace spl::cli {
namespace {

// The constants are those of CIE 15 for the white D65, and of sRGB (IEC 61966-2-1).
Colour from_lch(double lightness, double chroma, double degrees) {
  const auto expand = [](double t) {
    return t > 6.0 / 29 ? t * t * t : 108.0 / 841 * (t - 4.0 / 29);
  };
  const double hue = degrees * std::numbers::pi / 180;
  const double middle = (lightness + 16) / 116;
  const double x = 0.9505 * expand(middle + chroma * std::cos(hue) / 500);
  const double y = expand(middle);
  const double z = 1.089 * expand(middle - chroma * std::sin(hue) / 200);
  Colour colour = 0;
  for (const double light :
       {3.2406 * x - 1.5372 * y - 0.4986 * z, -0.9689 * x + 1.8758 * y + 0.0415 * z,
        0.0557 * x - 0.2040 * y + 1.0570 * z}) {
    const double signal =
        light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
    colour = colour << 8 | static_cast<Colour>(std::lround(255 * std::clamp(signal, 0.0, 1.0)));
  }
  return colour;
}

constexpr int kLevels = 256;

std::array<Colour, kLevels> make_level_colours() {
  std::array<Colour, kLevels> colours{};
  for (int i = 0; i < kLevels; ++i) {
    const double share = i / (kLevels - 1.0);
    // Only colours of middle lightness can be strong.
    const double chroma =
        6 + 22 * share + 46 * std::sqrt(std::sin(std::numbers::pi * share) + 1e-9);
    colours[i] = from_lch(2 + 95 * share, chroma, 285 + 180 * share * std::sqrt(std::sqrt(share)));
  }
  return colours;
}

}  // namespace

Colour level_colour(double share) {
  constexpr Colour kNoLevel = 0x30B070;
  static const std::array<Colour, kLevels> colours = make_level_colours();
  return std::isnan(share) ? kNoLevel
                           : colours[std::lround(std::clamp(share, 0.0, 1.0) * (kLevels - 1))];
}

Colour curve_colour(std::size_t number) {
  constexpr double kGoldenAngle = 137.5;  // which keeps any number of hues apart
  return from_lch(number % 2 == 0 ? 45 : 60, 58, 275 + kGoldenAngle * static_cast<double>(number));
}

}  // namespace spl::cli
