// Lists of numbers that the caller names for a formula's text, as `--define` does.
#pragma once

#include <complex>
#include <string>
#include <vector>

#include "compiler/formula/roots.hpp"

namespace spl::parse {

class Environment;

struct DefinedList {
  std::string name;
  std::vector<Size> shape;                   // one axis for a list, and two for a list of rows
  std::vector<std::complex<double>> values;  // row-major
  bool is_complex = false;
};

// Throws Error for a name that no text could use, for a shape that is no list, and for a value that
// is not finite. If all values are whole and real, they are exact, and so can be indices.
void bind_list(const DefinedList& list, Environment& scope);

}  // namespace spl::parse
