// Numbers as they come from a data file, or go to one.
#pragma once

#include <cstddef>
#include <vector>

namespace spl::cli {

struct Array {
  std::vector<std::size_t> shape;
  bool complex = false;
  std::vector<double> values;  // in row-major order; complex ones as re, im pairs

  [[nodiscard]] std::size_t size() const { return values.size() / (complex ? 2 : 1); }
};

// Transposes an array of two axes. A single column becomes one axis.
void turn_columns_into_rows(Array& array);

}  // namespace spl::cli
