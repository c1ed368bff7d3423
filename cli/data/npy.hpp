// NumPy's .npy format.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/data/array.hpp"
#include "support/precision.hpp"

namespace spl::cli {

struct NpyHeader {
  std::vector<std::size_t> shape;
  bool complex = false;
  bool fortran_order = false;
  std::size_t data_offset = 0;
  std::size_t count = 0;  // of elements
  std::vector<std::string> notes;

  // Of one real number.
  char kind = 'f';
  std::size_t width = 0;
  bool foreign_order = false;
  double (*load)(const char*) = nullptr;

  [[nodiscard]] std::size_t element_bytes() const { return width * (complex ? 2 : 1); }
  [[nodiscard]] double number_at(const char* bytes) const;
  // Whether its numbers are this machine's, in that precision.
  [[nodiscard]] bool is_native(Precision precision) const;
};

bool is_npy(std::string_view bytes);

// Also checks that the file has the data that the header promises. `name` opens each Error.
NpyHeader read_npy_header(const std::function<std::string(std::size_t)>& first_bytes,
                          std::size_t file_bytes, const std::string& name);

// `least_bytes` may be the size of another header, which this one is to replace.
std::string write_npy_header(const std::vector<std::size_t>& shape, bool complex,
                             Precision precision, std::size_t least_bytes = 0);

// Takes every version, byte order and numeric type, in C or Fortran order. `name` opens each Error.
Array read_npy(std::string_view bytes, const std::string& name, std::vector<std::string>& notes);

}  // namespace spl::cli
