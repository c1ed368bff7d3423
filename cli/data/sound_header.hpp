// What the header of a sound file promises about its length. libsndfile reads a file that is cut
// short as if it were a shorter recording, so splc looks for itself.
#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace spl::cli {

// Gives the bytes of a file from an offset on: as many as asked for, or fewer where it ends.
using BytesAt = std::function<std::string(std::uint64_t offset, std::size_t count)>;

std::uint64_t number_in(std::string bytes, std::endian order);

struct SampleChunk {
  std::uint64_t offset = 0;
  // Absent where the writer left it open, as one must that writes to a pipe.
  std::optional<std::uint64_t> bytes;
};

// Where the samples lie, for each format of libsndfile's whose header counts them or their bytes,
// but for FLAC and MP3.
std::optional<SampleChunk> find_samples(const BytesAt& bytes_at);

// The evidence that such a file, or an Ogg file, is cut short.
std::optional<std::string> sign_of_truncation(const BytesAt& bytes_at, std::uint64_t file_bytes);

// Where a WAV file ends, if its header says so. Some programs append an ID3 tag to that.
std::optional<std::uint64_t> end_of_wav(const BytesAt& bytes_at);
inline constexpr std::uint64_t kMostBytesAfterWav = 129;

// Whether an Ogg file ends in another stream than it begins with. libsndfile reads only the first.
bool has_several_ogg_streams(const BytesAt& bytes_at, std::uint64_t file_bytes);

// Whether a VOC file has more than one block of sound. libsndfile takes their headings for samples.
bool has_several_voc_blocks(const BytesAt& bytes_at, std::uint64_t file_bytes);

}  // namespace spl::cli
