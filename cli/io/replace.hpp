// Writes outputs so that a failure leaves old files as they were. A path of "-" is standard output.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>

#include "support/file.hpp"

namespace spl::cli {

struct Output {
  std::string path;
  std::string_view bytes;
};

// Replaces all the files or none. Devices, pipes and open descriptors are written directly.
void write_outputs(std::initializer_list<Output> outputs);

// The name that messages give to an output.
std::string output_name(const std::string& path);

// Whether it is a device, a pipe or an open descriptor, and the result of opening such a one.
bool names_a_stream(const std::string& path);
int open_stream(const std::string& path);

// A file that is written in parts, and takes the place of `path` only once it is whole. Until then
// it has no name where the file system allows that, so that even a kill leaves nothing behind.
class StagedFile {
 public:
  // A `shared` one has a name from the start, which other processes can open.
  StagedFile(const std::string& path, bool shared);
  ~StagedFile();
  StagedFile(const StagedFile&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;

  [[nodiscard]] const Descriptor& file() const;
  [[nodiscard]] std::string shared_path() const;
  [[nodiscard]] std::string folder() const;

  // Throws a failure of the system unless its disk has so many bytes free.
  void require_space(std::size_t bytes) const;
  // Gives it this size. Where the file system can, that takes the space now, so that writing cannot
  // run out of it.
  void reserve(std::size_t bytes) const;
  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace spl::cli
