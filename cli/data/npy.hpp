// NumPy's .npy format.
#pragma once

#include <string>
#include <string_view>

#include "cli/data/array.hpp"
#include "compiler/precision.hpp"

namespace spl::cli {

bool is_npy(std::string_view bytes);

// Takes every version, byte order and numeric type, in C or Fortran order. `name` opens each Error.
Array read_npy(std::string_view bytes, const std::string& name);

std::string write_npy(const Array& array, Precision precision);

}  // namespace spl::cli
