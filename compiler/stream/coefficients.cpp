// A short schedule is a ROM, addressed by the bits of the count on which it depends. A long one
// often holds roots of unity, whose exponents are a polynomial of degree 2 in those bits. Then a
// few adders compute the exponent, and the ROM holds only an eighth of the circle. With the count's
// bits named a b c d, from the top, the exponents of T(16, 4) are
//
//     (2a + b)·(2c + d) = a·(4c + 2d) + b·(2c + d)
//
// which is the sum of two *words*: the bits c d 0 where a is set, and c d where b is set.
//
// In a loop each pass has its own words, or its own ROM, and the pass selects among them.
#include "compiler/stream/coefficients.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

#include "compiler/stream/settings.hpp"

namespace spl::stream {
namespace {

// A ROM with so many address bits takes one look-up table a bit, which is less than unfolding does:
// DFT(64) has 1,104 LUTs with plain ROMs, and 1,247 with unfolded ones.
constexpr std::size_t kMostBitsOfPlainRom = 6;
constexpr std::size_t kMostWords = 8;
constexpr int kOctantBits = 3;
// Roots are recognised up to the order 2^kOrderBits.
constexpr int kOrderBits = std::bit_width(static_cast<std::uint64_t>(kLargestFrame));

struct Word {
  int gate = kNoBit;                              // the word is 0 unless this bit is set
  BitOrder picks = BitOrder(kOrderBits, kNoBit);  // the count's bit in each place
};

// An exponent, in units of 2^-kOrderBits turns: ±(constant + words).
struct Exponent {
  bool is_negated = false;
  Size constant = 0;
  std::vector<Word> words;
  int lowest_place = kOrderBits;  // all below is zero
};

// One bit of a coefficient of the polynomial: first · second · 2^place.
struct Monomial {
  int first;
  int second;  // kNoBit in a linear term
  int place;
};

std::optional<std::vector<Size>> exponents_of(const std::vector<Number>& numbers) {
  const double step = std::ldexp(2 * std::numbers::pi, -kOrderBits);
  std::vector<Size> exponents;
  for (const Number& number : numbers) {
    exponents.push_back(std::llround(std::arg(number) / step));
    if (std::abs(number - std::polar(1.0, step * static_cast<double>(exponents.back()))) > 1e-13) {
      return std::nullopt;
    }
  }
  return exponents;
}

// Replaces a function's values by its coefficients: entry i is that of the product of i's bits.
void to_polynomial(std::vector<Size>& values) {
  for (std::size_t bit = 1; bit < values.size(); bit *= 2) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] -= (i & bit) != 0 ? values[i ^ bit] : 0;
    }
  }
}

// The bit that most of the products share. Linear terms come last, with no gate.
int busiest_gate(const std::vector<Monomial>& monomials) {
  std::map<int, int> uses = {{kNoBit, 0}};
  for (const auto& [first, second, place] : monomials) {
    if (second != kNoBit) {
      ++uses[first];
      ++uses[second];
    }
  }
  return std::ranges::max_element(uses, {}, [](const auto& use) { return use.second; })->first;
}

std::vector<Word> packed_into_words(std::vector<Monomial> monomials) {
  std::vector<Word> words;
  while (!monomials.empty()) {
    Word word{busiest_gate(monomials)};
    std::vector<Monomial> rest;
    for (const Monomial& term : monomials) {
      const bool is_gated =
          term.second == word.gate || (term.second != kNoBit && term.first == word.gate);
      if (is_gated && word.picks[term.place] == kNoBit) {
        word.picks[term.place] = term.second == word.gate ? term.first : term.second;
      } else {
        rest.push_back(term);
      }
    }
    words.push_back(std::move(word));
    monomials = std::move(rest);
  }
  return words;
}

