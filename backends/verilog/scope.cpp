#include "backends/verilog/scope.hpp"

#include <algorithm>
#include <bit>

namespace spl::verilog {
namespace {

// Joins with commas, and breaks lines that grow long.
std::string wrapped_list(const std::vector<std::string>& pieces) {
  constexpr std::size_t kLongestRun = 72;
  std::string text;
  std::size_t line_start = 0;
  for (const std::string& piece : pieces) {
    if (!text.empty()) {
      const bool is_full = text.size() - line_start + piece.size() > kLongestRun;
      line_start = is_full ? text.size() : line_start;
      text += is_full ? ",\n        " : ", ";
    }
    text += piece;
  }
  return text;
}

std::string repeated(const std::string& bit, int count) {
  return count == 1 ? bit : fmt::format("{{{}{{{}}}}}", count, bit);
}

}  // namespace

std::string dimension(Size bits) { return fmt::format("[{}:0]", bits - 1); }

std::string literal(Wide value, int bits) {
  const Wide magnitude = value < 0 ? -value : value;
  return fmt::format("{}{}'d{}", value < 0 ? "-" : "", bits,
                     bits > stream::kWidestWord ? magnitude : magnitude % (Wide{1} << bits));
}

std::string concatenation(const std::vector<std::string>& pieces) {
  return pieces.size() == 1 ? pieces[0]
                            : "{" + wrapped_list({pieces.rbegin(), pieces.rend()}) + "}";
}

int counter_bits(Size last) { return stream::Range{0, last}.bits(); }

std::string next_count(std::string_view counter, Size last) {
  const int bits = counter_bits(last);
  const std::string next = fmt::format("{} + {}", counter, literal(1, bits));
  if (last == 0) {
    return literal(0, bits);
  }
  return std::has_single_bit(static_cast<std::uint64_t>(last + 1))
             ? next
             : fmt::format("{} == {} ? {} : {}", counter, literal(last, bits), literal(0, bits),
                           next);
}

std::string_view part_suffix(int part, int parts) {
  if (parts == 1) {
    return "";
  }
  return part == 0 ? "_re" : "_im";
}

std::string with_margin(std::string_view text, std::string_view margin) {
  std::string result;
  for (const char letter : text) {
    if (letter != '\n' && (result.empty() || result.back() == '\n')) {
      result += margin;
    }
    result += letter;
  }
  return result;
}

Signal Scope::watch(std::string name, Size bits, bool is_signed) {
  used_bits_[name].assign(bits, false);
  return {std::move(name), static_cast<int>(bits), is_signed};
}

std::string Scope::field(const Signal& signal, int lowest, int count) {
  if (signal.value) {
    return literal(*signal.value >> std::min(lowest, stream::kWidestWord), count);
  }
  std::vector<bool>& used = used_bits_.at(signal.name);
  const auto own_bits = [&](int low, int number) {
    const int first = signal.offset + low;
    std::fill_n(used.begin() + first, number, true);
    return number == std::ssize(used) ? signal.name
           : number == 1              ? fmt::format("{}[{}]", signal.name, first)
                         : fmt::format("{}[{}:{}]", signal.name, first + number - 1, first);
  };
  const int own = std::clamp(signal.bits - lowest, 0, count);
  std::vector<std::string> pieces;
  if (own > 0) {
    pieces.push_back(own_bits(lowest, own));
  }
  if (own < count) {
    pieces.push_back(signal.is_signed ? repeated(own_bits(signal.bits - 1, 1), count - own)
                                      : literal(0, count - own));
  }
  return concatenation(pieces);
}

std::string Scope::picked(const Signal& signal, const std::vector<int>& picks) {
  std::vector<std::string> pieces;
  for (std::size_t start = 0; start < picks.size();) {
    const int first = picks[start];
    const auto run_with_step = [&](int step) {
      int length = 1;
      while (start + length < picks.size() && picks[start + length] == first + step * length) {
        ++length;
      }
      return length;
    };
    const int same = run_with_step(0);
    const int length = first == stream::kNoBit || same > 1 ? same : run_with_step(1);
    pieces.push_back(first == stream::kNoBit ? literal(0, length)
                     : same > 1              ? repeated(field(signal, first, 1), length)
                                             : field(signal, first, length));
    start += length;
  }
  return concatenation(pieces);
}

// The option that is chosen most often is the default.
void Scope::write_case(std::string_view indent, const std::string& choice, int choice_bits,
                       std::string_view assignment, const std::vector<std::string>& options) {
  std::map<std::string_view, std::vector<std::string>> labels;
  std::vector<std::string_view> distinct;
  for (std::size_t i = 0; i < options.size(); ++i) {
    if (!labels.contains(options[i])) {
      distinct.emplace_back(options[i]);
    }
    labels[options[i]].push_back(literal(static_cast<Wide>(i), choice_bits));
  }
  const auto usual = std::ranges::max_element(
      distinct, {}, [&](std::string_view one) { return labels[one].size(); });
  std::rotate(usual, usual + 1, distinct.end());
  line("{}case ({})", indent, choice);
  for (const std::string_view option : distinct) {
    line("{}  {}: {} {};", indent,
         option == distinct.back() ? "default" : wrapped_list(labels[option]), assignment, option);
  }
  line("{}endcase", indent);
}

std::string Scope::finish(std::string_view unused_name) && {
  for (const auto& [name, used] : used_bits_) {
    if (std::ranges::count(used, false) != 0) {
      unused_.push_back(name);
    }
  }
  if (!unused_.empty()) {
    unused_.emplace_back("1'b0");
    line("\n  // Not all bits of these are needed.");
    line("  wire {} = &{};", unused_name, concatenation(unused_));
  }
  return std::move(text_);
}

}  // namespace spl::verilog
