// Reads sound through libsndfile.
//
// Most of its formats need a file in which it can seek, so a pipe is first copied to one. Plain WAV
// is the exception, since that is what recorders and converters send, perhaps without end:
// libsndfile reads a copy of just its header, and the rest is read as raw data.
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "cli/data/file_parts.hpp"
#include "cli/data/mp3_frames.hpp"
#include "cli/data/sound_header.hpp"
#include "cli/io/sndfile.hpp"
#include "cli/io/source.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

BytesAt reader_of(InputFile& file) {
  return [&file](std::uint64_t offset, std::size_t count) { return file.bytes_at(offset, count); };
}

// Null where libsndfile refuses it. Its versions differ on whether they then close the descriptor,
// unless they own it.
SoundHandle open_descriptor(const Descriptor& file, SF_INFO& info) {
  return SoundHandle(sndfile().sf_open_fd(dup(file.number()), SFM_READ, &info, SF_TRUE));
}

// An MP3 file that claims to be longer than it is. Where the file states no length, libsndfile
// divides its size by that of the first frame, and reads no further. This puts that guess beyond
// the true end, at which the decoder stops by itself.
struct OverstatedMp3 {
  // No frame is this many times as large as another.
  static constexpr sf_count_t kFactor = 32;
  static constexpr sf_count_t kTagBytes = 128;

  int number = -1;
  sf_count_t true_length = 0;
  sf_count_t place = 0;

  static OverstatedMp3& of(void* self) { return *static_cast<OverstatedMp3*>(self); }

  static sf_count_t length(void* self) { return kFactor * (of(self).true_length + kTagBytes); }
  static sf_count_t tell(void* self) { return of(self).place; }
  static sf_count_t seek(sf_count_t offset, int whence, void* self) {
    const sf_count_t from = whence == SEEK_END ? length(self) : whence == SEEK_CUR ? tell(self) : 0;
    return of(self).place = from + offset;
  }
  static sf_count_t read(void* to, sf_count_t bytes, void* self) {
    OverstatedMp3& file = of(self);
    if (file.place >= length(self) - kTagBytes) {  // the decoder looks for a tag there
      std::memset(to, 0, bytes);
    } else {
      bytes = std::max<sf_count_t>(pread(file.number, to, bytes, file.place), 0);
    }
    file.place += bytes;
    return bytes;
  }
};

class SoundSource final : public SampleSource {
 public:
  explicit SoundSource(std::unique_ptr<InputFile> file) : file_(std::move(file)) {
    traits.name = file_->name();
    const Descriptor& regular = file_->as_regular_file();
    check_extent();
    SF_INFO info{};
    keep(open_descriptor(regular, info));
    traits.channels = info.channels;
    traits.rate = info.samplerate;
    // An encoder that wrote to a pipe has left the length out, which reads as the largest number.
    constexpr sf_count_t kLongest = sf_count_t{1} << 48;
    if (info.frames >= 0 && info.frames < kLongest) {
      traits.length = info.frames;
      least_length_ = info.frames;
    }
    const int container = info.format & SF_FORMAT_TYPEMASK;
    if (container == SF_FORMAT_MPEG) {
      settle_mp3_length(regular);
    }
    // One channel follows the other there, and libsndfile would read them as if they alternated.
    if (container == SF_FORMAT_SVX && info.channels > 1) {
      refuse("several channels in Amiga's format");
    }
  }

  std::size_t read(std::span<double> values) override {
    const auto wanted = static_cast<sf_count_t>(values.size() / traits.channels);
    const sf_count_t count = sndfile().sf_readf_double(sound_.get(), values.data(), wanted);
    samples_read_ += count;
    if (sndfile().sf_error(sound_.get()) != SF_ERR_NO_ERROR) {
      throw Error(fmt::format("{} is cut short or damaged, after {} samples; libsndfile says: {}",
                              traits.name, samples_read_, sndfile().sf_strerror(sound_.get())));
    }
    if (count == 0 && samples_read_ < least_length_) {
      throw Error(fmt::format("{} is cut short or damaged: it promises {} samples, and has {}",
                              traits.name, least_length_, samples_read_));
    }
    return count;
  }

  void stop_scaling() override {
    sndfile().sf_command(sound_.get(), SFC_SET_NORM_DOUBLE, nullptr, SF_FALSE);
  }

 private:
  void keep(SoundHandle sound) {
    if (!sound) {
      throw Error(fmt::format("cannot read {} as sound; libsndfile says: {}", traits.name,
                              sndfile().sf_strerror(nullptr)));
    }
    sound_ = std::move(sound);
  }

  [[noreturn]] void refuse(std::string_view content) const {
    throw Error(fmt::format("{} holds {}, which libsndfile would misread; convert it to WAV",
                            traits.name, content));
  }

