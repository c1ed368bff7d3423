// Each part of an output is a sum of real products. A product with 0 or ± a power of two is only
// wiring, and if such a factor changes with the count, a multiplexer. Those that are never both
// nonzero share one. So a factor that is 1 on some clocks and -i on the others gives
//
//     y.re = count ? x.im : x.re        y.im = count ? -x.re : x.im
#include "compiler/stream/arithmetic.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <set>

#include "compiler/stream/cells.hpp"
#include "compiler/stream/coefficients.hpp"

namespace spl::stream {
namespace {

constexpr std::size_t kMostPowersOfTwo = 16;  // different ones, in the factor of one term
constexpr int kLongestFreeShift = 16;
// A multiplexer that depends on more bits of the count is steered by a ROM.
constexpr std::size_t kMostDirectSelectBits = 5;

// ± the value of a cell, times 2^exponent.
struct Addend {
  int cell = 0;
  int exponent = 0;
  bool is_negative = false;

  bool operator==(const Addend&) const = default;
};

// On each clock, an addend or nothing.
using Choice = Schedule<std::optional<Addend>>;

bool is_power_of_two(double part) {
  int exponent = 0;
  return std::frexp(std::abs(part), &exponent) == 0.5 && exponent > -kLongestFreeShift;
}

// Gives nothing if both have an addend on one clock.
std::optional<Choice> merged(const Choice& first, const Choice& second) {
  BitOrder bits = first.bits;
  bits.insert(bits.end(), second.bits.begin(), second.bits.end());
  bool clash = false;
  Choice both = make_schedule(bits, [&](Size count) {
    clash = clash || (first.at(count) && second.at(count));
    return first.at(count) ? first.at(count) : second.at(count);
  });
  return clash ? std::nullopt : std::optional(std::move(both));
}

class SumBuilder {
 public:
  explicit SumBuilder(CellBuilder& cells) : cells_(cells) {}

  // `factors` holds zeros and ± powers of two.
  void add_switched(Addend x, const Schedule<double>& factors) {
    Choice choice = make_schedule(factors.bits, [&](Size count) -> std::optional<Addend> {
      const double factor = factors.at(count);
      if (factor == 0) {
        return std::nullopt;
      }
      return Addend{x.cell, x.exponent + std::ilogb(factor), x.is_negative != (factor < 0)};
    });
    if (choice.is_constant()) {
      if (choice.values[0]) {
        addends_.push_back(*choice.values[0]);
      }
      return;
    }
    for (Choice& other : choices_) {
      if (std::optional<Choice> both = merged(other, choice)) {
        other = std::move(*both);
        return;
      }
    }
    choices_.push_back(std::move(choice));
  }

  void add_product(Addend x, int factor, int fraction_bits) {
    x.exponent -= fraction_bits;
    if (!cells_.is_constant(factor)) {
      addends_.push_back({cells_.multiply(x.cell, factor), x.exponent, x.is_negative});
      return;
    }
    // By its odd part, which products with c, -c and 2c share.
    const auto value = static_cast<Size>(cells_[factor].range.low);
    if (value != 0) {
      const int zeros = std::countr_zero(static_cast<std::uint64_t>(value));
      const Size odd = std::abs(value) >> zeros;
      addends_.push_back({odd == 1 ? x.cell : cells_.multiply(x.cell, cells_.constant(odd)),
                          x.exponent + zeros, x.is_negative != (value < 0)});
    }
  }

  // A tree of adders, which takes the earliest addends first. Gives nothing for an empty sum.
  std::optional<Addend> total() && {
    for (const Choice& choice : choices_) {
      addends_.push_back(multiplexer(choice));
    }
    if (addends_.empty()) {
      return std::nullopt;
    }
    while (addends_.size() > 1) {
      const Addend first = take_earliest();
      const Addend second = take_earliest();
      addends_.push_back(added(first, second));
    }
    const Addend sum = addends_[0];
    return sum.is_negative ? Addend{cells_.subtract(cells_.constant(0), sum.cell), sum.exponent}
                           : sum;
  }

 private:
  Addend take_earliest() {
    const auto found =
        std::ranges::min_element(addends_, {}, [&](Addend one) { return cells_[one.cell].time; });
    const Addend earliest = *found;
    addends_.erase(found);
    return earliest;
  }

  Addend added(Addend a, Addend b) {
    if (a.is_negative) {
      std::swap(a, b);
    }
    const int exponent = std::min(a.exponent, b.exponent);
    const int first = cells_.shift_left(a.cell, a.exponent - exponent);
    const int second = cells_.shift_left(b.cell, b.exponent - exponent);
    return {
        a.is_negative == b.is_negative ? cells_.add(first, second) : cells_.subtract(first, second),
        exponent, a.is_negative};
  }

