// What one direction of a plot measures, and the round numbers that mark it.
#pragma once

#include <string>
#include <vector>

namespace spl::cli {

struct Scale {
  std::string label;
  double low = 0;  // at the two edges
  double high = 1;
  bool counts = false;  // only whole numbers mean something

  // From 0 at `low` to 1 at `high`.
  [[nodiscard]] double share(double value) const { return (value - low) / (high - low); }
};

struct Tick {
  double value;
  std::string text;
};

// At multiples of 1, 2 or 5 times a power of ten, and about `most` of them at most.
std::vector<Tick> ticks_of(const Scale& scale, int most);

}  // namespace spl::cli
