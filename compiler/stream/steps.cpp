#include "compiler/stream/steps.hpp"

#include <algorithm>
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

constexpr Size kWorkOfAnEntry = 32;

// Puts entry i ^ mask at i.
template <class Value>
void invert_indices(std::vector<Value>& values, Size mask) {
  spend_work(std::ssize(values));
  for (Size i = 0; i < std::ssize(values); ++i) {
    if (i < (i ^ mask)) {
      std::swap(values[i], values[i ^ mask]);
    }
  }
}

void clear_if_identity(std::vector<Number>& diagonal) {
  if (std::ranges::count(diagonal, Number(1)) == std::ssize(diagonal)) {
    diagonal.clear();
  }
}

class StepReader {
 public:
  StepReader(Size size, const Types& types) : size_(size) {
    result_.output = natural_order(index_bits(size));
    result_.complex_input = types.complex_input;
    result_.complex_steps = types.complex_output;
    result_.complex_output = types.complex_output;
  }

  void read(const Formula& factor) {
    const auto [before, core, after] = strip_identities(factor);
    if (core.is(Kind::Widen)) {
      return;  // a core's data stays real until it meets a complex entry
    }
    if (core.is(Kind::RealPart)) {
      result_.complex_steps = true;
      return;  // all later factors are real, so it can wait until the output
    }
    require_invariant(core.rows() == core.cols() && is_complex_linear(core),
                      "a factor of a stream is {}", describe(core));
    const std::span<int> digits =
        std::span(result_.output).subspan(index_bits(after), index_bits(core.rows()));
    if (is_diagonal(core) || digits.empty()) {
      multiply(evaluate(core, std::vector<Complex>(core.rows(), 1)), digits);
    } else if (is_permutation(core)) {
      permute(core, digits);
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

  void permute(const Formula& permutation, std::span<int> digits) {
    const std::optional<IndexMap> map = as_index_map(permutation);
    if (!map) {
      throw internal_error("a permutation of a stream does more than move and invert bits");
    }
    if (map->inverted != 0) {
      invert_digits(scatter_bits(map->inverted, digits));
    }
    const BitOrder old(digits.begin(), digits.end());
    std::ranges::transform(map->order, digits.begin(), [&](int bit) { return old[bit]; });
  }

  void invert_digits(Size mask) {
    invert_indices(pending_, mask);
    for (Step& step : std::views::reverse(result_.steps)) {
      const Size rows = gather_bits(mask, step.digits);
      mask ^= scatter_bits(rows, step.digits);
      invert_indices(step.diagonal, mask);
      if (rows != 0 && step.is_butterfly()) {
        negate_second_inputs(step);
      } else {
        invert_indices(step.kernel, rows * step.radix());
      }
    }
    result_.inverted ^= mask;
  }

  void negate_second_inputs(Step& butterfly) const {
    butterfly.diagonal.resize(size_, 1);
    for (Size index = 0; index < size_; ++index) {
      butterfly.diagonal[index] *= gather_bits(index, butterfly.digits) == 0 ? 1 : -1;
    }
    clear_if_identity(butterfly.diagonal);
  }

  void end_step() {
    Step& step = result_.steps.emplace_back();
    step.diagonal = normalised(std::exchange(pending_, {}));
    clear_if_identity(step.diagonal);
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

void apply_butterflies(int digit, std::vector<Number>& values) {
  const std::size_t apart = std::size_t{1} << digit;
  for (std::size_t group = 0; group < values.size(); group += 2 * apart) {
    for (std::size_t i = group; i < group + apart; ++i) {
      const Number second = values[i + apart];
      values[i + apart] = values[i] - second;
      values[i] += second;
    }
  }
}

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

Steps read_steps(const Formula& terminal, const Types& types) {
  StepReader reader(terminal.rows(), types);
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
    if (step.is_butterfly()) {
      apply_butterflies(step.digits[0], values);
    } else {
      apply_kernel(step, values);
    }
  }
}

int exponent_above(long double magnitude) {
  return magnitude == 0 ? 0 : static_cast<int>(std::ceil(std::log2(magnitude) - 1e-10L));
}

}  // namespace spl::stream
