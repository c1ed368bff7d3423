#include "cli/data/npy_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <vector>

#include "cli/data/file_parts.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// Opening a named pipe must not wait for a writer, since it is refused anyway.
int open_to_read(const std::string& path) {
  if (path == "-") {
    throw Error("standard input cannot be read in parts; name a .npy file");
  }
  return open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
}

}  // namespace

NpyReader::NpyReader(std::string path)
    : path_(std::move(path)), file_(open_to_read(path_), "read", path_) {
  struct stat status{};
  file_.require(fstat(file_.number(), &status) == 0);
  if (!S_ISREG(status.st_mode)) {
    throw Error(fmt::format("{} is no regular file, so it cannot be read in parts", path_));
  }
  const auto first_bytes = [&](std::size_t count) {
    constexpr std::size_t kLongestHeader = std::size_t{16} << 20;
    if (count > kLongestHeader) {
      throw Error("its .npy header is damaged: it is longer than 16 MiB");
    }
    std::string bytes(count, '\0');
    read_at(file_, 0, bytes.data(), count);
    return bytes;
  };
  const auto file_bytes = static_cast<std::size_t>(status.st_size);
  header_ = read_npy_header(first_bytes, file_bytes, path_);
}

void NpyReader::read(std::size_t first, std::size_t count, Precision precision, bool complex,
                     std::byte* to) const {
  const std::size_t bytes = header_.element_bytes();
  if (header_.is_native(precision) && complex == header_.complex) {
    read_at(file_, header_.data_offset + first * bytes, to, count * bytes);
  } else if (precision == Precision::F32) {
    convert(first, count, complex, reinterpret_cast<float*>(to));
  } else {
    convert(first, count, complex, reinterpret_cast<double*>(to));
  }
}

template <class Real>
void NpyReader::convert(std::size_t first, std::size_t count, bool complex, Real* to) const {
  constexpr std::size_t kAtOnce = std::size_t{1} << 16;
  const std::size_t bytes = header_.element_bytes();
  std::vector<char> raw;
  for (std::size_t done = 0; done < count; done += kAtOnce) {
    raw.resize(std::min(kAtOnce, count - done) * bytes);
    read_at(file_, header_.data_offset + (first + done) * bytes, raw.data(), raw.size());
    for (std::size_t at = 0; at < raw.size(); at += header_.width) {
      *to++ = static_cast<Real>(header_.number_at(&raw[at]));
      if (complex && !header_.complex) {
        *to++ = 0;
      }
    }
  }
}

}  // namespace spl::cli
