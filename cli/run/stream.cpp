// Applies a formula to the frames of sound or raw data, as they arrive.
//
// Each channel has a buffer with room for a batch of frames. The plan reads them where they lie,
// overlapping or not. Then the samples that later frames need move to the front. With frames of 4
// and a hop of 2:
//
//     0 1 2 3 4 5 6 7 8   holds the frames at 0, 2 and 4
//     6 7 8               is kept for the frame at 6
#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>

#include "cli/arrangement.hpp"
#include "cli/data/cells.hpp"
#include "cli/files.hpp"
#include "cli/memory.hpp"
#include "cli/progress.hpp"
#include "cli/run/result.hpp"
#include "cli/run/ways.hpp"
#include "support/aligned.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// A batch should stay in the second cache on its way from the plan to the sink.
constexpr std::size_t kBatchBytes = 512 << 10;
constexpr std::size_t kRealsARead = 1 << 15;

std::string channel_name(std::size_t channel, std::size_t channels) {
  return channels != 2 ? fmt::format("channel {}", channel + 1) : channel == 0 ? "left" : "right";
}

std::size_t channel_named(const std::string& word, const SourceTraits& source) {
  for (std::size_t channel = 0; channel < source.channels; ++channel) {
    if (word == std::to_string(channel + 1) ||
        (source.channels == 2 && !places_of_title({channel_name(channel, 2)}, word).empty())) {
      return channel;
    }
  }
  throw Error(fmt::format("{} has no channel `{}`; {}", source.name, word,
                          source.channels == 1 ? "it has only channel 1"
                          : source.channels == 2
                              ? "its channels are left and right, or 1 and 2"
                              : fmt::format("its channels are 1 to {}", source.channels)));
}

std::vector<std::size_t> chosen_channels(const Request& request, const SourceTraits& source) {
  std::vector<std::size_t> channels;
  for (const std::string& word : chosen_columns(request)) {
    channels.push_back(channel_named(word, source));
  }
  if (channels.empty()) {
    channels.resize(source.channels);
    std::iota(channels.begin(), channels.end(), 0);
  }
  return channels;
}

class Framer {
 public:
  Framer(const Transform& transform, std::vector<std::size_t> channels, std::size_t hop,
         int threads)
      : transform_(transform),
        channels_(std::move(channels)),
        n_(transform.signature().input_length),
        rows_(transform.signature().output_length),
        hop_(hop),
        batch_(frames_a_batch(threads)),
        capacity_((batch_ - 1) * hop + n_),
        x_(allocate_aligned(channels_.size() * capacity_ * transform.input_value_bytes())),
        y_(allocate_aligned(channels_.size() * batch_ * transform.signature().output_bytes())) {}

  // In samples of each channel.
  [[nodiscard]] std::size_t room() const { return to_skip_ + capacity_ - held_; }

  void take(const double* values, std::size_t count, const SourceTraits& source) {
    const std::size_t skipped = std::min(count, to_skip_);
    to_skip_ -= skipped;
    for (std::size_t i = 0; i < channels_.size(); ++i) {
      transform_.convert(values + skipped * source.reals() + channels_[i], source.reals(),
                         source.complex, count - skipped, sample(i, held_));
    }
    held_ += count - skipped;
  }

  // Transforms all the whole frames that it holds.
  void deliver(Sink& sink) {
    if (held_ < n_) {
      return;
    }
    const std::size_t frames = (held_ - n_) / hop_ + 1;
    transform_.apply({y_.get(), 1, {frames * rows_, rows_, 0}}, {x_.get(), 1, {capacity_, hop_, 0}},
                     {channels_.size(), frames, 1});
    sink.write(y_.get(), frames * rows_);
    const std::size_t used = std::min(frames * hop_, held_);
    to_skip_ = frames * hop_ - used;
    held_ -= used;
    for (std::size_t i = 0; i < channels_.size(); ++i) {
      std::memmove(sample(i, 0), sample(i, used), held_ * transform_.input_value_bytes());
    }
  }

 private:
  [[nodiscard]] std::size_t frames_a_batch(int threads) const {
    constexpr int kMostShares = 16;
    const std::size_t bytes =
        hop_ * transform_.input_value_bytes() + transform_.signature().output_bytes();
    return std::max(kBatchBytes * std::min(threads, kMostShares) / bytes / channels_.size(), {1});
  }

  [[nodiscard]] std::byte* sample(std::size_t signal, std::size_t place) const {
    return x_.get() + (signal * capacity_ + place) * transform_.input_value_bytes();
  }

  const Transform& transform_;
  std::vector<std::size_t> channels_;
  std::size_t n_;
  std::size_t rows_;
  std::size_t hop_;
  std::size_t batch_;     // in frames of each channel
  std::size_t capacity_;  // in samples of each channel, as are the next two
  std::size_t held_ = 0;
  std::size_t to_skip_ = 0;  // before the next frame, where the hop is longer than a frame
  AlignedBytes x_;
  AlignedBytes y_;
};

// Returns the length of a channel.
std::size_t pump(SampleSource& source, Framer& framer, Sink& sink, bool shows_progress) {
  const SourceTraits& traits = source.traits;
  RunProgress progress(shows_progress, "samples", traits.length);
  std::vector<double> values(std::max(kRealsARead, traits.reals()));
  std::size_t length = 0;
  for (std::size_t count = 1; count > 0; length += count) {
    const std::size_t wanted = std::min(framer.room(), values.size() / traits.reals());
    count = source.read(std::span(values).first(wanted * traits.reals()));
    framer.take(values.data(), count, traits);
    framer.deliver(sink);  // at once, since the next read from a pipe may wait
    progress.show(length + count);
  }
  return length;
}

}  // namespace

void run_on_stream(const Request& request, const Formula& formula, SampleSource& source,
                   const Format& input_format) {
  const SourceTraits& traits = source.traits;
  if (request.columns && input_format.kind == FormatKind::Raw) {
    refuse_columns(traits.name, input_format);
  }
  std::ranges::for_each(std::exchange(source.notes, {}), note);
  const std::vector<std::size_t> channels = chosen_channels(request, traits);
  const auto arrange_for = [&](std::optional<std::size_t> length) {
    return arrange_channels(request, formula, traits, channels.size(), length);
  };
  Signals signals;
  signals.count = channels.size();
  signals.shape = arrange_for(traits.length).output_shape;
  signals.rate = traits.rate;
  for (const std::size_t channel : channels) {
    signals.names.push_back(channel_name(channel, traits.channels));
  }

  const double value_bytes = 2.0 * bytes_per_real(request.options.precision);
  require_memory(static_cast<double>(channels.size()) * value_bytes * live_values(formula),
                 "applying", formula);
  Transform transform(request, formula, traits.complex);
  const Format format =
      choose_output_format(request, input_format, transform.signature().complex_output);
  const std::unique_ptr<Sink> sink = open_result(request, format, formula, transform, signals);
  Framer framer(transform, channels, request.hop.value_or(formula.cols()), request.options.threads);
  const Arrangement found =
      arrange_for(pump(source, framer, *sink, can_show_progress(request.output)));
  const std::vector<std::string> remarks = sink->finish(found.output_shape);
  std::ranges::for_each(source.notes, note);
  std::ranges::for_each(found.notes, note);
  std::ranges::for_each(remarks, note);
}

}  // namespace spl::cli
