#include "cli/io/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "cli/data/file_parts.hpp"

namespace spl::cli {
namespace {

constexpr std::size_t kReadBytes = 64 << 10;

}  // namespace

InputFile::InputFile(const std::string& path, std::string name)
    : name_(std::move(name)),
      file_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC), "read",
            name_) {
  struct stat status{};
  file_.require(fstat(file_.number(), &status) == 0);
  // Files in /proc claim to be empty, and standard input may stand in the middle of a file.
  if (S_ISREG(status.st_mode) && status.st_size > 0 && lseek(file_.number(), 0, SEEK_CUR) == 0) {
    size_ = status.st_size;
  }
}

std::size_t InputFile::read_from_system(std::span<char> bytes) const {
  ssize_t count = 0;
  do {
    count = read(current().number(), bytes.data(), bytes.size());
    file_.require(count >= 0 || errno == EINTR);
  } while (count < 0);
  return count;
}

// Says whether there was more. A terminal would wait for another end, so the first is remembered.
bool InputFile::read_ahead() {
  if (!has_ended_) {
    const std::size_t before = ahead_.size();
    ahead_.resize(before + kReadBytes);
    ahead_.resize(before + read_from_system(std::span(ahead_).subspan(before)));
    has_ended_ = ahead_.size() == before;
  }
  return !has_ended_;
}

std::string InputFile::bytes_at(std::size_t offset, std::size_t count) {
  if (size_) {
    std::string bytes(std::min(count, *size_ - std::min(offset, *size_)), '\0');
    read_at(current(), offset, bytes.data(), bytes.size());
    return bytes;
  }
  // A damaged header must not make a whole pipe pile up in memory.
  constexpr std::size_t kMostAhead = 16 << 20;
  while (offset < kMostAhead && ahead_.size() < offset + count && read_ahead()) {
  }
  return ahead_.substr(std::min(offset, ahead_.size()), count);
}

std::string InputFile::first_bytes() {
  constexpr std::size_t kEnough = 4096;
  if (size_) {
    return bytes_at(0, kEnough);
  }
  if (ahead_.empty()) {
    read_ahead();
  }
  return ahead_.substr(0, kEnough);
}

const Descriptor& InputFile::as_regular_file() {
  if (size_) {
    return current();
  }
  auto copy = std::make_unique<TemporaryFile>();
  std::size_t bytes = 0;
  do {
    copy->file().write_all(ahead_);
    bytes += ahead_.size();
    ahead_.clear();
  } while (read_ahead());
  copy->file().require(lseek(copy->file().number(), 0, SEEK_SET) == 0);
  copy_ = std::move(copy);
  size_ = bytes;
  has_ended_ = false;
  return current();
}

std::size_t InputFile::read_some(std::span<char> bytes) {
  if (ahead_.empty()) {
    return has_ended_ ? 0 : read_from_system(bytes);
  }
  const std::size_t count = ahead_.copy(bytes.data(), bytes.size());
  ahead_.erase(0, count);
  return count;
}

void InputFile::skip(std::size_t count) {
  while (count > 0 && (!ahead_.empty() || read_ahead())) {
    const std::size_t part = std::min(count, ahead_.size());
    ahead_.erase(0, part);
    count -= part;
  }
}

std::string InputFile::read_rest() {
  ahead_.reserve(size_.value_or(0) + kReadBytes);
  while (read_ahead()) {
  }
  return std::exchange(ahead_, {});
}

}  // namespace spl::cli
