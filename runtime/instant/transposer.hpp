// Transposes rectangles of any shape, with the kernels for one, two, four and eight rows.
#pragma once

#include <array>

#include "runtime/instant/kit.hpp"

namespace spl::instant {

class Transposer {
 public:
  Transposer(const Kit& kit, Size element_bytes);

  // Row i of x, of `columns` elements, becomes column i of y. The two do not overlap.
  void operator()(Output y, Input x, Size rows, Size columns, Lookahead* ahead = nullptr) const;

 private:
  static constexpr int kShapes = 4;

  Size element_bytes_;
  std::array<Kernel, kShapes> kernels_;  // number k takes 2^k rows
  Kernel split_;                         // these two for reals alone
  Kernel join_;
};

}  // namespace spl::instant
