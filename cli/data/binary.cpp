#include "cli/data/binary.hpp"

#include <algorithm>
#include <cctype>
#include <string>

#include "compiler/parse/decode.hpp"

namespace spl::cli {
namespace {

using namespace std::string_view_literals;

struct KnownFormat {
  std::string_view start;  // # stands for any byte
  std::string_view description;
  std::string_view name = {};
};

constexpr KnownFormat kKnownFormats[] = {
    {"RIFF####WAVE", "a WAV sound file", "wav"},
    {"RIFX####WAVE", "a WAV sound file", "wav"},
    {"RF64####WAVE", "a WAV sound file", "wav"},
    {"riff\x2E\x91\xCF\x11", "a Wave64 sound file", "w64"},
    {"FORM####AIF", "an AIFF sound file", "aiff"},
    {"caff\0\1"sv, "a CAF sound file", "caf"},
    {".snd\0"sv, "an AU sound file", "au"},
    {"NIST_1A\n", "a NIST SPHERE sound file", "wav"},
    {"Creative Voice File\x1A", "a VOC sound file", "wav"},
    {"FORM####8SVX", "an Amiga sound file", "wav"},
    {"FORM####16SV", "an Amiga sound file", "wav"},
    {"ALawSoundFile**", "a Psion sound file", "wav"},
    {"fLaC", "a FLAC sound file", "flac"},
    {"OggS\0"sv, "an Ogg sound file", "ogg"},
    {"ID3#\0"sv, "an MP3 sound file", "mp3"},
    {"\0###ftyp"sv, "an MP4 sound or video file"},
    {"MATLAB #.# MAT-file", "a MATLAB MAT-file"},
    {"Octave-1-", "an Octave binary file"},
    {"\x89HDF\r\n", "an HDF5 file"},
    {"CDF\1", "a NetCDF file"},
    {"CDF\2", "a NetCDF file"},
    {"SIMPLE  =", "a FITS file"},
    {"PAR1\x15", "a Parquet file"},
    {"ARROW1\0"sv, "an Arrow or Feather file"},
    {"SQLite format 3\0"sv, "an SQLite database"},
    {"TDSm", "a LabVIEW TDMS file"},
    {"\x93NUMPY", "a .npy file", "npy"},
    {"\x80\2", "a Python pickle"},
    {"\x80\3", "a Python pickle"},
    {"\x80\4\x95", "a Python pickle"},
    {"\x80\5\x95", "a Python pickle"},
    {"PK\3\4", "a ZIP archive, such as .npz or .xlsx"},
    {"\xD0\xCF\x11\xE0", "an Office file, such as .xls"},
    {"\x1F\x8B\x08\0"sv, "compressed with gzip"},
    {"\x1F\x8B\x08\x08", "compressed with gzip"},
    {"\x1F\x8B", "compressed with gzip"},
    {"BZh#1AY&SY", "compressed with bzip2"},
    {"\xFD\x37zXZ", "compressed with xz"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd"},
    {"\x89PNG", "a PNG image"},
    {"\xFF\xD8\xFF", "a JPEG image"},
    {"GIF8#a", "a GIF image"},
    {"II*\0"sv, "a TIFF image"},
    {"MM\0*"sv, "a TIFF image"},
    {"%PDF-", "a PDF document"},
    {"\177ELF", "a program or library"},
};

bool begins_as(std::string_view bytes, const KnownFormat& format) {
  return std::ranges::equal(
      bytes.substr(0, format.start.size()), format.start,
      [](char found, char wanted) { return wanted == '#' || found == wanted; });
}

bool is_control(char letter) {
  return static_cast<unsigned char>(letter) < ' ' &&
         "\t\n\v\f\x1A\x1B"sv.find(letter) == std::string_view::npos;
}

// One in ten random bytes is a control character, and more among small numbers. Text may have a
// stray one, or a terminal's colour codes.
bool is_full_of_controls(std::string_view bytes) {
  const std::string text = parse::decode_text(bytes.substr(0, kTellingBytes));
  const auto controls = std::ranges::count_if(text, is_control);
  return controls >= 4 && controls * 32 >= std::ssize(text);
}

// At least two, with nothing else on their lines, or else a line of two.
bool has_lines_of_numbers(std::string_view text) {
  constexpr std::string_view kSeparators = ",;|\t ";
  constexpr std::string_view kLetters = "0123456789+-.eEdDij()\",;|\t ";
  const auto is_digit = [](unsigned char letter) { return std::isdigit(letter) != 0; };
  int numbers = 0;
  while (!text.empty() && numbers < 2) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (line.find_first_not_of(kLetters) == std::string_view::npos) {
      const std::size_t cut = std::min(line.find_last_of(kSeparators), line.size());
      numbers += std::ranges::any_of(line.substr(0, cut), is_digit) ? 1 : 0;
      numbers += std::ranges::any_of(line.substr(cut), is_digit) ? 1 : 0;
    }
  }
  return numbers >= 2;
}

}  // namespace

std::optional<std::string_view> binary_format(std::string_view bytes) {
  if (const std::optional<Magic> magic = find_magic(bytes)) {
    return magic->description;
  }
  return is_full_of_controls(bytes) ? std::optional("binary data"sv) : std::nullopt;
}

std::optional<Magic> find_magic(std::string_view bytes) {
  for (const KnownFormat& format : kKnownFormats) {
    if (begins_as(bytes, format)) {
      const auto fixed_bytes = std::ssize(format.start) - std::ranges::count(format.start, '#');
      return Magic{format.description, format.name, fixed_bytes >= 4};
    }
  }
  return std::nullopt;
}

bool is_table_of_text(std::string_view bytes) {
  // Small 16-bit samples would pass for UTF-16 without its byte order mark.
  const bool has_mark = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  if (!has_mark && bytes.find('\0') != std::string_view::npos) {
    return false;
  }
  const std::string text = parse::decode_text(bytes);
  const auto digits = std::ranges::count_if(text, [](char c) { return c >= '0' && c <= '9'; });
  const bool is_rich_in_digits =
      std::ranges::count(text, '\n') > 1 && digits > 4 && 4 * digits >= std::ssize(text);
  return std::ranges::none_of(text, is_control) &&
         (is_rich_in_digits || has_lines_of_numbers(text));
}

}  // namespace spl::cli
