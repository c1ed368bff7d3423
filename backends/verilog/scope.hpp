// Writes the body of a Verilog module or block, with expressions whose widths are all explicit.
#pragma once

#include <fmt/format.h>

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/stream/netlist.hpp"

namespace spl::verilog {

using stream::Wide;

// A vector, or some neighbouring bits of one, or a constant.
struct Signal {
  std::string name;
  int bits = 1;
  bool is_signed = false;
  int offset = 0;
  std::optional<Wide> value{};

  // The number in the bits from `lowest` on.
  [[nodiscard]] Signal part(Size lowest, stream::Range range) const {
    return {name, range.bits(), range.is_signed(), offset + static_cast<int>(lowest)};
  }
};

// "[7:0]"
std::string dimension(Size bits);
// Modulo 2^bits, as in "8'd5" and "-8'd5".
std::string literal(Wide value, int bits);
// The pieces are given from the lowest bits up.
std::string concatenation(const std::vector<std::string>& pieces);
// What follows `counter` where it counts from 0 to `last`.
std::string next_count(std::string_view counter, Size last);
int counter_bits(Size last);
// "_re" or "_im", or nothing for the only part of a real sample.
std::string_view part_suffix(int part, int parts);
// Puts `margin` before each line that is not empty.
std::string with_margin(std::string_view text, std::string_view margin);

class Scope {
 public:
  template <class... Args>
  void line(fmt::format_string<Args...> format, Args&&... args) {
    fmt::format_to(std::back_inserter(text_), format, std::forward<Args>(args)...);
    text_ += '\n';
  }

  // Takes note of a vector that the text declares. Any bits of it that `field` never gives are
  // marked as unused at the end, which keeps lint tools silent.
  Signal watch(std::string name, Size bits, bool is_signed = false);
  void mark_unused(std::string name) { unused_.push_back(std::move(name)); }

  // So many bits from `lowest` on, extended beyond the signal's own.
  std::string field(const Signal& signal, int lowest, int count);
  std::string whole(const Signal& signal) { return field(signal, 0, signal.bits); }
  // Bit i is bit picks[i] of the signal, or 0 for kNoBit.
  std::string picked(const Signal& signal, const std::vector<int>& picks);

  // A case statement that assigns options[choice], by "target =" or "target <=".
  void write_case(std::string_view indent, const std::string& choice, int choice_bits,
                  std::string_view assignment, const std::vector<std::string>& options);

  // The text, in which a wire of this name takes the unused bits.
  std::string finish(std::string_view unused_name) &&;

 private:
  std::string text_;
  std::map<std::string, std::vector<bool>> used_bits_;
  std::vector<std::string> unused_;
};

}  // namespace spl::verilog
