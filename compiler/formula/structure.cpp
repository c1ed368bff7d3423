// Pushes transposition, conjugation and inversion into the leaves of a formula.
#include "compiler/formula/structure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "compiler/error.hpp"
#include "compiler/formula/stack.hpp"

namespace spl {
namespace {

constexpr Size kMaxInvertedMatrix = 64;
// Elimination on sums of roots is slow, and beyond this size soon outgrows the exact form.
constexpr Size kMaxInvertedWithRoots = 8;
// A floating pivot this small beside the entries it came from is rounding noise.
constexpr long double kNoise = 1e-15L;

// The three commute, and each undoes itself.
struct Pending {
  bool transpose = false;
  bool conjugate = false;
  bool invert = false;
};

Formula push(const Formula& formula, Pending pending);

// An entry under elimination.
struct Cell {
  Scalar value;
  long double largest = 0;  // of the terms that were summed into it

  [[nodiscard]] long double pivot_quality() const {
    const long double magnitude = std::abs(value.value());
    return value.is_exact() || magnitude > kNoise * largest ? magnitude : 0;
  }
};

using Row = std::vector<Cell>;

// The rows of [A | I].
std::vector<Row> augmented(const std::vector<Scalar>& entries, Size n) {
  std::vector<Row> rows(n, Row(2 * n));
  for (Size i = 0; i < n * n; ++i) {
    const bool exact = n <= kMaxInvertedWithRoots || entries[i].to_rational();
    rows[i / n][i % n] = {exact ? entries[i] : Scalar::floating(entries[i].value())};
    rows[i / n][n + i / n] = {Scalar::integer(1)};
  }
  return rows;
}

void subtract_multiple(Row& row, const Row& pivot_row, Size column) {
  const Scalar factor = row[column].value;
  for (Size j = column; j < std::ssize(row) && !factor.is_zero(); ++j) {
    const Scalar term = factor * pivot_row[j].value;
    row[j] = {row[j].value - term, std::max(row[j].largest, std::abs(term.value()))};
  }
}

// Gauss-Jordan elimination with partial pivoting.
std::vector<Scalar> inverse_entries(const std::vector<Scalar>& entries, Size n) {
  if (n > kMaxInvertedMatrix) {
    throw Error(fmt::format("cannot invert a literal matrix of {} rows: the limit is {}", n,
                            kMaxInvertedMatrix));
  }
  std::vector<Row> rows = augmented(entries, n);
  for (Size column = 0; column < n; ++column) {
    const auto worse = [&](const Row& a, const Row& b) {
      return a[column].pivot_quality() < b[column].pivot_quality();
    };
    Row& pivot_row = rows[column];
    pivot_row.swap(*std::max_element(rows.begin() + column, rows.end(), worse));
    if (pivot_row[column].pivot_quality() == 0) {
      throw Error("cannot invert a singular matrix");
    }
    const Scalar factor = pivot_row[column].value.reciprocal();
    for (Cell& cell : pivot_row) {
      cell.value = cell.value * factor;
    }
    for (Row& row : rows) {
      if (&row != &pivot_row) {
        subtract_multiple(row, pivot_row, column);
      }
    }
  }
  std::vector<Scalar> result;
  result.reserve(entries.size());
  for (Size i = 0; i < n * n; ++i) {
    result.push_back(rows[i / n][n + i % n].value);
  }
  return result;
}

Formula push_into_matrix(const Formula& formula, Pending pending) {
  const Size rows = pending.transpose ? formula.cols() : formula.rows();
  const Size cols = pending.transpose ? formula.rows() : formula.cols();
  std::vector<Scalar> entries;
  entries.reserve(formula.scalars().size());
  for (Size i = 0; i < rows * cols; ++i) {
    const Scalar& entry = formula.scalars()[pending.transpose ? i % cols * rows + i / cols : i];
    entries.push_back(pending.conjugate ? entry.conj() : entry);
  }
  if (pending.invert) {
    entries = inverse_entries(entries, rows);
    if (needs_complex(formula)) {
      entries.front() = entries.front().as_complex();
    }
  }
  return matrix(rows, cols, std::move(entries));
}

std::vector<Scalar> push_into_scalars(const Formula& formula, Pending pending) {
  std::vector<Scalar> entries;
  for (const Scalar& entry : formula.scalars()) {
    if (pending.invert && entry.is_zero()) {
      throw Error(
          formula.is(Kind::Scale)
              ? "cannot invert a singular matrix: it is scaled by zero"
              : fmt::format("cannot invert a singular matrix: entry {} of a diagonal is zero",
                            entries.size()));
    }
    const Scalar value = pending.conjugate ? entry.conj() : entry;
    entries.push_back(pending.invert ? value.reciprocal() : value);
  }
  return entries;
}

Formula inverse_permutation(const Formula& formula) {
  const auto args = formula.args();
  switch (formula.kind()) {
    case Kind::Shift:
      return shift(args[0], -args[1]);
    case Kind::Stride:
      return stride(args[0], args[0] / args[1]);
    case Kind::MixedReversal:
      return mixed_reversal({args.rbegin(), args.rend()});
    case Kind::Permutation: {
      std::vector<Size> indices(args.size());
      for (Size i = 0; i < std::ssize(args); ++i) {
        indices[args[i]] = i;
      }
      return permutation(std::move(indices));
    }
    default:
      return formula;
  }
}

// The transforms are symmetric, and unitary but for a factor.
Formula push_into_transform(const Formula& formula, Pending pending) {
  const auto args = formula.args();
  Formula result = formula;
  if (pending.conjugate != pending.invert && !formula.is(Kind::Wht)) {
    result = multi_dft({args.begin(), args.end() - 1}, -args.back());
  }
  return pending.invert ? scale(Scalar::rational(1, formula.rows()), result) : result;
}

Formula push_into_leaf(const Formula& formula, Pending pending) {
  const auto args = formula.args();
  switch (formula.kind()) {
    case Kind::Twiddle:
      return pending.conjugate != pending.invert ? twiddle(args[0], args[1], -args[2]) : formula;
    case Kind::Diagonal:
      return diagonal(push_into_scalars(formula, pending));
    case Kind::Matrix:
      return push_into_matrix(formula, pending);
    case Kind::Pad:
      return pending.transpose ? crop(args[1], args[0]) : formula;
    case Kind::Crop:
      return pending.transpose ? pad(args[1], args[0]) : formula;
    case Kind::Dft:
    case Kind::MultiDft:
    case Kind::Wht:
      return push_into_transform(formula, pending);
    default:
      return pending.transpose != pending.invert ? inverse_permutation(formula) : formula;
  }
}

// Transposing a real form takes the adjoint, so the conjugation is added or taken away by hand.
Formula push_into_complex_form(const Formula& formula, Pending pending) {
  const Formula inner = push(formula.child(), {pending.transpose, false, pending.invert});
  if (pending.transpose == pending.conjugate) {
    return complex_form(inner);
  }
  const auto conjugation = [](Size reals) {
    return tensor({identity(reals / 2), diagonal({Scalar::integer(1), Scalar::integer(-1)})});
  };
  return complex_form(product({conjugation(inner.rows()), inner, conjugation(inner.cols())}));
}

Formula push_into_children(const Formula& formula, Pending pending) {
  if (formula.is(Kind::Sum) && pending.invert) {
    throw Error(
        "cannot invert a sum\n"
        "inverses come from structure: transforms, permutations, diagonals, small literal "
        "matrices, and their products");
  }
  std::vector<Formula> children;
  for (const Formula& child : formula.children()) {
    children.push_back(push(child, pending));
  }
  if (formula.is(Kind::Product) && pending.transpose != pending.invert) {
    std::reverse(children.begin(), children.end());
  }
  return formula.with_children(std::move(children));
}

Formula push(const Formula& formula, Pending pending) {
  require_stack();
  const bool conjugates = pending.conjugate && needs_complex(formula);
  if (!pending.transpose && !conjugates && !pending.invert && is_resolved(formula)) {
    return formula;
  }
  if (pending.invert && formula.rows() != formula.cols()) {
    throw Error(fmt::format("cannot invert {}, which is not square", describe(formula)));
  }
  const auto [transposes, conjugation, inverts] = pending;
  switch (formula.kind()) {
    case Kind::Transpose:
      return push(formula.child(), {!transposes, conjugation, inverts});
    case Kind::Adjoint:
      return push(formula.child(), {!transposes, !conjugation, inverts});
    case Kind::Inverse:
      return push(formula.child(), {transposes, conjugation, !inverts});
    case Kind::Scale:
      return scale(push_into_scalars(formula, pending).front(), push(formula.child(), pending));
    case Kind::Conjugate:
      return conjugate(push(formula.child(0), pending), push(formula.child(1), {}));
    case Kind::RealForm:
      return real_form(push(formula.child(), {transposes, transposes, inverts}));
    case Kind::ComplexForm:
      return push_into_complex_form(formula, pending);
    default:
      return formula.children().empty() ? push_into_leaf(formula, pending)
                                        : push_into_children(formula, pending);
  }
}

}  // namespace

Formula transposed(const Formula& formula) { return push(formula, {.transpose = true}); }
Formula conjugated(const Formula& formula) { return push(formula, {.conjugate = true}); }
Formula inverted(const Formula& formula) { return push(formula, {.invert = true}); }
Formula resolved(const Formula& formula) { return push(formula, {}); }

}  // namespace spl
