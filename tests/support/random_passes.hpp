// Seeded random products of passes over the axes of one large array. The other random formulas are
// too small for their loops to be tiled and fused, or for their twiddles to move.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "compiler/formula/roots.hpp"

namespace spl {

class RandomPasses {
 public:
  explicit RandomPasses(std::uint64_t seed) : random_(seed) {}

  // For complex data. Kernels alternate with what folds.
  std::string product() {
    for (const Size least = 256 << below(6); size(0, axes()) < least;) {
      axes_.push_back(any_length());
    }
    for (Size passes = 2 + below(4); passes > 0; --passes) {
      for (Size steps = below(3); steps > 0; --steps) {
        add_folding_step();
      }
      add_kernel();
    }
    return text_;
  }

 private:
  static constexpr Size kMostValues = 1 << 16;

  Size below(Size n) { return static_cast<Size>(random_() % static_cast<std::uint64_t>(n)); }
  Size any_length() { return std::array<Size, 10>{2, 3, 4, 4, 5, 6, 8, 8, 8, 16}[below(10)]; }

  [[nodiscard]] Size axes() const { return std::ssize(axes_); }
  [[nodiscard]] Size size(Size first, Size end) const {
    return std::reduce(axes_.begin() + first, axes_.begin() + end, Size{1}, std::multiplies<>());
  }

  void add(Size first, Size end, const std::string& core) {
    text_ = fmt::format("(I({}) ⊗ {} ⊗ I({})){}{}", size(0, first), core, size(end, axes()),
                        text_.empty() ? "" : " * ", text_);
  }

  void add_kernel() {
    const Size first = repeated_ >= 0 && below(2) == 0 ? repeated_ : below(axes());
    const Size end = below(3) == 0 ? first + 1 + below(axes() - first) : first + 1;
    add(first, end, fmt::format("{}({})", below(2) == 0 ? "DFT" : "IDFT", size(first, end)));
    repeated_ = -1;
  }

  void add_folding_step() {
    const Size first = below(axes());
    const Size end = first + 1 + below(axes() - first);
    const Size middle = first + 1 + below(end - first);
    const Size n = size(first, end);
    const Size inner = size(middle, end);
    switch (below(10)) {
      case 0:
        return add(first, end, fmt::format("J({})", n));
      case 1:
        return add(first, end, fmt::format("Z({}, {})", n, inner * below(n / inner)));
      case 2:
        add(first, end, fmt::format("L({}, {})", n, inner));
        std::rotate(axes_.begin() + first, axes_.begin() + middle, axes_.begin() + end);
        return;
      case 3:
        return add_repetition(first, below(2) == 0 ? first : end);
      case 4:
        return add_resizing(first);
      case 5:
        return add(first, end, fmt::format("Conj({})", n));
      default:
        return add(first, end, fmt::format("T({}, {}){}", n, inner, below(2) == 0 ? "" : "^H"));
    }
  }

  // A new axis, along which only the twiddles keep the data from being constant.
  void add_repetition(Size first, Size end) {
    const Size copies = any_length();
    const Size n = size(first, end);
    if (copies * size(0, axes()) <= kMostValues) {
      add(first, end,
          fmt::format("(Ramp({0}, 7, 1) ⊗ I({1})) * Wrap({2}, {1})", copies, n, copies * n));
      axes_.insert(axes_.begin() + first, copies);
      repeated_ = first;
    }
  }

  void add_resizing(Size axis) {
    const Size from = axes_[axis];
    const Size to = any_length();
    if (size(0, axes()) / from * to <= kMostValues) {
      add(axis, axis + 1, fmt::format("{}({}, {})", to > from ? "Pad" : "Crop", to, from));
      axes_[axis] = to;
    }
  }

  std::mt19937_64 random_;
  std::vector<Size> axes_;
  Size repeated_ = -1;  // the axis that the last repetition made, until a kernel has run
  std::string text_;
};

}  // namespace spl
