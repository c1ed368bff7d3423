// Pushes transposition, conjugation and inversion into the leaves of a formula.
//
// One walk serves all three. It carries the operations that are still to be done, and each node
// either hands them to its children or absorbs them. For (DFT(4) * Diag([1, 2, 4, 8]))^-1, the
// product reverses its factors and hands the inversion on. The diagonal takes reciprocals, and the
// DFT becomes IDFT(4) / 4.
#include "compiler/formula/structure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/entries.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/indices.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/formula/print.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl {
namespace {

constexpr Size kMaxInvertedMatrix = 64;
constexpr Size kMaxInvertedGather = Size{1} << 24;
// Of a diagonal whose entries must be listed before they can be conjugated or inverted.
constexpr Size kMaxListedEntries = Size{1} << 16;
// Elimination on sums of roots is slow, and beyond this size soon outgrows the exact form.
constexpr Size kMaxInvertedWithRoots = 8;
// A floating pivot this small beside the entries it came from is rounding noise.
constexpr long double kNoise = 1e-15L;

// The operations that are still to be done. The three commute, and each undoes itself.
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
    case Kind::Permutation:
      return permutation(inverse_indices(args));
    case Kind::Powers:
    case Kind::Residues:
    case Kind::Frames: {  // which is the identity if it is square
      std::vector<Size> flipped(args.begin(), args.end());
      flipped.back() = 1 - flipped.back();
      return leaf(formula.kind(), std::move(flipped));
    }
    case Kind::Identity:
    case Kind::Reversal:
    case Kind::DigitReversal:
    case Kind::Conj:
    case Kind::Stored:
    case Kind::Copy:
      return formula;
    default:
      throw internal_error(fmt::format("`{}` has no transpose or inverse", to_string(formula)));
  }
}

// A root's conjugate is its reciprocal, and both have the opposite exponent.
Formula with_opposite_exponent(const Formula& formula) {
  std::vector<Size> args(formula.args().begin(), formula.args().end());
  args.back() *= -1;
  return formula.is(Kind::Twiddle) ? twiddle(args[0], args[1], args[2])
                                   : leaf(formula.kind(), std::move(args));
}

// The first `count` entries of a diagonal leaf, as a literal Diag.
Formula leading_entries(const Formula& formula, Size count) {
  if (count > kMaxListedEntries) {
    throw Error(fmt::format("cannot conjugate or invert `{}`: the limit is {} entries",
                            to_string(formula), kMaxListedEntries));
  }
  std::vector<Scalar> entries;
  entries.reserve(count);
  for (Size j = 0; j < count; ++j) {
    entries.push_back(diagonal_entry(formula, j));
  }
  return diagonal(std::move(entries));
}

// The leaf stays as it is if no entry changes, as in Alternate. Otherwise it becomes a literal.
Formula push_into_computed(const Formula& formula, Size period, Pending pending) {
  if (!pending.invert && !(pending.conjugate && needs_complex(formula))) {
    return formula;
  }
  const Formula sample = leading_entries(formula, std::min(period, formula.rows()));
  const Formula pushed = push(sample, pending);
  if (pushed == sample) {
    return formula;
  }
  const Formula whole =
      period >= formula.rows() ? pushed : push(leading_entries(formula, formula.rows()), pending);
  std::vector<Scalar> entries(whole.scalars().begin(), whole.scalars().end());
  if (needs_complex(formula)) {
    entries.front() = entries.front().as_complex();
  }
  return diagonal(std::move(entries));
}

Formula push_into_expression(const Formula& diagonal, Pending pending) {
  Expression entry = *diagonal.expression();
  if (pending.conjugate && needs_complex(diagonal)) {
    entry = entry.is(Operation::Conj) ? entry.operand() : Expression::of(Operation::Conj, {entry});
  } else if (!pending.invert) {
    return diagonal;
  }
  if (!pending.invert) {
    return computed_diagonal(diagonal.rows(), entry);
  }
  if (entry.is(Operation::Constant) && entry.constant().is_zero()) {
    throw Error("cannot invert a singular matrix: entry 0 of a diagonal is zero");
  }
  try {
    return computed_diagonal(diagonal.rows(), 1 * Expression::of(Operation::Reciprocal, {entry}));
  } catch (const BadEntry& bad) {
    throw Error(fmt::format("cannot invert a singular matrix: entry {} of a diagonal is zero",
                            bad.place()[0]));
  }
}

