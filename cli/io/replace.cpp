#include "cli/io/replace.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <filesystem>
#include <list>
#include <vector>

#include "support/error.hpp"
#include "support/random_name.hpp"

namespace spl::cli {
namespace {

namespace fs = std::filesystem;

// Where an output's path leads, once its symbolic links are followed.
struct Destination {
  std::string name;
  fs::path path;
  int descriptor = -1;  // one of this process's own, which /dev/stdout and its kin stand for
  fs::file_status status;

  explicit Destination(const std::string& given) : name(output_name(given)), path(given) {
    if (given == "-") {
      descriptor = STDOUT_FILENO;
      return;
    }
    std::error_code failure;
    status = fs::status(path, failure);
    if (status.type() == fs::file_type::none) {
      fail_on_file("write", name, failure.value());
    }
    if (!path.has_filename() || fs::is_directory(status)) {
      fail_on_file("write", given.empty() ? "a file with no name" : name,
                   given.empty() ? ENOENT : EISDIR);
    }
    while (fs::is_symlink(path, failure)) {
      if (fs::equivalent(path.parent_path(), "/proc/self/fd", failure)) {
        descriptor = std::stoi(path.filename());
        return;
      }
      path = path.parent_path() / fs::read_symlink(path);
    }
    path = fs::weakly_canonical(fs::absolute(path));
  }

  [[nodiscard]] bool is_stream() const {
    return descriptor >= 0 || (fs::exists(status) && !fs::is_regular_file(status));
  }

  [[nodiscard]] int open_stream() const {
    return descriptor >= 0 ? dup(descriptor) : open(path.c_str(), O_WRONLY);
  }
};

// New content, held in a file beside its destination until it can take that one's place.
class Replacement {
 public:
  explicit Replacement(const Destination& destination)
      : destination_(destination),
        spare_(destination.path.parent_path() / fmt::format(".splc-{}.tmp", random_name())) {}
  ~Replacement() { remove_spare(); }
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;

  [[nodiscard]] const fs::path& path() const { return destination_.path; }

  [[nodiscard]] const fs::path& spare() const { return spare_; }

  // The result of `open`.
  [[nodiscard]] int create() {
    return claim([this] { return open(spare_.c_str(), O_RDWR | O_CREAT | O_EXCL, 0666); });
  }

  // Gives the spare name to a file that has none.
  void adopt(const Descriptor& file) {
    const std::string link = fmt::format("/proc/self/fd/{}", file.number());
    file.require(claim([&] {
                   return linkat(AT_FDCWD, link.c_str(), AT_FDCWD, spare_.c_str(),
                                 AT_SYMLINK_FOLLOW);
                 }) == 0);
  }

  // Safe in a signal handler.
  void remove_spare() const {
    if (owns_spare_) {
      unlink(spare_.c_str());
    }
  }

  void inherit_permissions(const Descriptor& file) const {
    if (fs::exists(destination_.status)) {
      file.require(access(path().c_str(), W_OK) == 0);
      fchmod(file.number(), static_cast<mode_t>(destination_.status.permissions()));
    }
  }

  void stage(std::string_view bytes) {
    const Descriptor file(create(), "write", destination_.name);
    inherit_permissions(file);
    file.write_all(bytes);
    file.require(fsync(file.number()) == 0);  // some file systems report a full disk only now
  }

  // Swapping, where the file system can, keeps the old content for `undo`.
  void commit() {
    swapped_ = swap();
    if (!swapped_ && std::rename(spare_.c_str(), path().c_str()) != 0) {
      fail_on_file("write", destination_.name);
    }
    owns_spare_ = swapped_;
    created_ = !fs::exists(destination_.status);
  }

  void undo() const {
    if (swapped_) {
      swap();
    } else if (created_) {
      unlink(path().c_str());
    }
  }

 private:
  // `make` fails, with a negative result, if the name is taken.
  template <class Make>
  int claim(const Make& make) {
    owns_spare_ = true;  // a signal may come as the call returns
    const int result = make();
    owns_spare_ = result >= 0;
    return result;
  }

  bool swap() const {
    return renameat2(AT_FDCWD, spare_.c_str(), AT_FDCWD, path().c_str(), RENAME_EXCHANGE) == 0;
  }

  Destination destination_;
  fs::path spare_;
  std::atomic<bool> owns_spare_ = false;
  bool swapped_ = false;
  bool created_ = false;
};

// A closed pipe still ends the command quietly, but only after the spare files are gone.
class DeferredPipeSignal {
 public:
  DeferredPipeSignal() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &signals, &before_);
  }
  ~DeferredPipeSignal() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_;
};

