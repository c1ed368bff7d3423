#include "cli/plot/scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace spl::cli {
namespace {

double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) {
      return factor * power;
    }
  }
  return 10 * power;
}

}  // namespace

std::vector<Tick> ticks_of(const Scale& scale, int most) {
  const double step = std::max(round_step((scale.high - scale.low) / most), scale.counts ? 1. : 0.);
  const int decimals = std::max(0, -static_cast<int>(std::floor(std::log10(1.5 * step))));
  // A tick that misses an edge by less than a pixel is drawn at it.
  const double slack = (scale.high - scale.low) / 1000;
  const double first = std::ceil((scale.low - slack) / step);
  std::vector<Tick> ticks;
  for (int i = 0; i <= most && first + i <= (scale.high + slack) / step; ++i) {
    const double value = (first + i) * step;
    ticks.push_back(
        {value, fmt::format("{}{:.{}f}", value < 0 ? "−" : "", std::abs(value), decimals)});
  }
  return ticks;
}

}  // namespace spl::cli
