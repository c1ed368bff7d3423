// Where the result of `run` goes, a part at a time.
#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/data/raw.hpp"
#include "support/precision.hpp"

namespace spl::cli {

// Of the axis that grows for as long as a pipe delivers.
inline constexpr std::size_t kOpenEnded = std::numeric_limits<std::size_t>::max();

// A result is one or more signals of equal length, which grow side by side.
struct ResultForm {
  Precision precision = Precision::F64;
  bool complex = false;
  std::size_t signals = 1;
  std::vector<std::size_t> shape;  // of them all, one after another; one axis may be kOpenEnded
  std::optional<double> rate;      // in Hz
  bool is_scaled = true;           // or else the values are whole numbers, to be stored as they are

  [[nodiscard]] std::size_t parts() const { return complex ? 2 : 1; }
  [[nodiscard]] std::size_t value_bytes() const { return parts() * bytes_per_real(precision); }
  // In values, unless it is open-ended.
  [[nodiscard]] std::optional<std::size_t> signal_length() const;

  // Converts the values at `bytes`.
  void to_doubles(const std::byte* bytes, std::span<double> reals) const;
};

// A file stays as it was, unless `finish` succeeds.
class Sink {
 public:
  virtual ~Sink() = default;

  // The next `count` values of the first signal, then as many of the second, and so on.
  virtual void write(const std::byte* values, std::size_t count) = 0;

  // Takes the shape that the result has come to have, and returns notes for the user.
  virtual std::vector<std::string> finish(const std::vector<std::size_t>& shape) = 0;
};

std::unique_ptr<Sink> open_npy_sink(const std::string& path, const ResultForm& form);
std::unique_ptr<Sink> open_csv_sink(const std::string& path, const ResultForm& form);

// These two throw Error for a result that the format cannot hold.
std::unique_ptr<Sink> open_raw_sink(const std::string& path, const RawType& type,
                                    const ResultForm& form);
std::unique_ptr<Sink> open_sound_sink(const std::string& path, std::string_view format,
                                      const ResultForm& form);

}  // namespace spl::cli
