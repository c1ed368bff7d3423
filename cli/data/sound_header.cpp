// Most sound files are a short opening and then chunks, each a name, a size and a body:
//
//     RIFF 1036 WAVE | fmt  16 … | LIST 26 … | data 1000 …
//
// The formats differ in the widths of those fields, so one walk with a table serves them all.
#include "cli/data/sound_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <string_view>

namespace spl::cli {
namespace {

constexpr std::endian kLittle = std::endian::little;
constexpr std::endian kBig = std::endian::big;

struct Container {
  std::string_view magic;
  std::size_t first_chunk;
  std::size_t name_bytes;
  std::size_t size_bytes;
  std::endian order;
  std::size_t alignment;
  std::string_view samples;          // the name of their chunk, or its first letters
  bool size_counts_heading = false;  // the chunk's name and size
};

constexpr Container kContainers[] = {
    {"RIFF", 12, 4, 4, kLittle, 2, "data"},        {"RIFX", 12, 4, 4, kBig, 2, "data"},
    {"RF64", 12, 4, 4, kLittle, 2, "data"},        {"FORM", 12, 4, 4, kBig, 2, "SSND"},
    {"riff", 40, 16, 8, kLittle, 8, "data", true}, {"caff", 8, 4, 8, kBig, 1, "data"},
};

constexpr int kMostChunks = 10'000;
constexpr std::uint64_t kLongestFile = std::uint64_t{1} << 48;

std::uint64_t number_in(std::string bytes, std::endian order) {
  if (order == kLittle) {
    std::ranges::reverse(bytes);
  }
  std::uint64_t number = 0;
  for (const unsigned char byte : bytes) {
    number = number << 8 | byte;
  }
  return number;
}

// A writer that cannot seek back puts a huge size first: 2^32 - 1, 2^31 or, in SoX's AIFF,
// 2^31 - 2^24, perhaps rounded down to whole samples.
std::optional<std::uint64_t> unless_left_open(std::uint64_t size) {
  constexpr std::uint64_t kSlack = 1 << 16;
  for (const std::uint64_t mark : {0xFFFF'FFFFU, 0x8000'0000U, 0x7F00'0008U}) {
    if (size <= mark && size > mark - kSlack) {
      return std::nullopt;
    }
  }
  return size < kLongestFile ? std::optional(size) : std::nullopt;
}

struct Walk {
  std::optional<SampleChunk> samples;
  bool ran_out = false;  // the file ended before they began
};

Walk walk_chunks(const BytesAt& bytes_at, const Container& container) {
  const std::size_t heading_bytes = container.name_bytes + container.size_bytes;
  std::uint64_t offset = container.first_chunk;
  for (int i = 0; i < kMostChunks && offset < kLongestFile; ++i) {
    const std::string heading = bytes_at(offset, heading_bytes);
    if (heading.size() < heading_bytes) {
      return {std::nullopt, true};
    }
    offset += heading_bytes;
    std::uint64_t size = number_in(heading.substr(container.name_bytes), container.order);
    size -= container.size_counts_heading ? std::min<std::uint64_t>(size, heading_bytes) : 0;
    if (heading.starts_with(container.samples)) {
      return {SampleChunk{offset, unless_left_open(size)}};
    }
    size = std::min(size, kLongestFile);
    offset += (size + container.alignment - 1) / container.alignment * container.alignment;
  }
  return {};
}

Walk walk_to_samples(const BytesAt& bytes_at) {
  const std::string magic = bytes_at(0, 4);
  if (magic == ".snd") {
    return {SampleChunk{number_in(bytes_at(4, 4), kBig),
                        unless_left_open(number_in(bytes_at(8, 4), kBig))}};
  }
  const auto* const container = std::ranges::find(kContainers, magic, &Container::magic);
  // Amiga's sound files also begin with FORM.
  if (container == std::end(kContainers) || (magic == "FORM" && bytes_at(8, 3) != "AIF")) {
    return {};
  }
  Walk walk = walk_chunks(bytes_at, *container);
  if (walk.samples && magic == "RF64") {  // its first chunk has the sizes, in 64 bits
    const std::uint64_t size = number_in(bytes_at(28, 8), kLittle);
    walk.samples->bytes = size > 0 && size < kLongestFile ? std::optional(size) : std::nullopt;
  }
  // A recorder that was killed has left the sizes of an empty file.
  if (walk.samples && magic == "RIFF" && walk.samples->bytes == 0 &&
      number_in(bytes_at(4, 4), kLittle) + 8 <= walk.samples->offset) {
    walk.samples->bytes.reset();
  }
  return walk;
}

// An Ogg page is "OggS", flags at byte 5, the number of its stream at 14, a count of segments at
// 26, their sizes, and their bodies. This gives all from the last page on.
std::string last_ogg_page(const BytesAt& bytes_at, std::uint64_t file_bytes) {
  constexpr std::size_t kTailBytes = 128 << 10;  // the longest page, and room for a tag after it
  const std::string tail =
      bytes_at(file_bytes - std::min<std::uint64_t>(file_bytes, kTailBytes), kTailBytes);
  return tail.substr(std::min(tail.rfind(std::string_view("OggS\0", 5)), tail.size()));
}

bool ends_ogg_stream(std::string_view page) {
  constexpr std::size_t kHeadingBytes = 27;
  constexpr char kEndOfStream = 4;
  if (page.size() < kHeadingBytes) {
    return false;
  }
  const auto segments = static_cast<unsigned char>(page[kHeadingBytes - 1]);
  std::size_t end = kHeadingBytes + segments;
  for (const unsigned char size : page.substr(kHeadingBytes, segments)) {
    end += size;
  }
  return (page[5] & kEndOfStream) != 0 && end <= page.size();
}

}  // namespace

std::optional<SampleChunk> find_samples(const BytesAt& bytes_at) {
  return walk_to_samples(bytes_at).samples;
}

std::optional<std::string> sign_of_truncation(const BytesAt& bytes_at, std::uint64_t file_bytes) {
  if (bytes_at(0, 4) == "OggS" && !ends_ogg_stream(last_ogg_page(bytes_at, file_bytes))) {
    return "it lacks the page that ends an Ogg stream";
  }
  const auto [samples, ran_out] = walk_to_samples(bytes_at);
  if (ran_out || (samples && samples->offset > file_bytes)) {
    return "it ends within its header";
  }
  if (samples && samples->bytes > file_bytes - samples->offset) {
    return fmt::format("its header promises {} bytes of samples, and it has {}", *samples->bytes,
                       file_bytes - samples->offset);
  }
  return std::nullopt;
}

std::uint64_t bytes_after_wav(const BytesAt& bytes_at, std::uint64_t file_bytes) {
  const std::optional<SampleChunk> samples = find_samples(bytes_at);
  if (bytes_at(0, 4) != "RIFF" || !samples || !samples->bytes) {
    return 0;
  }
  const std::uint64_t end =
      std::max(number_in(bytes_at(4, 4), kLittle) + 8, samples->offset + *samples->bytes);
  return file_bytes - std::min(file_bytes, end);
}

bool has_several_ogg_streams(const BytesAt& bytes_at, std::uint64_t file_bytes) {
  if (bytes_at(0, 4) != "OggS") {
    return false;
  }
  const std::string page = last_ogg_page(bytes_at, file_bytes);
  return ends_ogg_stream(page) && page.substr(14, 4) != bytes_at(14, 4);
}

// The length is in a first frame that holds no sound, after any ID3 tag.
bool mp3_states_length(const BytesAt& bytes_at) {
  constexpr std::size_t kTagHeadingBytes = 10;
  std::uint64_t start = 0;
  if (bytes_at(0, 3) == "ID3") {
    for (const unsigned char byte : bytes_at(6, 4)) {
      start = start << 7 | (byte & 0x7F);
    }
    start += kTagHeadingBytes;
  }
  const std::string frame = bytes_at(start, 48);
  return frame.find("Xing") != std::string::npos || frame.find("Info") != std::string::npos;
}

}  // namespace spl::cli