std::optional<Exponent> as_words(const std::vector<Size>& polynomial, const BitOrder& bits,
                                 bool is_negated) {
  Exponent exponent;
  exponent.is_negated = is_negated;
  std::vector<Monomial> monomials;
  for (std::size_t i = 0; i < polynomial.size(); ++i) {
    const auto coefficient =
        static_cast<std::uint64_t>(is_negated ? -polynomial[i] : polynomial[i]) %
        (std::uint64_t{1} << kOrderBits);
    if (coefficient == 0) {
      continue;
    }
    if (std::popcount(i) > 2) {
      return std::nullopt;
    }
    exponent.lowest_place = std::min(exponent.lowest_place, std::countr_zero(coefficient));
    if (i == 0) {
      exponent.constant = static_cast<Size>(coefficient);
      continue;
    }
    const int second = std::has_single_bit(i) ? kNoBit : bits[std::bit_width(i) - 1];
    for (std::uint64_t rest = coefficient; rest != 0; rest &= rest - 1) {
      monomials.push_back({bits[std::countr_zero(i)], second, std::countr_zero(rest)});
    }
  }
  exponent.words = packed_into_words(std::move(monomials));
  return exponent;
}

std::optional<Exponent> find_exponent(const Schedule<Number>& numbers) {
  std::optional<std::vector<Size>> polynomial = exponents_of(numbers.values);
  if (!polynomial) {
    return std::nullopt;
  }
  to_polynomial(*polynomial);
  const std::optional<Exponent> plain = as_words(*polynomial, numbers.bits, false);
  const std::optional<Exponent> negated = as_words(*polynomial, numbers.bits, true);
  if (!plain || !negated || std::min(plain->words.size(), negated->words.size()) > kMostWords) {
    return std::nullopt;
  }
  return plain->words.size() < negated->words.size() ? plain : negated;
}

class CoefficientBuilder {
 public:
  CoefficientBuilder(CellBuilder& cells, int fraction_bits)
      : cells_(cells), fraction_bits_(fraction_bits) {}

  Coefficient listed(const Schedule<Number>& numbers) {
    const auto column = [&](bool imaginary) {
      const Schedule<Wide> parts = make_schedule(numbers.bits, [&](Size count) {
        return quantised(imaginary ? numbers.at(count).imag() : numbers.at(count).real());
      });
      return cells_.lookup(
          cells_.count_bits(parts.bits),
          {parts.values, fmt::format("The {} parts of the factors, times 2^{}",
                                     imaginary ? "imaginary" : "real", fraction_bits_)});
    };
    return {column(false), column(true), fraction_bits_};
  }

  Coefficient pass_by_pass(const Schedule<Number>& numbers) {
    const Counting& counting = cells_.counting();
    std::vector<Schedule<Number>> passes;
    std::vector<std::optional<Exponent>> exponents;
    int lowest_place = kOrderBits;
    Size roots = 0;
    for (Size pass = 0; pass < counting.passes; ++pass) {
      passes.push_back(make_schedule(natural_order(counting.beat_bits), [&](Size beat) {
        return numbers.at(pass * counting.beats() + beat);
      }));
      exponents.push_back(find_exponent(passes.back()));
      if (exponents.back()) {
        lowest_place = std::min(lowest_place, exponents.back()->lowest_place);
        roots += std::ssize(passes.back().values);
      }
    }
    const int order_bits = kOrderBits - lowest_place;
    const bool unfolds = order_bits >= kOctantBits && roots > Size{2} << (order_bits - kOctantBits);
    const Coefficient computed = unfolds ? from_exponents(exponents, order_bits) : Coefficient();
    std::vector<int> re;
    std::vector<int> im;
    for (std::size_t pass = 0; pass < passes.size(); ++pass) {
      const Coefficient own = unfolds && exponents[pass] ? computed : listed(passes[pass]);
      re.push_back(own.re);
      im.push_back(own.im);
    }
    return {by_pass(re), by_pass(im), fraction_bits_};
  }

 private:
  [[nodiscard]] Wide quantised(long double part) const {
    return std::llround(std::ldexp(part, fraction_bits_));
  }

  int by_pass(const std::vector<int>& options) {
    return cells_.select(cells_.count_bits(pass_bits_of(cells_.counting())), options);
  }

  int word_cell(const Word& word, int order_bits) {
    const int value = cells_.count_bits({word.picks.end() - order_bits, word.picks.end()});
    const int width = cells_[value].range.bits();
    return word.gate == kNoBit
               ? value
               : cells_.bitwise_and(value, cells_.count_bits(BitOrder(width, word.gate)));
  }