// Only a permutation has an inverse, which is its transpose.
Formula push_into_gather(const Formula& gather, Pending pending) {
  if (pending.invert) {
    if (gather.rows() > kMaxInvertedGather) {
      throw Error(fmt::format("cannot invert a Gather of {} rows: the limit is {}", gather.rows(),
                              kMaxInvertedGather));
    }
    std::vector<bool> seen(gather.rows());
    for (const Size index : gather_indices(gather)) {
      if (seen[index]) {
        throw Error(
            fmt::format("cannot invert a singular matrix: a Gather has the index {} twice", index));
      }
      seen[index] = true;
    }
  }
  return pending.transpose != pending.invert ? flipped_gather(gather) : gather;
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

[[noreturn]] void fail_singular(const Formula& formula) {
  throw Error(
      fmt::format("cannot invert `{}`, which is singular on complex data", to_string(formula)));
}

Formula push_into_param(const Formula& formula, Pending pending) {
  ParamFlags flags = flags_of(formula);
  flags.conjugated = flags.conjugated != pending.conjugate;
  flags.inverted = flags.inverted != pending.invert;
  return param(formula.name(), formula.rows(), flags).at(formula.span());
}

// For a DCT or DST. Apart from the halved columns and a factor, types 2 and 3 are each other's
// transposes and inverses, and types 1 and 4 are their own.
Formula push_into_waves(const Formula& formula, Pending pending) {
  const Size type = formula.arg(1);
  const Formula partner =
      leaf(formula.kind(), {formula.rows(), type == 2 || type == 3 ? 5 - type : type});
  if (pending.invert) {
    return scale(Scalar::rational(1, 2 * wave_of(formula).period),
                 push(partner, {.transpose = pending.transpose}));
  }
  return pending.transpose ? lean_product({wave_ends(formula, Scalar::rational(1, 2)), partner,
                                           wave_ends(partner, Scalar::integer(2))})
                           : formula;
}

// The transpose gives the full convolution with the taps reversed, and so pads both ends. A filter
// that is square has one tap.
Formula push_into_filter(const Formula& formula, Pending pending) {
  std::vector<Scalar> taps = push_into_scalars(formula, pending);
  const Size n = formula.cols();
  const Size margin = std::ssize(taps) - 1;
  if (!pending.transpose || margin == 0) {
    return fir(std::move(taps), n);
  }
  std::ranges::reverse(taps);
  return product({fir(std::move(taps), n + margin), padding(margin, formula.rows(), margin)});
}

// The transpose has a^(-r) in its rows, where a CZT can have it only in its columns.
Formula push_into_czt(const Formula& formula, Pending pending) {
  if (pending.invert) {
    throw Error("cannot invert a CZT");
  }
  const std::vector<Scalar> numbers = push_into_scalars(formula, pending);
  if (!pending.transpose) {
    return leaf(Kind::Czt, {formula.rows(), formula.cols()}, numbers);
  }
  const Scalar one = Scalar::integer(1);
  const Formula symmetric = leaf(Kind::Czt, {formula.cols(), formula.rows()}, {numbers[0], one});
  return numbers[1] == one
             ? symmetric
             : product({leaf(Kind::ZChirp, {formula.cols()}, {one, numbers[1].reciprocal()}),
                        symmetric});
}

// Adds up the copies, halving their number in each step.
Formula transposed_wrap(Size length, Size n) {
  const Formula add_pairs = matrix(1, 2, {Scalar::integer(1), Scalar::integer(1)});
  std::vector<Formula> steps{identity(length)};
  while (length > n) {
    const Size half = (length + 2 * n - 1) / (2 * n) * n;
    steps.insert(steps.begin(), {tensor({add_pairs, identity(half)}), pad(2 * half, length)});
    length = half;
  }
  return lean_product(std::move(steps));
}

// For a leaf between real and complex data: its transpose as a real matrix on (re, im) pairs.
Formula real_adjoint(const Formula& formula) {
  const std::vector<Size> args(formula.args().begin(), formula.args().end());
  const Scalar half = Scalar::rational(1, 2);
  const Scalar two = Scalar::integer(2);
  switch (formula.kind()) {
    case Kind::Pack:
      return leaf(Kind::Unpack, args);
    case Kind::Unpack:
      return leaf(Kind::Pack, args);
    case Kind::Widen:
      return leaf(Kind::RealPart, args);
    case Kind::RealPart:
      return leaf(Kind::Widen, args);
    case Kind::Rdft:
      return scale(half, product({leaf(Kind::Irdft, args), unpaired_bins(formula, two)}));
    default:
      return scale(two, product({unpaired_bins(formula, half), leaf(Kind::Rdft, args)}));
  }
}

Formula push_into_retyping(const Formula& formula, Pending pending) {
  if (pending.invert && !formula.is(Kind::Pack) && !formula.is(Kind::Unpack)) {
    fail_singular(formula);
  }
  Formula result = pending.transpose != pending.invert ? real_adjoint(formula) : formula;
  if (pending.transpose == pending.conjugate || formula.is(Kind::Widen) ||
      formula.is(Kind::RealPart)) {
    return result;
  }
  return needs_real(result) ? product({leaf(Kind::Conj, {result.rows()}), result})
                            : product({result, leaf(Kind::Conj, {result.cols()})});
}

Formula push_into_table_leaf(const Formula& formula, Pending pending) {
  const auto args = formula.args();
  switch (formula.kind()) {
    case Kind::Dct:
    case Kind::Dst:
      return push_into_waves(formula, pending);
    case Kind::Mdct:
    case Kind::Imdct:
      return pending.transpose ? leaf(formula.is(Kind::Mdct) ? Kind::Imdct : Kind::Mdct, {args[0]})
                               : formula;
    case Kind::Fir:
      return push_into_filter(formula, pending);
    case Kind::Czt:
      return push_into_czt(formula, pending);
    case Kind::Dht:
      return pending.invert ? scale(Scalar::rational(1, args[0]), formula) : formula;
    case Kind::Wrap:
      return transposed_wrap(args[0], args[1]);
    case Kind::Total:
      return pending.transpose ? leaf(Kind::Wrap, {args[0], 1}) : formula;
    case Kind::RealEnds:
    case Kind::RealGrid:
      if (pending.invert) {
        fail_singular(formula);
      }
      return formula;
    case Kind::Mirror:
    case Kind::Unmirror:
      // At an even size each is a permutation that undoes itself.
      return args[0] % 2 == 0 ? formula : push(definition(formula), pending);
    case Kind::Hermitian:
    case Kind::HalfSpectrum:
      return push(definition(formula), pending);
    default:
      if (changes_type(formula)) {
        return push_into_retyping(formula, pending);
      }
      return pending.transpose != pending.invert ? inverse_permutation(formula) : formula;
  }
}

Formula push_into_leaf(const Formula& formula, Pending pending) {
  if (formula.is(Kind::ComputedDiagonal)) {
    return push_into_expression(formula, pending);
  }
  if (has_root_entries(formula.kind())) {
    return pending.conjugate != pending.invert ? with_opposite_exponent(formula) : formula;
  }
  if (formula.is(Kind::ZChirp)) {
    return leaf(Kind::ZChirp, {formula.rows()}, push_into_scalars(formula, pending));
  }
  if (const std::optional<ComputedEntries> computed = computed_entries(formula)) {
    return push_into_computed(formula, computed->period, pending);
  }
  const auto args = formula.args();
  switch (formula.kind()) {
    case Kind::Diagonal:
      return diagonal(push_into_scalars(formula, pending));
    case Kind::Matrix:
      return push_into_matrix(formula, pending);
    case Kind::Gather:
      return push_into_gather(formula, pending);
    case Kind::Pad:
      return pending.transpose ? crop(args[1], args[0]) : formula;
    case Kind::Crop:
      return pending.transpose ? pad(args[1], args[0]) : formula;
    case Kind::Dft:
    case Kind::MultiDft:
    case Kind::Wht:
      return push_into_transform(formula, pending);
    case Kind::Param:
      return push_into_param(formula, pending);
    default:
      if (spec_of(formula) != nullptr) {
        return push_into_table_leaf(formula, pending);
      }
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

// Conjugating a spectrum conjugates its signal, and negates the signal's index.
Formula push_into_spectrum(const Formula& formula, Pending pending) {
  const Size n = formula.rows();
  if (pending.invert) {
    if (n > kMaxListedEntries) {
      throw Error(fmt::format("cannot invert a Spectrum of {} entries: the limit is {}", n,
                              kMaxListedEntries));
    }
    return push(diagonal(spectrum_entries(formula)), pending);
  }
  const Formula signal = push(formula.child(), {.conjugate = pending.conjugate});
  return spectrum(pending.conjugate ? product({shift(n, -1), reversal(n), signal}) : signal);
}

Formula widened(const Formula& real) { return product({leaf(Kind::Widen, {real.rows()}), real}); }

Formula push_into_scale(const Formula& formula, Pending pending) {
  const Scalar factor = push_into_scalars(formula, pending).front();
  const Formula& a = formula.child();
  if (!factor.is_complex() || is_complex_linear(a) || pending.transpose == pending.invert) {
    return scale(factor, push(a, pending));
  }
  const bool real = changes_type(a) && !gives_complex(a, takes_complex(a));
  return product({push(real ? widened(a) : a, pending), scale(factor, identity(a.rows()))});
}

// The children, with a Widen wherever real data silently becomes complex. Transposing turns each
// of these into a Re, which the language never inserts by itself.
std::vector<Formula> with_widenings(const Formula& formula) {
  std::vector<Formula> children(formula.children().begin(), formula.children().end());
  bool complex = takes_complex(formula);
  if (formula.is(Kind::Product)) {
    for (std::size_t i = children.size(); i-- > 0;) {
      const bool widens = !complex && takes_complex(children[i]);
      complex = gives_complex(children[i], complex || widens);
      if (widens) {
        children.insert(children.begin() + static_cast<std::ptrdiff_t>(i) + 1,
                        leaf(Kind::Widen, {children[i].cols()}));
      }
    }
  } else if (formula.is(Kind::DirectSum) || formula.is(Kind::Sum)) {
    for (Formula& part : children) {
      if (!complex && takes_complex(part)) {
        part = product({part, leaf(Kind::Widen, {part.cols()})});
      }
      if (gives_complex(formula, complex) && !gives_complex(part, complex)) {
        part = widened(part);
      }
    }
  }
  return children;
}

Formula push_into_children(const Formula& formula, Pending pending) {
  if (formula.is(Kind::Sum) && pending.invert) {
    throw Error(
        "cannot invert a sum\n"
        "inverses come from structure: transforms, permutations, diagonals, small literal "
        "matrices, and their products");
  }
  std::vector<Formula> children(formula.children().begin(), formula.children().end());
  if (changes_type(formula) && (pending.transpose || pending.invert)) {
    children = with_widenings(formula);
  }
  for (Formula& child : children) {
    child = push(child, pending);
  }
  if (formula.is(Kind::Product) && pending.transpose != pending.invert) {
    std::reverse(children.begin(), children.end());
  }
  return formula.with_children(std::move(children));
}

Formula push(const Formula& formula, Pending pending) {
  require_stack();
  const bool conjugates = pending.conjugate && (needs_complex(formula) || needs_real(formula) ||
                                                has_parameters(formula));
  if (!pending.transpose && !conjugates && !pending.invert && is_resolved(formula)) {
    return formula;
  }
  if (pending.invert && formula.rows() != formula.cols() && !changes_type(formula)) {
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
      return push_into_scale(formula, pending);
    case Kind::Spectrum:
      return push_into_spectrum(formula, pending);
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
