// Reads and writes .npy: a magic string, a version, a Python dictionary, then the raw elements.
#include "cli/data/npy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <utility>

#include "support/error.hpp"

namespace spl::cli {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";
constexpr std::size_t kVersionEnd = kMagic.size() + 2;
constexpr std::size_t kNpyPrefixBytes = kVersionEnd + 4;
constexpr char kHostOrder = std::endian::native == std::endian::little ? '<' : '>';

template <class Number>
double load(const char* bytes) {
  Number number;
  std::memcpy(&number, bytes, sizeof number);
  return static_cast<double>(number);
}

double load_bool(const char* bytes) { return *bytes != 0 ? 1 : 0; }

double load_half(const char* bytes) {
  const auto bits = static_cast<int>(load<std::uint16_t>(bytes));
  const int exponent = (bits >> 10) & 0x1F;
  const int fraction = bits & 0x3FF;
  double magnitude =
      std::ldexp(exponent == 0 ? fraction : fraction + 0x400, std::max(exponent, 1) - 25);
  if (exponent == 0x1F) {
    magnitude = fraction == 0 ? HUGE_VAL : std::nan("");
  }
  return (bits & 0x8000) != 0 ? -magnitude : magnitude;
}

struct NumberType {
  char kind;
  std::size_t bytes;  // of one real number
  double (*load)(const char*);
};

// NumPy's widest float is the long double of the machine that wrote it; this takes it for ours.
constexpr std::array<NumberType, 13> kNumberTypes = {{
    {'b', 1, load_bool},
    {'i', 1, load<std::int8_t>},
    {'i', 2, load<std::int16_t>},
    {'i', 4, load<std::int32_t>},
    {'i', 8, load<std::int64_t>},
    {'u', 1, load<std::uint8_t>},
    {'u', 2, load<std::uint16_t>},
    {'u', 4, load<std::uint32_t>},
    {'u', 8, load<std::uint64_t>},
    {'f', 2, load_half},
    {'f', 4, load<float>},
    {'f', 8, load<double>},
    {'f', sizeof(long double), load<long double>},
}};

[[noreturn]] void damaged(std::string_view part) {
  throw Error(fmt::format("its .npy header is damaged: cannot read the {}", part));
}

void skip_blanks(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
}

bool take(std::string_view& text, std::string_view token) {
  skip_blanks(text);
  const bool found = text.starts_with(token);
  text.remove_prefix(found ? token.size() : 0);
  return found;
}

std::optional<std::size_t> take_count(std::string_view& text) {
  skip_blanks(text);
  std::size_t count = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), count);
  text.remove_prefix(end - text.data());
  return failure == std::errc() ? std::optional(count) : std::nullopt;
}

// The rest of the dictionary, from the value of `key` on.
std::string_view value_of(std::string_view dictionary, std::string_view key) {
  for (const char quote : {'\'', '"'}) {
    const std::size_t at = dictionary.find(fmt::format("{0}{1}{0}", quote, key));
    if (at != std::string_view::npos) {
      dictionary.remove_prefix(at + key.size() + 2);
      if (take(dictionary, ":")) {
        return dictionary;
      }
    }
  }
  damaged(key);
}

// The format allows whatever numpy.dtype takes, which includes these names and letters.
std::string_view as_kind_and_bytes(std::string_view code) {
  constexpr std::array<std::string_view, 3> kSpellings[] = {
      {"b1", "?", "bool"},      {"i1", "b", "int8"},       {"i2", "h", "int16"},
      {"i4", "i", "int32"},     {"i8", "q", "int64"},      {"u1", "B", "uint8"},
      {"u2", "H", "uint16"},    {"u4", "I", "uint32"},     {"u8", "Q", "uint64"},
      {"f2", "e", "float16"},   {"f4", "f", "float32"},    {"f8", "d", "float64"},
      {"c8", "F", "complex64"}, {"c16", "D", "complex128"}};
  for (const auto& [usual, letter, name] : kSpellings) {
    if (code == letter || code == name) {
      return usual;
    }
  }
  return code;
}

