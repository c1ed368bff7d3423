// Dense matrices, for comparing what a formula does with a definition entry by entry.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <vector>

#include "compiler/formula/evaluate.hpp"

namespace spl {

struct Dense {
  Dense(Size rows, Size cols, const std::function<Complex(Size, Size)>& entry)
      : rows(rows), cols(cols) {
    for (Size i = 0; i < rows * cols; ++i) {
      entries.push_back(entry(i / cols, i % cols));
    }
  }

  // By the evaluator, one column at a time.
  explicit Dense(const Formula& formula)
      : rows(formula.rows()), cols(formula.cols()), entries(rows * cols) {
    for (Size col = 0; col < cols; ++col) {
      std::vector<Complex> unit(cols);
      unit[col] = 1;
      const std::vector<Complex> column = evaluate(formula, unit);
      for (Size row = 0; row < rows; ++row) {
        entries[row * cols + col] = column[row];
      }
    }
  }

  Complex operator()(Size row, Size col) const { return entries[row * cols + col]; }

  Size rows;
  Size cols;
  std::vector<Complex> entries;
};

// The widest gap between entries, relative to the largest entry where that exceeds 1.
inline long double distance(const Dense& a, const Dense& b) {
  if (a.rows != b.rows || a.cols != b.cols) {
    return std::numeric_limits<long double>::infinity();
  }
  long double widest = 0;
  long double largest = 1;
  for (std::size_t i = 0; i < a.entries.size(); ++i) {
    const long double gap = std::abs(a.entries[i] - b.entries[i]);
    widest = gap > widest || std::isnan(gap) ? gap : widest;
    largest = std::max(largest, std::abs(b.entries[i]));
  }
  return widest / largest;
}

// exp(2πi·k/n), straight from the library's cosine and sine.
inline Complex turn(Size k, Size n) {
  return std::polar(1.0L, 2 * std::numbers::pi_v<long double> * (k % n) / n);
}

}  // namespace spl
