#include "compiler/formula/entries.hpp"

#include <cmath>
#include <numeric>

#include "compiler/formula/evaluate.hpp"

namespace spl {
namespace {

std::vector<Complex> column_of(const Formula& formula, Size column) {
  const Size n = formula.rows();
  if (!formula.is(Kind::Dft) && !formula.is(Kind::Matrix)) {
    std::vector<Complex> unit(formula.cols());
    unit[column] = 1;
    return evaluate(formula, unit);
  }
  std::vector<Complex> entries(n);
  for (Size row = 0; row < n; ++row) {
    entries[row] = formula.is(Kind::Matrix)
                       ? formula.scalars()[row * formula.cols() + column].value()
                       : root_of_unity(n, multiply_mod(-formula.arg(1), row * column, n));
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

}  // namespace spl
