#include "cli/data/file_parts.hpp"

#include <unistd.h>

#include <algorithm>

namespace spl::cli {

void read_at(const Descriptor& file, std::size_t offset, void* to, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count = pread(file.number(), static_cast<char*>(to) + done, bytes - done,
                                static_cast<off_t>(offset + done));
    if (count == 0) {
      errno = ENODATA;  // the file has shrunk
    }
    file.require(count > 0 || errno == EINTR);
    done += std::max<ssize_t>(count, 0);
  }
}

void write_at(const Descriptor& file, std::size_t offset, const void* from, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count = pwrite(file.number(), static_cast<const char*>(from) + done, bytes - done,
                                 static_cast<off_t>(offset + done));
    file.require(count >= 0 || errno == EINTR);
    done += std::max<ssize_t>(count, 0);
  }
}

}  // namespace spl::cli
