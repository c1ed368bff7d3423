// Samples that are read a part at a time, so that their number does not matter: sound and raw data.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/data/raw.hpp"
#include "cli/io/input_file.hpp"

namespace spl::cli {

struct SourceTraits {
  std::string name;
  std::size_t channels = 1;
  bool complex = false;
  std::optional<std::size_t> length;  // of each channel, where it is known beforehand
  std::optional<double> rate;         // in Hz

  // Of one sample of every channel.
  [[nodiscard]] std::size_t reals() const { return channels * (complex ? 2 : 1); }
};

class SampleSource {
 public:
  virtual ~SampleSource() = default;

  // Fills the start of `values` with samples, the channels in turn, and returns how many each
  // channel got. That is 0 at the end, and less than would fit if a pipe has no more yet.
  // Throws Error where the file turns out to be cut short or damaged.
  virtual std::size_t read(std::span<double> values) = 0;

  // From here on, integers come as the whole numbers that they are.
  virtual void stop_scaling() = 0;

  SourceTraits traits;
  std::vector<std::string> notes;  // some come only with the end
};

struct RawLayout {
  RawType type;
  std::size_t channels = 1;
  std::size_t offset = 0;                     // of the first sample
  std::optional<std::size_t> promised_bytes;  // by a header; else they go on to the end
  std::optional<std::size_t> end;             // of the whole file, by that header
  std::optional<double> rate;
  bool is_padded = false;  // to an even number of bytes, as in WAV
};

std::unique_ptr<SampleSource> open_raw(std::unique_ptr<InputFile> file, const RawLayout& layout);

// Any format of libsndfile's, scaled so that integers span -1 to 1.
std::unique_ptr<SampleSource> open_sound(std::unique_ptr<InputFile> file);

}  // namespace spl::cli