void read_type(std::string_view text, NpyHeader& header) {
  if (take(text, "[")) {
    throw Error("it holds records, not numbers; save one of their fields");
  }
  take(text, "u");  // as Python 2 wrote Unicode strings
  if (!take(text, "'") && !take(text, "\"")) {
    damaged("descr");
  }
  const std::string_view code = text.substr(0, text.find_first_of("'\""));
  text = code;
  header.foreign_order = take(text, kHostOrder == '<' ? ">" : "<");
  text.remove_prefix(std::min(text.find_first_not_of("<>|="), text.size()));
  text = as_kind_and_bytes(text);
  header.complex = text.starts_with('c');
  for (const NumberType& type : kNumberTypes) {
    const bool matches = header.complex
                             ? type.kind == 'f' && text == fmt::format("c{}", 2 * type.bytes)
                             : text == fmt::format("{}{}", type.kind, type.bytes);
    if (matches) {
      header.kind = type.kind;
      header.width = type.bytes;
      header.load = type.load;
      return;
    }
  }
  throw Error(
      fmt::format("its elements have type {:?}, which is no number that splc reads; convert them "
                  "with astype(float)",
                  code.substr(0, 20)));
}

std::vector<std::size_t> read_shape(std::string_view text) {
  std::vector<std::size_t> shape;
  if (!take(text, "(")) {
    damaged("shape");
  }
  while (!take(text, ")")) {
    const auto length = take_count(text);
    if (!length) {
      damaged("shape");
    }
    shape.push_back(*length);
    take(text, "L");  // as Python 2 wrote long integers
    take(text, ",");
  }
  return shape;
}

// Where the dictionary lies in the file, by the file's first bytes.
std::pair<std::size_t, std::size_t> dictionary_range(std::string_view bytes) {
  if (!is_npy(bytes)) {
    throw Error("it does not begin as a .npy file does; write it with numpy.save");
  }
  if (bytes.size() < kNpyPrefixBytes) {
    damaged("version");
  }
  const int version = static_cast<unsigned char>(bytes[kMagic.size()]);
  if (version < 1 || version > 3) {
    throw Error(fmt::format("it has .npy version {}, and splc reads 1 to 3", version));
  }
  const std::size_t start = kVersionEnd + (version == 1 ? 2 : 4);
  std::size_t length = 0;
  for (std::size_t i = start; i-- > kVersionEnd;) {
    length = length << 8 | static_cast<unsigned char>(bytes[i]);
  }
  return {start, start + length};
}

NpyHeader read_dictionary(std::string_view dictionary) {
  NpyHeader header;
  read_type(value_of(dictionary, "descr"), header);
  header.shape = read_shape(value_of(dictionary, "shape"));
  std::string_view order = value_of(dictionary, "fortran_order");
  header.fortran_order = take(order, "True");
  if (!header.fortran_order && !take(order, "False")) {
    damaged("fortran_order");
  }
  return header;
}

// Where the element that is `index` in row-major order lies in column-major order.
std::size_t column_major(std::size_t index, const std::vector<std::size_t>& shape) {
  std::size_t place = 0;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    place = place * shape[axis] + index % shape[axis];
    index /= shape[axis];
  }
  return place;
}

// Throws Error unless so many bytes hold them all.
std::size_t count_elements(const NpyHeader& header, std::size_t bytes) {
  if (std::ranges::count(header.shape, 0) > 0) {
    return 0;
  }
  // A double, which no shape makes wrap around.
  auto promised = static_cast<double>(header.element_bytes());
  for (const std::size_t length : header.shape) {
    promised *= static_cast<double>(length);
  }
  if (promised > static_cast<double>(bytes)) {
    throw Error(
        fmt::format("its shape ({}) needs {:.0f} bytes of data, but it has {}; it is cut short",
                    fmt::join(header.shape, ", "), promised, bytes));
  }
  return static_cast<std::size_t>(promised) / header.element_bytes();
}

}  // namespace