  void settle_mp3_length(const Descriptor& regular) {
    constexpr std::uint64_t kSlackFrames = 2;  // encoders differ on what they count
    const std::size_t size = file_->size().value();
    const Mp3Frames frames = count_mp3_frames(reader_of(*file_), size);
    if (frames.last_is_partial) {
      throw Error(fmt::format("{} is cut short: it ends within an MP3 frame", traits.name));
    }
    if (frames.stated_count) {
      if (frames.count > *frames.stated_count + kSlackFrames) {
        refuse("more MP3 frames than it states, as files do that were joined");
      }
      return;
    }
    traits.length.reset();
    least_length_ = frames.samples;
    overstated_ = {regular.number(), static_cast<sf_count_t>(size)};
    SF_VIRTUAL_IO calls = {OverstatedMp3::length, OverstatedMp3::seek, OverstatedMp3::read, nullptr,
                           OverstatedMp3::tell};
    SF_INFO info{};
    keep(SoundHandle(sndfile().sf_open_virtual(&calls, SFM_READ, &info, &overstated_)));
  }

  // libsndfile would silently give less than was recorded.
  void check_extent() {
    const BytesAt bytes_at = reader_of(*file_);
    const std::size_t size = file_->size().value();
    if (size == 0) {
      throw Error(fmt::format("{} is empty", traits.name));
    }
    if (const auto sign = sign_of_truncation(bytes_at, size)) {
      throw Error(fmt::format("{} is cut short: {}", traits.name, *sign));
    }
    if (has_several_ogg_streams(bytes_at, size)) {
      refuse("several Ogg streams");
    }
    if (has_several_voc_blocks(bytes_at, size)) {
      refuse("several VOC blocks");
    }
    if (const std::uint64_t end = end_of_wav(bytes_at).value_or(size);
        size > end + kMostBytesAfterWav) {
      notes.push_back(
          fmt::format("{} has {} bytes after the end that its header gives, which are not read",
                      traits.name, size - end));
    }
  }

  std::unique_ptr<InputFile> file_;
  OverstatedMp3 overstated_;
  SoundHandle sound_;
  std::size_t least_length_ = 0;
  std::size_t samples_read_ = 0;
};

std::optional<Encoding> plain_encoding(int format) {
  const auto integers = [](std::size_t bytes) {
    return Encoding{Encoding::Kind::Signed, bytes, 0, std::ldexp(0.5, static_cast<int>(8 * bytes))};
  };
  switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_U8:
      return Encoding{Encoding::Kind::Unsigned, 1, 128, 128};
    case SF_FORMAT_PCM_16:
      return integers(2);
    case SF_FORMAT_PCM_24:
      return integers(3);
    case SF_FORMAT_PCM_32:
      return integers(4);
    case SF_FORMAT_FLOAT:
      return Encoding{Encoding::Kind::Float, 4};
    case SF_FORMAT_DOUBLE:
      return Encoding{Encoding::Kind::Float, 8};
    default:
      return std::nullopt;
  }
}

// For plain WAV that comes through a pipe, or once did and so has no length in its header.
std::optional<RawLayout> layout_of_streamed_wav(InputFile& file) {
  constexpr std::size_t kLongestHeader = 16 << 20;
  const std::string magic = file.bytes_at(0, 4);
  const std::optional<SampleChunk> samples =
      magic == "RIFF" || magic == "RF64" ? find_samples(reader_of(file)) : std::nullopt;
  if (!samples || samples->offset > kLongestHeader || (samples->bytes && file.size())) {
    return std::nullopt;
  }
  const TemporaryFile header;
  const std::string bytes = file.bytes_at(0, samples->offset);
  write_at(header.file(), 0, bytes.data(), bytes.size());
  SF_INFO info{};
  const std::optional<Encoding> encoding =
      open_descriptor(header.file(), info) ? plain_encoding(info.format) : std::nullopt;
  if (!encoding) {
    return std::nullopt;
  }
  return RawLayout{.type = {"WAV", *encoding},
                   .channels = static_cast<std::size_t>(info.channels),
                   .offset = samples->offset,
                   .promised_bytes = samples->bytes,
                   .end = end_of_wav(reader_of(file)),
                   .rate = info.samplerate,
                   .is_padded = true};
}

}  // namespace

std::unique_ptr<SampleSource> open_sound(std::unique_ptr<InputFile> file) {
  sndfile();  // before a pipe is drained in vain
  if (const std::optional<RawLayout> layout = layout_of_streamed_wav(*file)) {
    return open_raw(std::move(file), *layout);
  }
  return std::make_unique<SoundSource>(std::move(file));
}

}  // namespace spl::cli
