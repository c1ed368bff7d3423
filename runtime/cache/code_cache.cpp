#include "runtime/cache/code_cache.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <type_traits>

#include "backends/llvm/hash.hpp"
#include "compiler/error.hpp"
#include "compiler/formula/print.hpp"
#include "runtime/cache/folder.hpp"
#include "runtime/cache/host.hpp"

namespace spl {
namespace {

constexpr const char* kFolder = "machine-code";
constexpr const char* kEnding = ".code";
constexpr const char* kLedger = "blocks";
constexpr Size kBlockBytes = 4096;

// An entry is this header, the task counts, the object, any tables, and a checksum of all that.
// Only the build that wrote it has its key, so the format needs no version.
struct Header {
  std::array<char, 32> key{};
  CallLayout layout;
  std::size_t phases = 0;
  std::size_t object_bytes = 0;
};
static_assert(std::has_unique_object_representations_v<Header>, "padding would be written");

std::size_t carried_table_bytes(const CallLayout& layout) {
  return layout.tables <= kLargestCachedTableBytes ? layout.tables : 0;
}

std::string encode(const std::string& key, const Image& image) {
  Header header{{}, image.layout, image.tasks.size(), image.object.size()};
  key.copy(header.key.data(), header.key.size());
  std::string bytes;
  const auto append = [&bytes](const void* data, std::size_t size) {
    bytes.append(static_cast<const char*>(data), size);
  };
  append(&header, sizeof header);
  append(image.tasks.data(), image.tasks.size() * sizeof(Size));
  bytes += image.object;
  append(image.tables.get(), carried_table_bytes(image.layout));
  const std::uint64_t sum = checksum(bytes);
  append(&sum, sizeof sum);
  return bytes;
}

std::optional<Image> decode(const std::string& key, std::string_view bytes) {
  Header header;
  std::uint64_t sum = 0;
  if (bytes.size() < sizeof header + sizeof sum) {
    return std::nullopt;
  }
  std::memcpy(&sum, bytes.end() - sizeof sum, sizeof sum);
  bytes.remove_suffix(sizeof sum);
  if (sum != checksum(bytes) || !bytes.starts_with(key)) {
    return std::nullopt;
  }
  const auto take = [&bytes](void* data, std::size_t size) {
    bytes.remove_prefix(bytes.copy(static_cast<char*>(data), size));
  };
  take(&header, sizeof header);
  const std::size_t table_bytes = carried_table_bytes(header.layout);
  if (std::max({header.phases, header.object_bytes, table_bytes}) > bytes.size() ||
      header.phases * sizeof(Size) + header.object_bytes + table_bytes != bytes.size()) {
    return std::nullopt;
  }
  Image image;
  image.layout = header.layout;
  image.tasks.resize(header.phases);
  take(image.tasks.data(), header.phases * sizeof(Size));
  image.object.resize(header.object_bytes);
  take(image.object.data(), header.object_bytes);
  if (header.layout.tables <= kLargestCachedTableBytes) {
    image.tables = allocate_aligned(table_bytes);
    take(image.tables.get(), table_bytes);
  }
  return image;
}

Size blocks_of(Size bytes) { return (bytes + kBlockBytes - 1) / kBlockBytes; }

// Removes the oldest entries until at most so many blocks remain, and returns how many do.
Size evict(const PrivateFolder& folder, Size most_blocks) {
  struct Entry {
    std::pair<time_t, long> used;
    Size blocks;
    std::string name;
  };
  std::vector<Entry> entries;
  Size total = 0;
  for (std::string& name : folder.names()) {
    struct stat status{};
    if ((name.ends_with(kEnding) || name.ends_with(PrivateFolder::kSpareEnding)) &&
        fstatat(folder.descriptor(), name.c_str(), &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        S_ISREG(status.st_mode)) {
      total += blocks_of(status.st_size);
      entries.push_back({{status.st_mtim.tv_sec, status.st_mtim.tv_nsec},
                         blocks_of(status.st_size),
                         std::move(name)});
    }
  }
  std::ranges::sort(entries, {}, &Entry::used);
  for (auto oldest = entries.begin(); total > most_blocks; ++oldest) {
    folder.remove(oldest->name);
    total -= oldest->blocks;
  }
  return total;
}

// The ledger grows by a byte for each block that is stored, so its length tells when the folder is
// full, with neither a scan nor a lock. Each scan sets it right again.
void make_room(const PrivateFolder& folder, Size blocks, Size most_blocks) {
  const std::string path = folder.path_of(kLedger);
  require_size_allowed(path, 2 * most_blocks);
  const Descriptor ledger(
      openat(folder.descriptor(), kLedger,
             O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK,
             S_IRUSR | S_IWUSR),
      "write", path);
  const Size counted = lseek(ledger.number(), 0, SEEK_END);
  if (counted <= 0 || counted + blocks > most_blocks) {
    ledger.require(ftruncate(ledger.number(), evict(folder, most_blocks * 3 / 4)) == 0);
  }
  ledger.write_all(std::string(blocks, '\0'));
}

}  // namespace

std::string code_key(const Problem& problem, const std::optional<TunedPlan>& plan) {
  if (problem.options().cache.empty() || build_id().empty()) {
    return "";
  }
  // Their order is that of the user's text, which the printed formula need not keep.
  std::string parameters;
  for (const Parameter& parameter : problem.format().parameters) {
    parameters += parameter.name + " ";
  }
  return digest(fmt::format("{}\n{}\n{}\n{}\n{}\n{}\n{}", build_id(), processor_name(),
                            problem.isa().features, problem.option_text(), parameters,
                            to_string(problem.formula()), plan ? to_string(*plan) : ""));
}

std::optional<Image> CodeCache::load(const std::string& key) const {
  if (key.empty()) {
    return std::nullopt;
  }
  try {
    const PrivateFolder folder(cache_, kFolder, PrivateFolder::IfMissing::Skip);
    const std::string name = key + kEnding;
    std::optional<Image> image = decode(key, folder.read(name, most_bytes_ / 4).value_or(""));
    if (image) {
      utimensat(folder.descriptor(), name.c_str(), nullptr, 0);  // marks it as used
    }
    return image;
  } catch (const Error&) {
    return std::nullopt;
  }
}

void CodeCache::store(const std::string& key, const Image& image) const {
  if (key.empty()) {
    return;
  }
  const std::string bytes = encode(key, image);
  const Size blocks = blocks_of(std::ssize(bytes));
  const Size most_blocks = most_bytes_ / kBlockBytes;
  if (blocks > most_blocks / 4) {
    return;
  }
  try {
    const PrivateFolder folder(cache_, kFolder, PrivateFolder::IfMissing::Create);
    make_room(folder, blocks, most_blocks);
    folder.write(key + kEnding, bytes, PrivateFolder::Keeping::Disposable);
  } catch (const Error&) {
    return;  // a full or read-only disk only costs the next process a compilation
  }
}

}  // namespace spl