// While one lives, a signal that ends the command removes the spare file first.
class RemovalOnSignal {
 public:
  explicit RemovalOnSignal(const Replacement& replacement)
      : replacement_(replacement), next_(newest.load()) {
    newest = this;
    for (const int number : {SIGHUP, SIGINT, SIGTERM}) {
      if (const auto before = std::signal(number, remove_all); before != SIG_DFL) {
        std::signal(number, before);  // it is ignored, as under nohup, or already handled
      }
    }
  }
  ~RemovalOnSignal() {
    std::atomic<RemovalOnSignal*>* link = &newest;
    while (*link != this) {
      link = &link->load()->next_;
    }
    *link = next_.load();
  }
  RemovalOnSignal(const RemovalOnSignal&) = delete;
  RemovalOnSignal& operator=(const RemovalOnSignal&) = delete;

 private:
  static void remove_all(int number) {
    for (const RemovalOnSignal* file = newest; file != nullptr; file = file->next_) {
      file->replacement_.remove_spare();
    }
    std::signal(number, SIG_DFL);
    std::raise(number);
  }

  static inline std::atomic<RemovalOnSignal*> newest = nullptr;
  const Replacement& replacement_;
  std::atomic<RemovalOnSignal*> next_;
};

}  // namespace

void write_outputs(std::initializer_list<Output> outputs) {
  const DeferredPipeSignal deferred;
  std::list<Replacement> files;
  std::vector<std::pair<Destination, std::string_view>> streams;
  for (const Output& output : outputs) {
    Destination destination(output.path);
    if (destination.is_stream()) {
      streams.emplace_back(std::move(destination), output.bytes);
    } else if (std::ranges::find(files, destination.path, &Replacement::path) != files.end()) {
      throw Error(fmt::format("{} is named for two outputs", output.path));
    } else {
      files.emplace_back(destination).stage(output.bytes);
    }
  }
  // What a stream has taken cannot be taken back, so streams wait until the files are ready.
  for (const auto& [stream, bytes] : streams) {
    Descriptor(stream.open_stream(), "write", stream.name).write_all(bytes);
  }
  try {
    std::ranges::for_each(files, &Replacement::commit);
  } catch (const Error&) {
    std::ranges::for_each(files, &Replacement::undo);
    throw;
  }
}

std::string output_name(const std::string& path) { return path == "-" ? "standard output" : path; }

bool names_a_stream(const std::string& path) { return Destination(path).is_stream(); }

int open_stream(const std::string& path) { return Destination(path).open_stream(); }

struct StagedFile::State {
  State(const std::string& path, bool shared)
      : destination(path),
        replacement(destination),
        file(open_file(shared), "write", destination.name) {
    replacement.inherit_permissions(file);
  }

  int open_file(bool shared) {
    if (destination.is_stream()) {
      throw Error(
          fmt::format("{} is no regular file, so it cannot be written in parts", destination.name));
    }
    // Only through /proc can a file get a name later.
    const int number = shared || access("/proc/self/fd", X_OK) != 0
                           ? -1
                           : open(destination.path.parent_path().c_str(), O_RDWR | O_TMPFILE, 0666);
    has_name = number < 0;
    return has_name ? replacement.create() : number;
  }

  Destination destination;
  Replacement replacement;
  RemovalOnSignal removal{replacement};
  bool has_name = false;
  Descriptor file;
};

StagedFile::StagedFile(const std::string& path, bool shared)
    : state_(std::make_unique<State>(path, shared)) {}

StagedFile::~StagedFile() = default;

const Descriptor& StagedFile::file() const { return state_->file; }

std::string StagedFile::shared_path() const { return state_->replacement.spare(); }

std::string StagedFile::folder() const { return state_->destination.path.parent_path(); }

void StagedFile::require_space(std::size_t bytes) const {
  struct statvfs disk{};
  // Some file systems tell no size at all.
  if (fstatvfs(file().number(), &disk) != 0 || disk.f_blocks == 0) {
    return;
  }
  if (const std::size_t free = disk.f_bavail * disk.f_frsize; bytes > free) {
    throw Error(
        fmt::format("writing {} needs {} MiB of disk space in {}, which has {} MiB free",
                    state_->destination.name, ((bytes - 1) >> 20) + 1, folder(), free >> 20),
        Fault::System);
  }
}

void StagedFile::reserve(std::size_t bytes) const {
  file().require(fallocate(file().number(), 0, 0, static_cast<off_t>(bytes)) == 0 ||
                 ((errno == EOPNOTSUPP || errno == EINTR) &&
                  ftruncate(file().number(), static_cast<off_t>(bytes)) == 0));
}

void StagedFile::commit() {
  file().require(fsync(file().number()) == 0);
  if (!state_->has_name) {
    state_->replacement.adopt(file());
  }
  state_->replacement.commit();
}

}  // namespace spl::cli
