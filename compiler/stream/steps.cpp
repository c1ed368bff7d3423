#include "compiler/stream/steps.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <ranges>
#include <utility>

#include "compiler/formula/entries.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/factors.hpp"
#include "compiler/stream/settings.hpp"
#include "support/verify.hpp"
#include "support/work.hpp"

namespace spl::stream {
namespace {

// Entries are rounded to so many bits, which makes exact those that should be 0, 1 or i.
constexpr int kEntryBits = 48;
constexpr Size kWorkOfAnEntry = 32;

int bits_of_size(Size size) {
  require_invariant(std::has_single_bit(static_cast<std::uint64_t>(size)),
                    "a factor of a stream has the size {}", size);
  return std::countr_zero(static_cast<std::uint64_t>(size));
}

class StepReader {
 public:
  StepReader(Size size, bool complex) : size_(size) {
    result_.output = natural_order(bits_of_size(size));
    result_.complex = complex;
  }

  void read(const Formula& factor) {
    const auto [before, core, after] = strip_identities(factor);
    require_invariant(core.rows() == core.cols(), "a factor of a stream is {}", describe(core));
    const std::span<int> digits =
        std::span(result_.output).subspan(bits_of_size(after), bits_of_size(core.rows()));
    if (is_diagonal(core) || digits.empty()) {
      multiply(evaluate(core, std::vector<Complex>(core.rows(), 1)), digits);
    } else if (is_permutation(core)) {
      permute(sources_of(core), digits);
    } else {
      require_invariant(core.rows() <= kLargestMatrix, "a kernel of a stream is {}",
                        describe(core));
      spend_work(size_);
      end_step();
      result_.steps.back().digits.assign(digits.begin(), digits.end());
      result_.steps.back().kernel = normalised(entries_of(core));
    }
  }

  Steps finish() && {
    if (std::ranges::any_of(pending_, [&](Complex entry) { return entry != pending_[0]; })) {
      end_step();
    } else if (!pending_.empty()) {
      scalar_ *= pending_[0];
    }
    place_scalar();
    return std::move(result_);
  }

 private:
  // Moves a power of two to the exponent.
  std::vector<Number> normalised(const std::vector<Complex>& entries) {
    long double largest = 0;
    for (const Complex& entry : entries) {
      largest = std::max(largest, std::abs(entry));
    }
    if (!std::isfinite(largest)) {
      throw Error("the formula's entries overflow");
    }
    const int exponent = exponent_above(largest);
    result_.exponent += exponent;
    const auto rounded = [&](long double part) {
      return std::ldexp(std::round(static_cast<double>(std::ldexp(part, kEntryBits - exponent))),
                        -kEntryBits);
    };
    std::vector<Number> numbers;
    numbers.reserve(entries.size());
    for (const Complex& entry : entries) {
      numbers.emplace_back(rounded(entry.real()), rounded(entry.imag()));
    }
    return numbers;
  }

  void multiply(const std::vector<Complex>& entries, std::span<const int> digits) {
    if (std::ranges::count(entries, entries[0]) == std::ssize(entries)) {
      scalar_ *= entries[0];
      return;
    }
    spend_work(kWorkOfAnEntry * size_);
    pending_.resize(size_, 1);
    for (Size index = 0; index < size_; ++index) {
      pending_[index] *= entries[gather_bits(index, digits)];
    }
  }

  static void permute(const std::vector<Size>& sources, std::span<int> digits) {
    const BitOrder old(digits.begin(), digits.end());
    BitOrder order;
    for (std::size_t bit = 0; bit < digits.size(); ++bit) {
      order.push_back(bits_of_size(sources[Size{1} << bit]));
      digits[bit] = old[order.back()];
    }
    spend_work(std::ssize(sources));
    for (Size row = 0; row < std::ssize(sources); ++row) {
      require_invariant(sources[row] == scatter_bits(row, order),
                        "a permutation of a stream does more than move bits");
    }
  }

  void end_step() {
    std::vector<Number> diagonal = normalised(std::exchange(pending_, {}));
    if (std::ranges::count(diagonal, Number(1)) == std::ssize(diagonal)) {
      diagonal.clear();
    }
    result_.steps.emplace_back().diagonal = std::move(diagonal);
  }

  // A factor that is no power of two goes where it costs nothing, in a diagonal such as a window,
  // if there is one. In a diagonal of roots it would spoil the symmetry.
  void place_scalar() {
    const Number scalar = normalised({scalar_})[0];
    if (scalar == Number(1)) {
      return;
    }
    std::vector<Step>& steps = result_.steps;
    steps.resize(std::max<std::size_t>(steps.size(), 1));
    const auto weighs = [](const Step& step) {
      return std::ranges::any_of(step.diagonal,
                                 [](Number entry) { return std::abs(entry) < 1 - 1e-9; });
    };
    const auto found = std::ranges::find_if(steps, weighs);
    Step& host = found == steps.end() ? steps.front() : *found;
    std::vector<Complex> entries(host.diagonal.begin(), host.diagonal.end());
    entries.resize(size_, 1);
    for (Complex& entry : entries) {
      entry *= scalar;
    }
    host.diagonal = normalised(entries);
  }

  Size size_;
  Steps result_;
  std::vector<Complex> pending_;  // the product of the diagonals since the last kernel, or empty
  Complex scalar_ = 1;
};

void apply_kernel(const Step& step, std::vector<Number>& values) {
  const Size radix = step.radix();
  std::vector<Size> offsets(radix);
  for (Size i = 0; i < radix; ++i) {
    offsets[i] = scatter_bits(i, step.digits);
  }
  std::vector<Number> old(radix);
  for (Size first = 0; first < std::ssize(values); ++first) {
    if ((first & offsets.back()) != 0) {
      continue;
    }
    for (Size i = 0; i < radix; ++i) {
      old[i] = values[first + offsets[i]];
    }
    for (Size row = 0; row < radix; ++row) {
      values[first + offsets[row]] =
          std::inner_product(old.begin(), old.end(), step.kernel.begin() + row * radix, Number());
    }
  }
}

}  // namespace

BitOrder natural_order(int bits) {
  BitOrder order(bits);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

Size scatter_bits(Size number, std::span<const int> order) {
  Size result = 0;
  for (const int bit : order) {
    result |= (number & 1) << bit;
    number >>= 1;
  }
  return result;
}

Size gather_bits(Size number, std::span<const int> order) {
  Size result = 0;
  int place = 0;
  for (const int bit : order) {
    result |= (number >> bit & 1) << place++;
  }
  return result;
}

int place_of(int bit, std::span<const int> order) {
  return static_cast<int>(std::ranges::find(order, bit) - order.begin());
}

Steps read_steps(const Formula& terminal, bool complex) {
  StepReader reader(terminal.rows(), complex);
  for (const Formula& factor : std::views::reverse(factors_of(terminal))) {
    reader.read(factor);
  }
  return std::move(reader).finish();
}

void apply_steps(std::span<const Step> steps, std::vector<Number>& values) {
  for (const Step& step : steps) {
    for (std::size_t i = 0; i < step.diagonal.size(); ++i) {
      values[i] *= step.diagonal[i];
    }
    apply_kernel(step, values);
  }
}

int exponent_above(long double magnitude) {
  return magnitude == 0 ? 0 : static_cast<int>(std::ceil(std::log2(magnitude) - 1e-10L));
}

}  // namespace spl::stream
