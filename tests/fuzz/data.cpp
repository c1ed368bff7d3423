// The targets for data files. What is read must survive being written and read again.
#include <algorithm>
#include <cmath>

#include "cli/data/binary.hpp"
#include "cli/data/csv.hpp"
#include "cli/data/mp3_frames.hpp"
#include "cli/data/npy.hpp"
#include "cli/data/raw.hpp"
#include "cli/data/sound_header.hpp"
#include "support/error.hpp"
#include "tests/fuzz/targets.hpp"

namespace spl::fuzz {
namespace {

using cli::Array;

template <class Reread>
void require_sound(const Array& array, const Reread& reread) {
  std::size_t elements = 1;
  for (const std::size_t length : array.shape) {
    elements *= length;
  }
  require(elements == array.size(), "the shape holds the values");
  if (elements == 0) {
    return;
  }
  try {
    const Array again = reread();
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    require(again.complex == array.complex && std::ranges::equal(again.values, array.values, same),
            "written values return");
  } catch (const Error& error) {
    require(false, std::string("a written file can be read: ") + error.what());
  }
}

std::string as_npy(const Array& array) {
  std::string bytes = cli::write_npy_header(array.shape, array.complex, Precision::F64);
  encode(cli::raw_type("f64").encoding, array.values, bytes);
  return bytes;
}

std::string as_csv(const Array& array) {
  cli::CsvWriter writer(array.shape, array.complex, Precision::F64);
  std::string text = writer.header();
  writer.append(array.values, text);
  return text;
}

}  // namespace

void npy_file(std::string_view bytes) {
  std::vector<std::string> notes;
  const Array array = cli::read_npy(bytes, "fuzz", notes);
  require_sound(array, [&] { return cli::read_npy(as_npy(array), "again", notes); });
}

// The length picks whether complex data is wanted, so that a seed stays a plain file.
void csv_file(std::string_view bytes) {
  const Array array = cli::read_csv(bytes, "fuzz", {bytes.size() % 2 == 0, false, {}}).array;
  require_sound(array, [&] {
    return cli::read_csv(as_csv(array), "again", {array.complex, false, {}}).array;
  });
}

// splc's own part in reading sound: telling the format, and finding the samples. The rest is
// libsndfile's.
void sound_header(std::string_view bytes) {
  const auto start_of = [bytes](std::size_t size) -> cli::BytesAt {
    return [file = bytes.substr(0, size)](std::uint64_t offset, std::size_t count) {
      return std::string(file.substr(std::min<std::uint64_t>(offset, file.size()), count));
    };
  };
  const std::string_view mark = bytes.substr(0, cli::kMagicBytes);
  require(cli::find_magic(bytes).has_value() == cli::find_magic(mark).has_value(),
          "the first bytes tell the format");
  cli::is_table_of_text(bytes);
  cli::has_several_ogg_streams(start_of(bytes.size()), bytes.size());
  cli::has_several_voc_blocks(start_of(bytes.size()), bytes.size());
  cli::end_of_wav(start_of(bytes.size()));
  constexpr std::size_t kShortestFrame = 24;
  require(cli::count_mp3_frames(start_of(bytes.size()), bytes.size()).count * kShortestFrame <=
              bytes.size(),
          "the frames lie within the file");

  const auto samples = cli::find_samples(start_of(bytes.size()));
  if (cli::sign_of_truncation(start_of(bytes.size()), bytes.size()) || !samples) {
    return;
  }
  const std::uint64_t end = samples->offset + samples->bytes.value_or(0);
  require(end <= bytes.size(), "the samples lie within the file");
  constexpr std::size_t kLastSizeField = 36;
  require(end <= kLastSizeField || cli::sign_of_truncation(start_of(end - 1), end - 1).has_value(),
          "a file that lacks a byte of its samples is cut short");
}

}  // namespace spl::fuzz
