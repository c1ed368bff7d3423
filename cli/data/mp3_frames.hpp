// Counts the frames of an MP3 file. libsndfile stops at the length that the file states or, where
// it states none, at a guess from the size of the first frame. Either can be far too short.
#pragma once

#include <cstdint>
#include <optional>

#include "cli/data/sound_header.hpp"

namespace spl::cli {

struct Mp3Frames {
  std::uint64_t count = 0;    // that hold sound, up to the first bytes that are no frame or tag
  std::uint64_t samples = 0;  // in those, of each channel
  std::optional<std::uint64_t> stated_count;
  bool last_is_partial = false;
};

Mp3Frames count_mp3_frames(const BytesAt& bytes_at, std::uint64_t file_bytes);

}  // namespace spl::cli
