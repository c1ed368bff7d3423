#include "planner/cache/code_cache.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <type_traits>

#include "compiler/formula/print.hpp"
#include "planner/cache/folder.hpp"
#include "support/error.hpp"
#include "support/hash.hpp"
#include "support/host.hpp"

namespace spl::planner {
namespace {

constexpr const char* kFolder = "machine-code";
constexpr const char* kEnding = ".code";
constexpr const char* kLedger = "blocks";
constexpr Size kBlockBytes = 4096;

// An entry is this header, the task counts, the object, and any tables, each followed by its
// checksum. Only the build that wrote it has its key, so the format needs no version.
struct Header {
  std::array<char, 32> key{};
  ImageFacts facts;
  std::size_t phases = 0;
  std::size_t object_bytes = 0;
};
static_assert(std::has_unique_object_representations_v<Header>, "padding would be written");

bool carries_tables(const ImageFacts& facts) {
  return facts.table_bytes <= kLargestCachedTableBytes;
}

std::string encode(const std::string& key, const Image& image) {
  Header header{{}, image.facts, image.tasks.size(), image.object.size()};
  key.copy(header.key.data(), header.key.size());
  std::string bytes;
  const auto append = [&bytes](const void* data, std::size_t size) {
    const std::string_view part(static_cast<const char*>(data), size);
    const std::uint64_t sum = checksum(part);
    bytes.append(part).append(reinterpret_cast<const char*>(&sum), sizeof sum);
  };
  append(&header, sizeof header);
  append(image.tasks.data(), image.tasks.size() * sizeof(Size));
  append(image.object.data(), image.object.size());
  if (carries_tables(image.facts)) {
    append(image.tables.data(), image.facts.table_bytes);
  }
  return bytes;
}

// Each part is read straight into its place, since touching fresh memory is most of a hit's time.
std::optional<Image> decode(const std::string& key, const Descriptor& file,
                            std::size_t most_bytes) {
  const auto take = [&file](void* data, std::size_t size) {
    std::uint64_t sum = 0;
    return file.read_exactly(data, size) && file.read_exactly(&sum, sizeof sum) &&
           sum == checksum({static_cast<const char*>(data), size});
  };
  Header header;
  if (!take(&header, sizeof header) ||
      !std::string_view(header.key.data(), header.key.size()).starts_with(key) ||
      std::max(header.phases, header.object_bytes) > most_bytes || header.facts.table_bytes < 0) {
    return std::nullopt;
  }
  Image image;
  image.facts = header.facts;
  image.tasks.resize(header.phases);
  image.object.resize(header.object_bytes);
  const auto table_bytes = static_cast<std::size_t>(image.facts.table_bytes);
  AlignedBytes tables;
  if (carries_tables(image.facts)) {
    tables = allocate_for_plan(table_bytes);
  }
  char surplus = 0;
  const bool is_whole = take(image.tasks.data(), image.tasks.size() * sizeof(Size)) &&
                        take(image.object.data(), image.object.size()) &&
                        (!tables || take(tables.get(), table_bytes)) &&
                        !file.read_exactly(&surplus, 1);
  if (!is_whole) {
    return std::nullopt;
  }
  if (tables) {
    image.tables = share_tables(image.facts.table_key, {std::move(tables), table_bytes});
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

std::string code_key(const driver::Problem& problem, std::string_view tuned_plan) {
  if (problem.options().cache.empty() || build_id().empty()) {
    return "";
  }
  // Their order is that of the user's text, which the printed formula need not keep.
  std::string parameters;
  const loops::DataFormat format = problem.format();
  for (const Parameter& parameter : format.parameters) {
    parameters += parameter.name + " ";
  }
  std::string gaps;
  for (const loops::Spacing* const spacing : {&format.input_spacing, &format.output_spacing}) {
    for (const auto& [length, stride] : *spacing) {
      gaps += fmt::format("{}:{} ", length, stride);
    }
    gaps += ";";
  }
  return digest(fmt::format("{}\n{}\n{}\n{}\n{}\n{}\n{}\n{}", build_id(), processor_name(),
                            problem.isa().features, problem.option_text(), parameters, gaps,
                            to_string(problem.formula()), tuned_plan));
}

std::optional<Image> CodeCache::load(const std::string& key) const {
  if (key.empty()) {
    return std::nullopt;
  }
  try {
    const PrivateFolder folder(cache_, kFolder, PrivateFolder::IfMissing::Skip);
    const std::string name = key + kEnding;
    std::optional<Image> image;
    folder.read(name, [&](const Descriptor& file) { image = decode(key, file, most_bytes_ / 4); });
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

}  // namespace spl::planner
