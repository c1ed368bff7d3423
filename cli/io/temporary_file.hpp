// Room on a disk for data that must wait, so that memory need not hold it.
#pragma once

#include <cstddef>
#include <string>

#include "support/file.hpp"

namespace spl::cli {

// It has no name, so nothing is left of it however the command ends.
class TemporaryFile {
 public:
  // By default in $TMPDIR, or else /tmp.
  explicit TemporaryFile(const std::string& folder = "");

  [[nodiscard]] const Descriptor& file() const { return file_; }

  // Writes a part of it to where `to` stands.
  void copy(std::size_t offset, std::size_t bytes, const Descriptor& to) const;

 private:
  std::string folder_;
  std::string name_;
  Descriptor file_;
};

}  // namespace spl::cli
