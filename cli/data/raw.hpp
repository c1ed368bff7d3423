// Little-endian numbers with nothing around them, as in an IQ capture or the body of a WAV file.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace spl::cli {

// How one real number is stored. A stored v stands for (v - zero) / full_scale.
struct Encoding {
  enum class Kind { Float, Signed, Unsigned };

  Kind kind;
  std::size_t bytes;
  double zero = 0;
  double full_scale = 1;

  // The same bytes, standing for whole numbers. A zero that lies between two of them is dropped.
  [[nodiscard]] Encoding unscaled() const;
};

struct RawType {
  std::string_view name;
  Encoding encoding;
  bool complex = false;  // re, im pairs

  [[nodiscard]] std::size_t bytes() const { return encoding.bytes * (complex ? 2 : 1); }
};

// `name` is that of a raw format, such as "cs16".
RawType raw_type(std::string_view name);

void decode(const Encoding& encoding, const char* bytes, std::span<double> values);

// Appends to `bytes`. Integers are rounded, and stop at the ends of their range.
void encode(const Encoding& encoding, std::span<const double> values, std::string& bytes);

// Throws Error at a value that `output`, whose range is -1 to 1, would have to clip. `cure` names a
// format that has no such range.
void refuse_clipping(std::span<const double> values, std::string_view output,
                     std::string_view cure);

// Throws Error at a finite value that the type cannot store, unscaled.
void refuse_overflow(std::span<const double> values, const RawType& type, std::string_view cure);

// Whether a value lies beyond ±1 by more than rounding explains, or is NaN.
bool is_beyond_full_scale(double value);

}  // namespace spl::cli