bool is_npy(std::string_view bytes) { return bytes.starts_with(kMagic); }

double NpyHeader::number_at(const char* bytes) const {
  if (!foreign_order) {
    return load(bytes);
  }
  std::array<char, sizeof(long double)> number{};
  std::reverse_copy(bytes, bytes + std::min(width, number.size()), number.data());
  return load(number.data());
}

bool NpyHeader::is_native(Precision precision) const {
  return kind == 'f' && !foreign_order && std::cmp_equal(width, bytes_per_real(precision));
}

NpyHeader read_npy_header(const std::function<std::string(std::size_t)>& first_bytes,
                          std::size_t file_bytes, const std::string& name) {
  try {
    const auto [start, end] = dictionary_range(first_bytes(std::min(kNpyPrefixBytes, file_bytes)));
    if (end > file_bytes) {
      throw Error("it is cut short within its .npy header");
    }
    if (end < file_bytes && first_bytes(end + 1).ends_with(" \r\n")) {
      throw Error("it was copied as text, which changed its line endings and so its data");
    }
    NpyHeader header = read_dictionary(first_bytes(end).substr(start));
    header.data_offset = end;
    header.count = count_elements(header, file_bytes - end);
    if (const std::size_t rest = file_bytes - end - header.count * header.element_bytes()) {
      header.notes.push_back(fmt::format(
          "{} has {} byte{} after its first array; as in NumPy, only that array is read", name,
          rest, rest == 1 ? "" : "s"));
    }
    return header;
  } catch (const Error& error) {
    if (error.fault() == Fault::System) {
      throw;
    }
    throw Error(fmt::format("cannot read {}: {}", name, error.what()));
  }
}

Array read_npy(std::string_view bytes, const std::string& name, std::vector<std::string>& notes) {
  const NpyHeader header =
      read_npy_header([bytes](std::size_t count) { return std::string(bytes.substr(0, count)); },
                      bytes.size(), name);
  notes = header.notes;
  bytes.remove_prefix(header.data_offset);
  const std::size_t parts = header.complex ? 2 : 1;
  Array array{header.shape, header.complex, std::vector<double>(header.count * parts)};
  for (std::size_t i = 0; i < array.values.size(); ++i) {
    const std::size_t place =
        header.fortran_order ? column_major(i / parts, header.shape) * parts + i % parts : i;
    array.values[i] = header.number_at(&bytes[place * header.width]);
  }
  return array;
}

std::string write_npy_header(const std::vector<std::size_t>& shape, bool complex,
                             Precision precision, std::size_t least_bytes) {
  constexpr std::size_t kAlignment = 64;
  std::string dictionary =
      fmt::format("{{'descr': '{}{}{}', 'fortran_order': False, 'shape': ({}{}), }}", kHostOrder,
                  complex ? 'c' : 'f', bytes_per_real(precision) * (complex ? 2 : 1),
                  fmt::join(shape, ", "), shape.size() == 1 ? "," : "");
  const bool long_header =
      dictionary.size() + kAlignment > std::numeric_limits<std::uint16_t>::max();
  const std::size_t start = kVersionEnd + (long_header ? 4 : 2);
  if (start + dictionary.size() < least_bytes) {
    dictionary.resize(least_bytes - start - 1, ' ');
  }
  dictionary.append(kAlignment - 1 - (start + dictionary.size()) % kAlignment, ' ') += '\n';

  std::string bytes(kMagic);
  bytes += {long_header ? '\2' : '\1', '\0'};
  for (std::size_t length = dictionary.size(); bytes.size() < start; length >>= 8) {
    bytes += static_cast<char>(length & 0xFF);
  }
  return bytes + dictionary;
}

}  // namespace spl::cli
