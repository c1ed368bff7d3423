// Writes sound through libsndfile: floating-point numbers where the format has them, so that
// nothing is lost, and otherwise only values that fit.
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "cli/io/replace.hpp"
#include "cli/io/sink.hpp"
#include "cli/io/sndfile.hpp"
#include "cli/io/temporary_file.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

constexpr int kFloats = 0;  // of the result's precision
constexpr double kAnySize = HUGE_VAL;
constexpr double kBelow4GiB = 0x1p32 - 0x1p16;  // bytes of samples, with room for the header

struct SoundFormat {
  std::string_view name;
  int container;
  int samples;
  int bits = 0;  // where they are integers
  double most_bytes = kAnySize;
};

constexpr SoundFormat kSoundFormats[] = {
    {"wav", SF_FORMAT_RF64, kFloats},  // which becomes plain WAV unless it reaches 4 GiB
    {"wav16", SF_FORMAT_WAV, SF_FORMAT_PCM_16, 16, kBelow4GiB},
    {"rf64", SF_FORMAT_RF64, kFloats},
    {"w64", SF_FORMAT_W64, kFloats},
    {"caf", SF_FORMAT_CAF, kFloats},
    {"au", SF_FORMAT_AU, kFloats},
    {"aiff", SF_FORMAT_AIFF, kFloats, 0, kBelow4GiB},
    {"flac", SF_FORMAT_FLAC, SF_FORMAT_PCM_24, 24},
    {"ogg", SF_FORMAT_OGG, SF_FORMAT_VORBIS},
    {"opus", SF_FORMAT_OGG, SF_FORMAT_OPUS},
    {"mp3", SF_FORMAT_MPEG, SF_FORMAT_MPEG_LAYER_III},
};

// libsndfile passes over a failure to write while it closes a file, so it writes through this.
struct WatchedFile {
  int number = -1;
  int failure = 0;  // errno

  static WatchedFile& of(void* self) { return *static_cast<WatchedFile*>(self); }

  static sf_count_t length(void* self) {
    struct stat status{};
    return fstat(of(self).number, &status) == 0 ? status.st_size : -1;
  }
  static sf_count_t seek(sf_count_t offset, int whence, void* self) {
    return lseek(of(self).number, offset, whence);
  }
  static sf_count_t tell(void* self) { return seek(0, SEEK_CUR, self); }
  static sf_count_t read(void* to, sf_count_t bytes, void* self) {
    return std::max<sf_count_t>(::read(of(self).number, to, bytes), 0);
  }
  static sf_count_t write(const void* from, sf_count_t bytes, void* self) {
    WatchedFile& file = of(self);
    sf_count_t done = 0;
    while (done < bytes && file.failure == 0) {
      const ssize_t count =
          ::write(file.number, static_cast<const char*>(from) + done, bytes - done);
      file.failure = count < 0 && errno != EINTR ? errno : 0;
      done += std::max<ssize_t>(count, 0);
    }
    return done;
  }
};

class SoundSink final : public Sink {
 public:
  SoundSink(const std::string& path, const SoundFormat& format, const ResultForm& form)
      : path_(path), name_(output_name(path)), format_(format), form_(form) {
    if (names_a_stream(path)) {  // the header comes first, and is complete last
      spool_.emplace();
    } else {
      staged_.emplace(path, false);
    }
    watched_.number = file().number();
    open();
  }

  void write(const std::byte* values, std::size_t count) override {
    // libvorbis puts as many samples as it is given on the stack.
    constexpr std::size_t kSamplesAtOnce = 4096;
    bytes_ += count * form_.signals * (format_.bits > 0 ? format_.bits / 8 : form_.value_bytes());
    if (static_cast<double>(bytes_) > format_.most_bytes) {
      throw Error(
          fmt::format("the result outgrows the 4 GiB that {} holds; write wav", format_.name));
    }
    std::vector<double> signal;
    std::vector<double> interleaved;
    for (std::size_t done = 0; done < count; done += signal.size()) {
      signal.resize(std::min(kSamplesAtOnce, count - done));
      interleaved.resize(signal.size() * form_.signals);
      for (std::size_t channel = 0; channel < form_.signals; ++channel) {
        form_.to_doubles(values + (channel * count + done) * form_.value_bytes(), signal);
        for (std::size_t i = 0; i < signal.size(); ++i) {
          interleaved[i * form_.signals + channel] = signal[i];
        }
      }
      watch_level(interleaved);
      if (format_.bits > 0) {
        round_to_steps(interleaved);
      }
      const sf_count_t length = std::ssize(signal);
      require(sndfile().sf_writef_double(sound_.get(), interleaved.data(), length) == length);
    }
  }

