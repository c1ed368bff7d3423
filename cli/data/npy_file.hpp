// Reads parts of .npy files that are too large to hold.
#pragma once

#include <cstddef>
#include <string>

#include "cli/data/npy.hpp"
#include "support/file.hpp"

namespace spl::cli {

class NpyReader {
 public:
  // Throws Error for anything but a regular .npy file.
  explicit NpyReader(std::string path);

  [[nodiscard]] const NpyHeader& header() const { return header_; }

  // Takes elements in the order of the file, converts them, and widens them if `complex` says so.
  void read(std::size_t first, std::size_t count, Precision precision, bool complex,
            std::byte* to) const;

 private:
  template <class Real>
  void convert(std::size_t first, std::size_t count, bool complex, Real* to) const;

  std::string path_;
  Descriptor file_;
  NpyHeader header_;
};

}  // namespace spl::cli
