#include "cli/io/temporary_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "cli/data/file_parts.hpp"

namespace spl::cli {
namespace {

std::string default_temporary_folder() {
  const char* const folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

int open_unnamed(const std::string& folder) {
  std::string path = folder + "/.splc-XXXXXX";
  const int number = mkostemp(path.data(), O_CLOEXEC);
  if (number >= 0) {
    unlink(path.c_str());
  }
  return number;
}

}  // namespace

TemporaryFile::TemporaryFile(const std::string& folder)
    : folder_(folder.empty() ? default_temporary_folder() : folder),
      name_("a temporary file in " + folder_),
      file_(open_unnamed(folder_), "write", name_) {}

void TemporaryFile::copy(std::size_t offset, std::size_t bytes, const Descriptor& to) const {
  constexpr std::size_t kAtOnce = 256 << 10;
  std::string part;
  for (std::size_t done = 0; done < bytes; done += part.size()) {
    part.resize(std::min(kAtOnce, bytes - done));
    read_at(file_, offset + done, part.data(), part.size());
    to.write_all(part);
  }
}

}  // namespace spl::cli