  std::vector<std::string> finish(const std::vector<std::size_t>& /*shape*/) override {
    require(sndfile().sf_close(sound_.release()) == SF_ERR_NO_ERROR);
    if (staged_) {
      staged_->commit();
    } else {
      spool_->copy(0, WatchedFile::length(&watched_),
                   Descriptor(open_stream(path_), "write", name_));
    }
    if (is_beyond_full_scale(peak_)) {
      return {fmt::format("the result peaks at {:.7g}; {} keeps that, but a player clips beyond 1",
                          peak_, name_)};
    }
    return {};
  }

 private:
  [[nodiscard]] const Descriptor& file() const {
    return staged_ ? staged_->file() : spool_->file();
  }

  void open() {
    const int floats = form_.precision == Precision::F32 ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE;
    SF_INFO info{};
    info.samplerate = static_cast<int>(form_.rate.value_or(0));
    info.channels = static_cast<int>(form_.signals);
    info.format = format_.container | (format_.samples == kFloats ? floats : format_.samples);
    SF_VIRTUAL_IO calls = {WatchedFile::length, WatchedFile::seek, WatchedFile::read,
                           WatchedFile::write, WatchedFile::tell};
    sound_.reset(sndfile().sf_open_virtual(&calls, SFM_WRITE, &info, &watched_));
    require(sound_ != nullptr);
    const auto set = [this](int option, bool value) {
      sndfile().sf_command(sound_.get(), option, nullptr, value ? SF_TRUE : SF_FALSE);
    };
    // With clipping on, integers are scaled by a power of two, as they are when read.
    set(SFC_SET_CLIPPING, true);
    if (format_.container == SF_FORMAT_RF64) {
      set(SFC_RF64_AUTO_DOWNGRADE, format_.name == "wav");
    } else {
      set(SFC_SET_ADD_PEAK_CHUNK, false);  // it holds the time of day
    }
  }

  void watch_level(std::span<const double> values) {
    if (format_.bits > 0 && !form_.is_scaled) {
      const Encoding integers = {Encoding::Kind::Signed,
                                 static_cast<std::size_t>(format_.bits / 8)};
      return refuse_overflow(values, {format_.name, integers}, "wav");
    }
    if (format_.samples != kFloats) {
      return refuse_clipping(values, format_.name, "wav");
    }
    for (const double value : values) {
      peak_ = std::max(peak_, std::abs(value));
    }
  }

  // To multiples of the last bit, from -1 to 1. libsndfile would round 16 bits down.
  void round_to_steps(std::span<double> values) const {
    const double full_scale = std::ldexp(0.5, format_.bits);
    for (double& value : values) {
      value = std::nearbyint(form_.is_scaled ? value * full_scale : value) / full_scale;
    }
  }

  void require(bool succeeded) const {
    if (watched_.failure != 0) {
      errno = watched_.failure;
      file().require(false);
    }
    if (!succeeded) {
      throw Error(fmt::format("cannot write {} channel{} at {} Hz as {}; libsndfile says: {}",
                              form_.signals, form_.signals == 1 ? "" : "s", form_.rate.value_or(0),
                              format_.name, sndfile().sf_strerror(sound_.get())));
    }
  }

  std::string path_;
  std::string name_;
  SoundFormat format_;
  ResultForm form_;
  std::optional<StagedFile> staged_;
  std::optional<TemporaryFile> spool_;
  WatchedFile watched_;
  SoundHandle sound_;
  std::size_t bytes_ = 0;  // of samples
  double peak_ = 0;
};

}  // namespace

std::unique_ptr<Sink> open_sound_sink(const std::string& path, std::string_view format,
                                      const ResultForm& form) {
  constexpr std::size_t kMostChannels = 1024;
  if (form.complex) {
    throw Error("the result is complex, and sound is real; write npy or cf32, or png for a plot");
  }
  if (!form.rate) {
    throw Error("sound needs a sample rate, and the input has none; add one, as in --rate 48000");
  }
  if (*form.rate != std::floor(*form.rate) || *form.rate > std::numeric_limits<int>::max()) {
    throw Error(fmt::format("the rate of sound is a whole number below 2^31, not {}", *form.rate));
  }
  if (form.signals > kMostChannels) {
    throw Error(fmt::format("the result has {} signals, and sound has at most {} channels",
                            form.signals, kMostChannels));
  }
  const auto* const found = std::ranges::find(kSoundFormats, format, &SoundFormat::name);
  if (found == std::end(kSoundFormats)) {
    throw internal_error(fmt::format("{} is no format of sound", format));
  }
  return std::make_unique<SoundSink>(path, *found, form);
}

}  // namespace spl::cli