  Addend multiplexer(const Choice& choice) {
    int exponent = std::numeric_limits<int>::max();
    for (const std::optional<Addend>& option : choice.values) {
      exponent = option ? std::min(exponent, option->exponent) : exponent;
    }
    const auto cell_of = [&](const std::optional<Addend>& option) {
      return !option ? cells_.constant(0)
                     : cells_.shift_left(
                           option->is_negative ? cells_.negate(option->cell) : option->cell,
                           option->exponent - exponent);
    };
    const bool is_direct = choice.bits.size() <= kMostDirectSelectBits;
    std::vector<std::optional<Addend>> options;
    std::vector<Wide> numbers;
    for (const std::optional<Addend>& option : choice.values) {
      const auto known = is_direct ? options.end() : std::ranges::find(options, option);
      numbers.push_back(known - options.begin());
      if (known == options.end()) {
        options.push_back(option);
      }
    }
    std::vector<int> sources(options.size());
    std::ranges::transform(options, sources.begin(), cell_of);
    const int address = cells_.count_bits(choice.bits);
    const int selected =
        is_direct ? address : cells_.lookup(address, {numbers, "What a multiplexer chooses"});
    return {cells_.select(selected, sources), exponent};
  }

  CellBuilder& cells_;
  std::vector<Addend> addends_;
  std::vector<Choice> choices_;
};

class ArithmeticBuilder {
 public:
  ArithmeticBuilder(const Stream& input, int exponent, int parts, Counting counting,
                    const Rounding& rounding)
      : cells_(input.range, counting),
        input_parts_(input.parts),
        output_parts_(parts),
        exponent_(exponent),
        rounding_(rounding) {}

  Arithmetic run(const LaneMatrix& matrix) && {
    std::vector<std::optional<Addend>> sums;
    for (const std::vector<Term>& row : matrix) {
      std::vector<SumBuilder> lane(output_parts_, SumBuilder(cells_));
      for (const Term& term : row) {
        add_term(term, lane);
      }
      for (SumBuilder& part : lane) {
        sums.push_back(std::move(part).total());
      }
    }
    Arithmetic result{{}, {std::ssize(matrix), output_parts_, {}}, output_exponent(sums)};
    std::vector<int> outputs;
    for (const std::optional<Addend>& sum : sums) {
      outputs.push_back(sum ? output_cell(*sum, result.exponent) : cells_.constant(0));
      result.output.range = result.output.range.joined(cells_[outputs.back()].range);
    }
    result.path = std::move(cells_).finish(std::move(outputs), rounding_.least_latency);
    return result;
  }

 private:
  // Part `to` of a complex product takes part `from` of x. It does so through the factor's real
  // part if they are the same, and otherwise through its imaginary part.
  void add_term(const Term& term, std::vector<SumBuilder>& lane) {
    const std::optional<Coefficient> coefficient =
        needs_no_multiplier(term.factor.values)
            ? std::nullopt
            : std::optional(make_coefficient(cells_, term.factor, rounding_.fraction_bits));
    for (int to = 0; to < output_parts_; ++to) {
      for (int from = 0; from < input_parts_; ++from) {
        Addend x{cells_.input(term.lane * input_parts_ + from), exponent_, from > to};
        if (!coefficient) {
          lane[to].add_switched(x, make_schedule(term.factor.bits, [&](Size count) {
                                  const Number factor = term.factor.at(count);
                                  return from == to ? factor.real() : factor.imag();
                                }));
          continue;
        }
        if (rounding_.before && *rounding_.before > x.exponent) {
          x.cell = cells_.round(x.cell, *rounding_.before - x.exponent);
          x.exponent = *rounding_.before;
        }
        lane[to].add_product(x, from == to ? coefficient->re : coefficient->im,
                             coefficient->fraction_bits);
      }
    }
  }

  [[nodiscard]] int output_exponent(const std::vector<std::optional<Addend>>& sums) const {
    if (rounding_.is_after_fixed) {
      return rounding_.after.value();
    }
    std::optional<int> exact;
    for (const std::optional<Addend>& sum : sums) {
      exact = sum ? std::min(sum->exponent, exact.value_or(sum->exponent)) : exact;
    }
    return std::max(exact, rounding_.after).value_or(exponent_);
  }

  int output_cell(Addend sum, int exponent) {
    // Past the width of the output, a longer shift saturates the same values.
    const int longest_shift = rounding_.saturates_at.value_or(std::numeric_limits<int>::max());
    const int cell =
        exponent > sum.exponent
            ? cells_.round(sum.cell, exponent - sum.exponent)
            : cells_.shift_left(sum.cell, std::min(sum.exponent - exponent, longest_shift));
    return rounding_.saturates_at ? cells_.saturate(cell, *rounding_.saturates_at) : cell;
  }

  CellBuilder cells_;
  int input_parts_;
  int output_parts_;
  int exponent_;
  const Rounding& rounding_;
};

}  // namespace

bool needs_no_multiplier(const std::vector<Number>& values) {
  std::set<double> powers;
  for (const Number& value : values) {
    for (const double part : {value.real(), value.imag()}) {
      if (part != 0 && !is_power_of_two(part)) {
        return false;
      }
      powers.insert(part);
    }
  }
  return powers.size() <= kMostPowersOfTwo;
}

bool needs_no_multiplier(const LaneMatrix& matrix) {
  return std::ranges::all_of(matrix, [](const std::vector<Term>& row) {
    return std::ranges::all_of(
        row, [](const Term& term) { return needs_no_multiplier(term.factor.values); });
  });
}

Arithmetic make_arithmetic(const LaneMatrix& matrix, const Stream& input, int exponent, int parts,
                           Counting counting, const Rounding& rounding) {
  return ArithmeticBuilder(input, exponent, parts, counting, rounding).run(matrix);
}

}  // namespace spl::stream
