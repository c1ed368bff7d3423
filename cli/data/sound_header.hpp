// What the header of a sound file promises about its length. libsndfile reads a file that is cut
// short as if it were a shorter recording, so splc looks for itself.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace spl::cli {

// Gives the bytes of a file from an offset on: as many as asked for, or fewer where it ends.
using BytesAt = std::function<std::string(std::uint64_t offset, std::size_t count)>;

struct SampleChunk {
  std::uint64_t offset = 0;
  // Absent where the writer left it open, as one must that writes to a pipe.
  std::optional<std::uint64_t> bytes;
};

// Where the samples lie in a WAV, RF64, Wave64, AIFF, CAF or AU file.
std::optional<SampleChunk> find_samples(const BytesAt& bytes_at);

// The evidence that such a file, or an Ogg file, is cut short.
std::optional<std::string> sign_of_truncation(const BytesAt& bytes_at, std::uint64_t file_bytes);

// How many bytes follow what a WAV file's header takes for its end.
std::uint64_t bytes_after_wav(const BytesAt& bytes_at, std::uint64_t file_bytes);

// Whether an Ogg file ends in another stream than it begins with. libsndfile reads only the first.
bool has_several_ogg_streams(const BytesAt& bytes_at, std::uint64_t file_bytes);

// Whether an MP3 file states its length. Without, a decoder can only estimate it.
bool mp3_states_length(const BytesAt& bytes_at);

}  // namespace spl::cli
