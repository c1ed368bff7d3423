#include "cli/data/raw.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

#include "support/error.hpp"

namespace spl::cli {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr RawType kRawTypes[] = {
    {"f32", {Encoding::Kind::Float, 4}},
    {"f64", {Encoding::Kind::Float, 8}},
    {"cf32", {Encoding::Kind::Float, 4}, true},
    {"cf64", {Encoding::Kind::Float, 8}, true},
    {"cs16", {Encoding::Kind::Signed, 2, 0, 32768}, true},
    {"cu8", {Encoding::Kind::Unsigned, 1, 127.5, 127.5}, true},
};

template <class Stored>
void decode_as(const char* bytes, std::span<double> values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    Stored stored;
    std::memcpy(&stored, bytes + i * sizeof stored, sizeof stored);
    values[i] = stored;
  }
}

void decode_24_bits(const char* bytes, std::span<double> values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    std::int32_t stored = 0;
    std::memcpy(&stored, bytes + 3 * i, 3);
    values[i] = stored << 8 >> 8;  // extends the sign
  }
}

template <class Stored>
void encode_floats(std::span<const double> values, char* bytes) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto stored = static_cast<Stored>(values[i]);
    std::memcpy(bytes + i * sizeof stored, &stored, sizeof stored);
  }
}

// The least and the greatest.
std::pair<double, double> stored_range(const Encoding& encoding) {
  if (encoding.kind == Encoding::Kind::Float) {
    const double most = encoding.bytes == 4 ? FLT_MAX : DBL_MAX;
    return {-most, most};
  }
  const double count = std::ldexp(1, static_cast<int>(8 * encoding.bytes));
  const double least = encoding.kind == Encoding::Kind::Signed ? -count / 2 : 0;
  return {least, least + count - 1};
}

void encode_integers(const Encoding& encoding, std::span<const double> values, char* bytes) {
  const auto [least, most] = stored_range(encoding);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double exact = values[i] * encoding.full_scale + encoding.zero;
    const std::int64_t stored = std::llrint(std::clamp(exact, least, most));
    std::memcpy(bytes + i * encoding.bytes, &stored, encoding.bytes);
  }
}

}  // namespace

Encoding Encoding::unscaled() const {
  return {kind, bytes, zero == std::floor(zero) ? zero : 0, 1};
}

RawType raw_type(std::string_view name) {
  const auto* const found = std::ranges::find(kRawTypes, name, &RawType::name);
  if (found == std::end(kRawTypes)) {
    throw internal_error(fmt::format("{} is no raw format", name));
  }
  return *found;
}

void decode(const Encoding& encoding, const char* bytes, std::span<double> values) {
  if (encoding.kind == Encoding::Kind::Float) {
    return (encoding.bytes == 4 ? decode_as<float> : decode_as<double>)(bytes, values);
  }
  if (encoding.kind == Encoding::Kind::Unsigned) {
    decode_as<std::uint8_t>(bytes, values);
  } else if (encoding.bytes == 3) {
    decode_24_bits(bytes, values);
  } else {
    (encoding.bytes == 2 ? decode_as<std::int16_t> : decode_as<std::int32_t>)(bytes, values);
  }
  const double zero = encoding.zero;
  const double full_scale = encoding.full_scale;
  for (double& value : values) {
    value = (value - zero) / full_scale;
  }
}

void encode(const Encoding& encoding, std::span<const double> values, std::string& bytes) {
  const std::size_t start = bytes.size();
  bytes.resize(start + values.size() * encoding.bytes);
  if (encoding.kind == Encoding::Kind::Float) {
    (encoding.bytes == 4 ? encode_floats<float> : encode_floats<double>)(values, &bytes[start]);
  } else {
    encode_integers(encoding, values, &bytes[start]);
  }
}

void refuse_overflow(std::span<const double> values, const RawType& type, std::string_view cure) {
  const auto [least, most] = stored_range(type.encoding);
  for (const double value : values) {
    if ((value < least || value > most) && std::isfinite(value)) {
      throw Error(
          fmt::format("the result has the value {}, and {} holds only {:.9g} to {:.9g}; write {}",
                      value, type.name, least, most, cure));
    }
  }
}

bool is_beyond_full_scale(double value) {
  constexpr double kRounding = 1e-6;  // of a round trip in f32
  return !(std::abs(value) <= 1 + kRounding);
}

void refuse_clipping(std::span<const double> values, std::string_view output,
                     std::string_view cure) {
  const auto found = std::ranges::find_if(values, is_beyond_full_scale);
  if (found != values.end()) {
    throw Error(
        fmt::format("the result has the value {:.7g}, and {} holds only -1 to 1, so it "
                    "would clip; scale the formula down, or write {}",
                    *found, output, cure));
  }
}

}  // namespace spl::cli
