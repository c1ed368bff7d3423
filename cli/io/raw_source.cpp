// Reads raw samples as they arrive.
#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "cli/data/sound_header.hpp"
#include "cli/io/source.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

class RawSource final : public SampleSource {
 public:
  RawSource(std::unique_ptr<InputFile> file, const RawLayout& layout)
      : file_(std::move(file)),
        layout_(layout),
        sample_bytes_(layout.type.bytes() * layout.channels) {
    traits = {file_->name(), layout.channels, layout.type.complex, std::nullopt, layout.rate};
    if (layout.promised_bytes) {
      traits.length = *layout.promised_bytes / sample_bytes_;
    } else if (const std::optional<std::size_t> size = file_->size()) {
      require_complete(*size - layout.offset);
      traits.length = (*size - layout.offset) / sample_bytes_;
    }
    file_->skip(layout.offset);
  }

  std::size_t read(std::span<double> values) override {
    std::size_t wanted = values.size() / traits.reals();
    if (traits.length) {  // a file may grow meanwhile, and chunks may follow the samples
      wanted = std::min(wanted, *traits.length - samples_read_);
    }
    if (wanted == 0) {
      look_past_end();
      return 0;
    }
    bytes_.resize(std::max(bytes_.size(), wanted * sample_bytes_));
    while (held_ < sample_bytes_) {
      const std::size_t count = file_->read_some({&bytes_[held_], wanted * sample_bytes_ - held_});
      if (count == 0) {
        require_complete(samples_read_ * sample_bytes_ + held_);
        return 0;
      }
      held_ += count;
    }
    const std::size_t samples = held_ / sample_bytes_;
    decode(layout_.type.encoding, bytes_.data(), values.first(samples * traits.reals()));
    held_ %= sample_bytes_;
    std::copy_n(bytes_.data() + samples * sample_bytes_, held_, bytes_.data());
    samples_read_ += samples;
    return samples;
  }

  void stop_scaling() override { layout_.type.encoding = layout_.type.encoding.unscaled(); }

 private:
  void look_past_end() {
    const std::optional<std::size_t> end = std::exchange(layout_.end, std::nullopt);
    if (!end) {
      return;
    }
    file_->skip(*end + kMostBytesAfterWav - layout_.offset - samples_read_ * sample_bytes_);
    if (char byte = 0; file_->read_some({&byte, 1}) > 0) {
      notes.push_back(
          fmt::format("{} has more bytes after the end that its header gives, which are not read",
                      traits.name));
    }
  }

  void require_complete(std::size_t bytes) const {
    if (traits.length && bytes < *traits.length * sample_bytes_) {
      throw Error(fmt::format("{} is cut short: it should have {} bytes of samples, and it has {}",
                              traits.name, *traits.length * sample_bytes_, bytes));
    }
    const std::size_t rest = bytes % sample_bytes_;
    const bool is_padding = layout_.is_padded && rest == 1 && bytes % 2 == 0;
    if (rest > 0 && !is_padding) {
      throw Error(
          fmt::format("{0} ends within a sample: it has {1} bytes of data, and a {2} sample "
                      "takes {3}; it is cut short, or is not {2}",
                      traits.name, bytes, layout_.type.name, sample_bytes_));
    }
  }

  std::unique_ptr<InputFile> file_;
  RawLayout layout_;
  std::size_t sample_bytes_;  // of all channels
  std::size_t samples_read_ = 0;
  std::vector<char> bytes_;
  std::size_t held_ = 0;  // at the start of `bytes_`: a pipe may deliver part of a sample
};

}  // namespace

std::unique_ptr<SampleSource> open_raw(std::unique_ptr<InputFile> file, const RawLayout& layout) {
  return std::make_unique<RawSource>(std::move(file), layout);
}

}  // namespace spl::cli