  // Word i of all passes is one term of the sum, and so are their constants.
  int sum_of_words(const std::vector<std::optional<Exponent>>& exponents, int order_bits) {
    std::vector<std::vector<int>> terms(kMostWords + 1,
                                        std::vector<int>(exponents.size(), cells_.constant(0)));
    for (std::size_t pass = 0; pass < exponents.size(); ++pass) {
      const Exponent exponent = exponents[pass].value_or(Exponent());
      terms.back()[pass] = cells_.constant(exponent.constant >> (kOrderBits - order_bits));
      for (std::size_t i = 0; i < exponent.words.size(); ++i) {
        terms[i][pass] = word_cell(exponent.words[i], order_bits);
      }
    }
    int sum = cells_.constant(0);
    for (const std::vector<int>& term : terms) {
      sum = cells_.add(sum, by_pass(term));
    }
    return sum;
  }

  Coefficient from_exponents(const std::vector<std::optional<Exponent>>& exponents,
                             int order_bits) {
    int sum = sum_of_words(exponents, order_bits);
    // Forward transforms have negated exponents, which cost nothing if all passes do.
    std::vector<int> signed_sums;
    for (const std::optional<Exponent>& exponent : exponents) {
      signed_sums.push_back(!exponent || exponent->is_negated ? sum : cells_.negate(sum));
    }
    const bool all_positive = std::ranges::none_of(exponents, [](const auto& exponent) {
      return exponent && exponent->is_negated &&
             (exponent->constant != 0 || !exponent->words.empty());
    });
    sum = all_positive ? sum : by_pass(signed_sums);
    return root_of(sum, order_bits, !all_positive);
  }

  // exp(2πi · exponent / 2^order_bits), or its conjugate. Odd octants read the ROM backwards.
  Coefficient root_of(int exponent, int order_bits, bool conjugated) {
    const int low_bits = order_bits - kOctantBits;
    const Size eighth = Size{1} << low_bits;
    std::vector<Wide> cosines;
    std::vector<Wide> sines;
    for (Size k = 0; k <= eighth; ++k) {
      const Complex root = root_of_unity(8 * eighth, k);
      cosines.push_back(quantised(root.real()));
      sines.push_back(quantised(-root.imag()));
    }
    const int rest = cells_.field(exponent, 0, low_bits);
    const int address = cells_.select(cells_.field(exponent, low_bits, 1),
                                      {rest, cells_.subtract(cells_.constant(eighth), rest)});
    const auto meaning = [&](std::string_view function) {
      return fmt::format("{}(2 pi k / {}) for an eighth of the circle, times 2^{}", function,
                         8 * eighth, fraction_bits_);
    };
    const int c = cells_.lookup(address, {cosines, meaning("cos")});
    const int s = cells_.lookup(address, {sines, meaning("sin")});
    const int minus_c = cells_.negate(c);
    const int minus_s = cells_.negate(s);
    const int octant = cells_.field(exponent, low_bits, kOctantBits);
    std::vector<int> im = {s, c, c, s, minus_s, minus_c, minus_c, minus_s};
    std::rotate(im.begin(), im.begin() + (conjugated ? 4 : 0), im.end());
    return {cells_.select(octant, {c, s, minus_s, minus_c, minus_c, minus_s, s, c}),
            cells_.select(octant, im), fraction_bits_};
  }

  CellBuilder& cells_;
  int fraction_bits_;
};

int fraction_bits_needed(const std::vector<Number>& numbers, int most) {
  std::uint64_t all = std::uint64_t{1} << most;
  for (const Number& number : numbers) {
    all |= std::llround(std::ldexp(number.real(), most));
    all |= std::llround(std::ldexp(number.imag(), most));
  }
  return most - std::countr_zero(all);
}

}  // namespace

BitOrder pass_bits_of(const Counting& counting) {
  BitOrder bits(counting.pass_bits());
  std::iota(bits.begin(), bits.end(), counting.beat_bits);
  return bits;
}

Coefficient make_coefficient(CellBuilder& cells, const Schedule<Number>& numbers,
                             int most_fraction_bits) {
  CoefficientBuilder builder(cells, fraction_bits_needed(numbers.values, most_fraction_bits));
  return numbers.bits.size() <= kMostBitsOfPlainRom ? builder.listed(numbers)
                                                    : builder.pass_by_pass(numbers);
}

}  // namespace spl::stream
