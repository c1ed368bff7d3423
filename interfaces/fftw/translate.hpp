// Turns an FFTW problem into a formula, and the shapes and strides on which to run it.
#pragma once

#include <splc/splc.h>

#include <string>

#include "interfaces/fftw/problem.hpp"

namespace spl::fftw {

inline constexpr std::size_t kMostAxes = 64;  // of an splc_array

// The input or the output, in the terms of an splc_array.
struct Layout {
  int type = 0;
  bool split = false;
  Size element_bytes = 0;   // in each part, where it is split
  std::vector<Size> shape;  // the axes that the library loops over, then those of the formula
  std::vector<Size> strides;

  [[nodiscard]] splc_array array(const void* data, const void* imag) const {
    return {data,         split ? imag : nullptr, type, static_cast<int>(shape.size()),
            shape.data(), strides.data()};
  }
};

struct Translation {
  std::string formula;
  std::string options;
  Layout in;
  Layout out;
  bool is_whole = false;  // the formula covers both arrays as they lie, with no loop and no stride
  bool plans_strides = false;  // a plan for these very strides is better than one for any
  bool in_place = false;
  bool is_empty = false;  // the batch has no transforms
  Size axis_points = 0;   // the sum of the transformed lengths, by which tables grow
};

// The problem must be valid. Throws Refusal.
Translation translate(const Problem& problem, bool will_be_compiled);

}  // namespace spl::fftw
