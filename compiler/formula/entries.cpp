#include "compiler/formula/entries.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "compiler/formula/czt.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/named.hpp"

namespace spl {
namespace {

Complex wave_entry(const Formula& transform, Size row, Size column) {
  const Wave wave = wave_of(transform);
  const Size order = 8 * wave.period;
  const Complex root = root_of_unity(
      order, -multiply_mod(2 * row + wave.row_shift, 2 * column + wave.column_shift, order));
  const bool halved =
      (wave.halves_first && column == 0) || (wave.halves_last && column == transform.cols() - 1);
  return (halved ? 1 : 2) * (transform.is(Kind::Dct) ? root.real() : root.imag());
}

Complex lapped_entry(Size n, Size bin, Size sample) {
  return root_of_unity(8 * n, multiply_mod(2 * bin + 1, 2 * sample + 1 + n, 8 * n)).real();
}

// For the leaves whose entries the evaluator would round on the way.
std::optional<Complex> direct_entry(const Formula& leaf, Size row, Size column) {
  const Size n = leaf.cols();
  switch (leaf.kind()) {
    case Kind::Matrix:
      return leaf.scalars()[row * n + column].value();
    case Kind::Dft:
      return root_of_unity(n, multiply_mod(-leaf.arg(1), row * column, n));
    case Kind::Rdft:
      return leaf.args().size() == 1 ? std::optional(root_of_unity(n, row * column)) : std::nullopt;
    case Kind::Dct:
    case Kind::Dst:
      return wave_entry(leaf, row, column);
    case Kind::Mdct:
      return lapped_entry(leaf.arg(0), row, column);
    case Kind::Imdct:
      return lapped_entry(leaf.arg(0), column, row);
    case Kind::Fir: {
      const Size tap = row + std::ssize(leaf.scalars()) - 1 - column;
      return tap >= 0 && column >= row ? leaf.scalars()[tap].value() : 0;
    }
    case Kind::Czt:
      return czt_entry(leaf, row, column).value();
    case Kind::Dht: {
      const Complex root = root_of_unity(n, row * column);
      return root.real() - root.imag();
    }
    default:
      return std::nullopt;
  }
}

std::vector<Complex> column_of(const Formula& formula, Size column) {
  std::vector<Complex> entries;
  for (Size row = 0; row < formula.rows(); ++row) {
    const std::optional<Complex> entry = direct_entry(formula, row, column);
    if (!entry) {
      std::vector<Complex> unit(formula.cols());
      unit[column] = 1;
      return evaluate(formula, unit);
    }
    entries.push_back(*entry);
  }
  return entries;
}

}  // namespace

std::vector<Complex> entries_of(const Formula& formula) {
  std::vector<Complex> entries(formula.rows() * formula.cols());
  for (Size column = 0; column < formula.cols(); ++column) {
    const std::vector<Complex> values = column_of(formula, column);
    for (Size row = 0; row < formula.rows(); ++row) {
      entries[row * formula.cols() + column] = values[row];
    }
  }
  return entries;
}

std::vector<Size> sources_of(const Formula& wiring) {
  std::vector<Complex> numbers(wiring.cols());
  std::iota(numbers.begin(), numbers.end(), 1.0L);
  std::vector<Size> sources;
  for (const Complex& number : evaluate(wiring, numbers)) {
    sources.push_back(std::llround(number.real()) - 1);
  }
  return sources;
}

std::vector<Scalar> spectrum_entries(const Formula& spectrum) {
  const std::vector<Complex> values = evaluate(spectrum, std::vector<Complex>(spectrum.cols(), 1));
  long double largest = 0;
  for (const Complex& value : values) {
    largest = std::max(largest, std::abs(value));
  }
  const auto denoised = [&](long double part) {
    return std::abs(part) > 1e-18L * largest ? part : 0;
  };
  std::vector<Scalar> entries;
  entries.reserve(values.size());
  for (const Complex& value : values) {
    entries.push_back(
        Scalar::floating({denoised(value.real()), denoised(value.imag())}).as_complex());
  }
  return entries;
}

}  // namespace spl
