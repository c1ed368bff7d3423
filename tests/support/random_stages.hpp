// Seeded random formulas of the kind that instant plans cover.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "compiler/formula/roots.hpp"

namespace spl {

// A product of stages, each of which changes one axis of an array.
class RandomStages {
 public:
  explicit RandomStages(unsigned seed) : random_(seed), axes_(1 + seed % 3) {
    for (Size& axis : axes_) {
      axis = length();
    }
    complex_ = below(2) == 0;
  }

  [[nodiscard]] bool is_complex() const { return complex_; }

  std::string product() {
    std::string text = stage();
    for (Size more = below(5); more > 0; --more) {
      text = stage() + " * " + text;
    }
    return text;
  }

 private:
  Size below(Size end) { return static_cast<Size>(random_() % end); }
  Size length() { return 2 + below(axes_.size() == 1 ? 700 : axes_.size() == 2 ? 60 : 16); }

  std::string stage() {
    const auto axis = axes_.begin() + below(std::ssize(axes_));
    const Size before = std::accumulate(axes_.begin(), axis, Size{1}, std::multiplies<>());
    const Size after = std::accumulate(axis + 1, axes_.end(), Size{1}, std::multiplies<>());
    return fmt::format("(I({}) ⊗ ({}) ⊗ I({}))", before, matrix(*axis), after);
  }

  // Leaves the length of its result in `n`.
  std::string matrix(Size& n) {
    const Size from = n;
    switch (below(8)) {
      case 0:
        n = length();
        return fmt::format("{}({}, {})", n < from ? "Crop" : "Pad", n, from);
      case 1:
        return fmt::format("D{}T{}({})", below(2) == 0 ? 'C' : 'S', 1 + below(4), n);
      case 2:
        return fmt::format("Alternate({}) / 3", n);
      case 3:
        return fmt::format("DHT({}) ⊕ Conj({})", n / 2, n - n / 2);
      case 4:
        complex_ = true;
        return fmt::format("Chirp({}, 1)", n);
      case 5:
        complex_ = true;
        return fmt::format("{}DFT({})", below(2) == 0 ? "I" : "", n);
      default:
        complex_ = !complex_;
        n = complex_ ? from / 2 + 1 : 2 * from - 2 + below(2);
        return complex_ ? fmt::format("RDFT({})", from) : fmt::format("IRDFT({})", n);
    }
  }

  std::mt19937_64 random_;
  std::vector<Size> axes_;
  bool complex_;
};

}  // namespace spl
