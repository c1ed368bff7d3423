// Most sound files are a short opening and then chunks, each a name, a size and a body:
//
//     RIFF 1036 WAVE | fmt  16 … | LIST 26 … | data 1000 …
//
// The formats differ in the widths of those fields, so one walk with a table serves them all.
// Older formats have a header of fixed fields instead.
#include "cli/data/sound_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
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
  std::string_view samples;  // the name of their chunk, or its first letters
  std::string_view other_samples = samples;
  bool size_counts_heading = false;  // the chunk's name and size
};

constexpr Container kContainers[] = {
    {"RIFF", 12, 4, 4, kLittle, 2, "data"},
    {"RIFX", 12, 4, 4, kBig, 2, "data"},
    {"RF64", 12, 4, 4, kLittle, 2, "data"},
    {"FORM", 12, 4, 4, kBig, 2, "SSND", "BODY"},
    {"riff", 40, 16, 8, kLittle, 8, "data", "data", true},
    {"caff", 8, 4, 8, kBig, 1, "data"},
    {"Crea", 26, 1, 3, kLittle, 1, "\1", "\x09"},  // Creative's VOC
};

constexpr int kMostChunks = 10'000;
constexpr std::uint64_t kLongestFile = std::uint64_t{1} << 48;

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
    if (heading.starts_with(container.samples) || heading.starts_with(container.other_samples)) {
      return {SampleChunk{offset, unless_left_open(size)}};
    }
    size = std::min(size, kLongestFile);
    offset += (size + container.alignment - 1) / container.alignment * container.alignment;
  }
  return {};
}

// The number that ends the first line which begins with `name`, or 0.
std::uint64_t nist_field(std::string_view header, std::string_view name) {
  std::string_view line =
      header.substr(std::min(header.find(fmt::format("\n{}", name)), header.size()));
  line = line.substr(0, line.find('\n', 1));
  line.remove_prefix(line.find_last_of(" \n") + 1);
  std::uint32_t number = 0;
  std::from_chars(line.data(), line.data() + line.size(), number);
  return number;
}

// The header is text: its own size, and then lines such as "sample_count -i 16000".
SampleChunk nist_samples(const BytesAt& bytes_at) {
  constexpr std::uint64_t kMostRead = 1 << 16;
  const std::uint64_t offset = nist_field(bytes_at(0, 16), "");
  const std::string header = bytes_at(0, std::min(offset, kMostRead));
  const bool is_compressed = header.find(",embedded-") != std::string::npos;
  const std::uint64_t bytes = nist_field(header, "sample_count ") *
                              nist_field(header, "channel_count ") *
                              nist_field(header, "sample_n_bytes ");
  return {offset, is_compressed ? std::nullopt : unless_left_open(bytes)};
}

// Two matrices, of which the first is the rate. Each has five numbers, a name and its values.
SampleChunk mat4_samples(const BytesAt& bytes_at, std::endian order) {
  const auto number = [&](std::uint64_t offset) { return number_in(bytes_at(offset, 4), order); };
  const std::uint64_t second = 20 + number(16) + sizeof(double);
  const std::uint64_t type = number(second) / 10 % 10;
  const std::uint64_t value_bytes = type == 0 ? 8 : type < 3 ? 4 : 2;
  return {second + 20 + number(second + 16), number(second + 4) * number(second + 8) * value_bytes};
}

// A MIDI sample dump has seven bits in a byte, and 120 bytes of samples in a packet of 127.
SampleChunk midi_samples(const BytesAt& bytes_at) {
  const auto byte = [&](std::uint64_t offset) { return number_in(bytes_at(offset, 1), kBig); };
  const std::uint64_t bytes = (byte(10) | byte(11) << 7 | byte(12) << 14) * ((byte(6) + 6) / 7);
  return {21, (bytes + 119) / 120 * 127};
}

std::optional<SampleChunk> samples_after_fixed_header(const BytesAt& bytes_at) {
  using namespace std::string_view_literals;
  const std::string start = bytes_at(0, 24);
  const auto number = [&](std::uint64_t offset, std::size_t bytes, std::endian order) {
    return number_in(bytes_at(offset, bytes), order);
  };
  if (start.starts_with(".snd")) {  // AU
    return SampleChunk{number(4, 4, kBig), unless_left_open(number(8, 4, kBig))};
  }
  if (start.starts_with("NIST_1A\n")) {
    return nist_samples(bytes_at);
  }
  if (start.starts_with("2BIT")) {  // AVR
    const std::uint64_t channels = number(12, 2, kBig) == 0 ? 1 : 2;
    return SampleChunk{128, number(26, 4, kBig) * channels * (number(14, 2, kBig) / 8)};
  }
  if (start.starts_with("ALawSoundFile")) {  // Psion's WVE
    return SampleChunk{32, number(18, 4, kBig)};
  }
  if (start.starts_with("Extended Instrument")) {  // FastTracker's XI
    return SampleChunk{338, number(298, 4, kLittle)};
  }
  if (start.starts_with("\1\4")) {  // Akai's MPC 2000
    const std::uint64_t channels = number(21, 1, kLittle) == 0 ? 1 : 2;
    return SampleChunk{42, number(30, 4, kLittle) * channels * 2};
  }
  if (start.starts_with("\xF0\x7E") && number(3, 1, kBig) == 1) {
    return midi_samples(bytes_at);
  }
  if (start.starts_with("\0\0\0\0\1\0\0\0\1\0\0\0"sv)) {
    return mat4_samples(bytes_at, kLittle);
  }
  if (start.starts_with("\0\0\3\xE8\0\0\0\1\0\0\0\1"sv)) {
    return mat4_samples(bytes_at, kBig);
  }
  return std::nullopt;
}

Walk walk_to_samples(const BytesAt& bytes_at) {
  const std::string magic = bytes_at(0, 4);
  const auto* const container = std::ranges::find(kContainers, magic, &Container::magic);
  if (container == std::end(kContainers)) {
    return {samples_after_fixed_header(bytes_at)};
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

std::optional<std::uint64_t> end_of_wav(const BytesAt& bytes_at) {
  const std::optional<SampleChunk> samples = find_samples(bytes_at);
  if (bytes_at(0, 4) != "RIFF" || !samples || !samples->bytes) {
    return std::nullopt;
  }
  return std::max(number_in(bytes_at(4, 4), kLittle) + 8, samples->offset + *samples->bytes);
}

bool has_several_ogg_streams(const BytesAt& bytes_at, std::uint64_t file_bytes) {
  if (bytes_at(0, 4) != "OggS") {
    return false;
  }
  const std::string page = last_ogg_page(bytes_at, file_bytes);
  return ends_ogg_stream(page) && page.substr(14, 4) != bytes_at(14, 4);
}

bool has_several_voc_blocks(const BytesAt& bytes_at, std::uint64_t file_bytes) {
  constexpr std::uint64_t kSlack = 16;  // SoX counts a few bytes too few
  const std::optional<SampleChunk> first = find_samples(bytes_at);
  if (bytes_at(0, 4) != "Crea" || !first || !first->bytes) {
    return false;
  }
  const std::uint64_t end = first->offset + *first->bytes;
  return end + kSlack < file_bytes &&
         bytes_at(end, 1).find_first_of("\1\2\3\x09") != std::string::npos;
}

}  // namespace spl::cli
