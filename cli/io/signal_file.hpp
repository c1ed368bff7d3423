// An output that holds a header and then whole signals, one after another, although they grow side
// by side.
//
// Take stereo sound. In a regular file, where the length is known, each part of the right channel
// is written to its final place at once. Otherwise the left channel goes out as it comes, while the
// right one waits in a temporary file. In a pipe, both wait behind a header that is not yet known.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/io/replace.hpp"
#include "cli/io/temporary_file.hpp"

namespace spl::cli {

class SignalFile {
 public:
  struct Layout {
    std::string header;
    bool header_will_change;  // but not its size
    std::size_t signals;
    std::optional<std::size_t> signal_bytes;
  };

  SignalFile(const std::string& path, Layout layout);

  void append(std::size_t signal, std::string_view bytes);
  void finish(std::string_view header);

 private:
  struct Part {
    std::size_t offset;
    std::size_t bytes;
  };

  [[nodiscard]] const Descriptor& file() const { return staged_ ? staged_->file() : *stream_; }
  void begin(std::string_view header);
  void put_aside(std::size_t signal, std::string_view bytes);

  Layout layout_;
  std::string name_;
  std::optional<StagedFile> staged_;  // one of these two is the output
  std::optional<Descriptor> stream_;
  bool has_begun_ = false;
  std::vector<std::size_t> placed_bytes_;  // of each signal

  std::optional<TemporaryFile> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::vector<std::vector<Part>> waiting_parts_;  // of each signal
};

}  // namespace spl::cli
