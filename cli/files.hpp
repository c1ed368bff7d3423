// How commands read their input and deliver their results. A path of "-" is a standard stream.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <limits>
#include <memory>
#include <string>
#include <string_view>

#include "cli/commands.hpp"
#include "compiler/formula/formula.hpp"
#include "support/file.hpp"

namespace spl::cli {

// The name that messages give to an input.
std::string input_name(const std::string& path);

// Whatever the case of its letters. `extension` is in lower case, with its dot.
bool has_extension(std::string_view path, std::string_view extension);

std::string read_bytes(const std::string& path,
                       std::size_t most_bytes = std::numeric_limits<std::size_t>::max());

// `argument` is formula text, a path, or "-". A #subname in it replaces `function_name`.
Formula load_formula(const std::string& argument, const Request& request,
                     std::string* function_name = nullptr);

// Throws Error if an output is, by any name, one of the request's formula, rule or parameter files.
// The data that `run` transforms may be replaced by its result.
void refuse_replacing_sources(const Request& request);

struct Output {
  std::string path;
  std::string_view bytes;
};

// Replaces all the files or none. Devices, pipes and open descriptors are written directly.
void write_outputs(std::initializer_list<Output> outputs);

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

// To standard output.
void print(std::string_view text);

// For a message that may quote a file: control characters but \n become escapes, such as \x1b.
std::string printable(std::string_view text);

// A remark that is no error, to standard error.
void note(std::string_view text);

}  // namespace spl::cli
