// A file or pipe that is read once, from its start, but whose header can be looked at beforehand.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "cli/io/temporary_file.hpp"
#include "support/file.hpp"

namespace spl::cli {

class InputFile {
 public:
  // A `path` of "-" is standard input. `name` is for messages.
  InputFile(const std::string& path, std::string name);

  [[nodiscard]] const std::string& name() const { return name_; }
  // In bytes. A pipe has none.
  [[nodiscard]] std::optional<std::size_t> size() const { return size_; }

  // These two come before any reading, and take nothing away. The first waits for all the bytes
  // that it is asked for, and the second only for some.
  std::string bytes_at(std::size_t offset, std::size_t count);
  std::string first_bytes();

  // Copies what a pipe holds to a temporary file, which then stands for it. It too comes first.
  const Descriptor& as_regular_file();

  // Waits for at least one byte, and gives 0 at the end.
  std::size_t read_some(std::span<char> bytes);
  void skip(std::size_t count);
  std::string read_rest();

 private:
  [[nodiscard]] const Descriptor& current() const { return copy_ ? copy_->file() : file_; }
  [[nodiscard]] std::size_t read_from_system(std::span<char> bytes) const;
  bool read_ahead();

  std::string name_;
  Descriptor file_;
  std::unique_ptr<TemporaryFile> copy_;
  std::optional<std::size_t> size_;
  std::string ahead_;  // taken from the system, but not yet by the caller
  bool has_ended_ = false;
};

}  // namespace spl::cli
