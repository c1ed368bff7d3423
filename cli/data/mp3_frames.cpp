// An MP3 file is frames, with tags around them. The four bytes that open a frame give its size:
//
//     FF FB 90 00    MPEG 1, layer III, 128 kbit/s, 44.1 kHz, so 1152 samples in 417 bytes
//
// The first frame may hold no sound, but the word Xing or Info, and the number of the others.
#include "cli/data/mp3_frames.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <utility>

namespace spl::cli {
namespace {

// In kbit/s, for the codes 1 to 14.
using BitRates = std::array<unsigned, 14>;
constexpr BitRates kMpeg1BitRates[] = {
    {32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},  // layer I
    {32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
    {32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
};
constexpr BitRates kMpeg2BitRates[] = {
    {32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
    {8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
    {8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
};
constexpr unsigned kMpeg1SampleRates[] = {44100, 48000, 32000};

struct Mp3Frame {
  unsigned bytes;
  unsigned samples;
};

std::optional<Mp3Frame> mp3_frame_opened_by(std::string_view start) {
  const std::uint64_t header = number_in(std::string(start.substr(0, 4)), std::endian::big);
  const auto field = [header](int lowest, int bits) {
    return static_cast<unsigned>(header >> lowest) & ((1U << bits) - 1);
  };
  const unsigned version = field(19, 2);  // 3, 2 and 0 stand for MPEG 1, 2 and 2.5
  const unsigned layer = 4 - field(17, 2);
  const unsigned bit_rate_code = field(12, 4);
  const unsigned sample_rate_code = field(10, 2);
  if (field(21, 11) != 0x7FF || version == 1 || layer == 4 || bit_rate_code == 0 ||
      bit_rate_code == 15 || sample_rate_code == 3) {
    return std::nullopt;
  }
  const bool is_mpeg1 = version == 3;
  const unsigned bit_rate =
      1000 * (is_mpeg1 ? kMpeg1BitRates : kMpeg2BitRates)[layer - 1][bit_rate_code - 1];
  const unsigned divisor = is_mpeg1 ? 1 : version == 2 ? 2 : 4;
  const unsigned sample_rate = kMpeg1SampleRates[sample_rate_code] / divisor;
  const unsigned samples = layer == 1 ? 384 : layer == 2 || is_mpeg1 ? 1152 : 576;
  const unsigned slot_bytes = layer == 1 ? 4 : 1;
  const unsigned slots = samples / 8 / slot_bytes * bit_rate / sample_rate + field(9, 1);
  return Mp3Frame{slots * slot_bytes, samples};
}

// 0 where no ID3 tag starts.
std::uint64_t id3_tag_bytes(std::string_view start) {
  constexpr std::size_t kVersion1Bytes = 128;
  constexpr std::size_t kHeadingBytes = 10;
  if (!start.starts_with("ID3") || start.size() < kHeadingBytes) {
    return start.starts_with("TAG") ? kVersion1Bytes : 0;
  }
  std::uint64_t size = 0;
  for (const unsigned char byte : start.substr(6, 4)) {
    size = size << 7 | (byte & 0x7F);
  }
  return kHeadingBytes + size;
}

}  // namespace

Mp3Frames count_mp3_frames(const BytesAt& bytes_at, std::uint64_t file_bytes) {
  constexpr std::size_t kOpeningBytes = 48;  // enough for the word, its flags and the number
  Mp3Frames found;
  bool is_first = true;
  for (std::uint64_t offset = 0; offset < file_bytes;) {
    const std::string start = bytes_at(offset, kOpeningBytes);
    if (const std::uint64_t tag = id3_tag_bytes(start); tag > 0) {
      offset += tag;
      continue;
    }
    const std::optional<Mp3Frame> frame = mp3_frame_opened_by(start);
    if (!frame || frame->bytes > file_bytes - offset) {
      found.last_is_partial = frame || (start.size() < 4 && start.starts_with('\xFF'));
      break;
    }
    offset += frame->bytes;
    const std::size_t word = std::min(start.find("Xing"), start.find("Info"));
    if (!std::exchange(is_first, false) || word > start.size() || start.size() - word < 12) {
      ++found.count;
      found.samples += frame->samples;
    } else if (const std::uint64_t count = number_in(start.substr(word + 8, 4), std::endian::big);
               (start[word + 7] & 1) != 0 && count > 0) {
      found.stated_count = count;
    }
  }
  return found;
}

}  // namespace spl::cli
