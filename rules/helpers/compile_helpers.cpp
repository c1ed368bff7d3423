#include "rules/helpers/compile_helpers.hpp"

#include <algorithm>

#include "compiler/formula/entries.hpp"
#include "compiler/formula/real_bins.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/parse/elaborate.hpp"
#include "rules/helpers/scatter.hpp"
#include "rules/helpers/tiles.hpp"
#include "support/error.hpp"

namespace spl::helpers {
namespace {

std::vector<Scalar> as_scalars(const std::vector<Complex>& values) {
  std::vector<Scalar> scalars;
  scalars.reserve(values.size());
  for (const Complex& value : values) {
    scalars.push_back(Scalar::floating(value));
  }
  return scalars;
}

Formula all_ones(Size rows, Size cols) {
  return matrix(rows, cols, std::vector<Scalar>(rows * cols, Scalar::integer(1)));
}

parse::Value ones(const parse::Arguments& args) { return all_ones(args.size(0), args.size(1)); }

// The row of n ones. A long one adds 16 pieces of the vector at a time, so each factor is a kernel.
Formula adding_up(Size n) {
  constexpr Size kPieces = 16;
  if (n <= 2 * kPieces) {
    return all_ones(1, n);
  }
  const Size piece = (n + kPieces - 1) / kPieces;
  return product(
      {adding_up(piece), tensor({all_ones(1, kPieces), identity(piece)}), pad(kPieces * piece, n)});
}

parse::Value row_sum(const parse::Arguments& args) { return adding_up(args.size(0)); }

parse::Value entries(const parse::Arguments& args) {
  const Formula& a = args.matrix(0);
  return diagonal(a.is(Kind::Matrix) ? std::vector(a.scalars().begin(), a.scalars().end())
                                     : as_scalars(entries_of(a)));
}

parse::Value listed(const parse::Arguments& args) {
  return Size{has_listed_entries(args.matrix(0)) ? 1 : 0};
}

Formula tiled(const Formula& a, TermShape shape) {
  if (!has_listed_entries(a) || shape.width > a.cols()) {
    throw Error("only a Mat or a transposed Gather has tiles, and none is wider than it");
  }
  const SparseMatrix matrix(a);
  return sums_of_tiles(matrix, cut_into_tiles(matrix, shape));
}

parse::Value in_tiles(const parse::Arguments& args) {
  return tiled(args.matrix(0), {.height = args.size(1)});
}

parse::Value in_windows(const parse::Arguments& args) {
  return tiled(args.matrix(0), {.width = args.size(1)});
}

parse::Value is_regular_scatter(const parse::Arguments& args) {
  return Size{regular_scatter(args.matrix(0)) ? 1 : 0};
}

parse::Value as_regular_scatter(const parse::Arguments& args) {
  return regular_scatter(args.matrix(0)).value_or(args.matrix(0));
}

// I(n), as kernels that copy k points each, and one for the rest.
parse::Value copies(const parse::Arguments& args) {
  const Size n = args.size(0);
  const Size k = std::min(args.size(1), n);
  const Formula whole = tensor({identity(n / k), leaf(Kind::Copy, {k})});
  return n % k == 0 ? whole : direct_sum({whole, leaf(Kind::Copy, {n % k})});
}

parse::Value scaling(const parse::Arguments& args) {
  const Formula& a = args.matrix(0);
  return a.is(Kind::Scale) ? a.scalars()[0] : Scalar::integer(1);
}

parse::Value unscaled(const parse::Arguments& args) {
  const Formula& a = args.matrix(0);
  return a.is(Kind::Scale) ? a.child() : a;
}

parse::Value scaled(const parse::Arguments& args) {
  return Size{args.matrix(0).is(Kind::Scale) ? 1 : 0};
}

parse::Value linear(const parse::Arguments& args) {
  return Size{is_complex_linear(args.matrix(0)) ? 1 : 0};
}

parse::Value real_matrix(const parse::Arguments& args) {
  const Formula& a = args.matrix(0);
  return Size{is_complex_linear(a) && !needs_real(a) && !gives_complex(a, false) ? 1 : 0};
}

parse::Value real_bins_of(const parse::Arguments& args) {
  const Formula& a = args.matrix(0);
  const std::optional<RealBins> bins = find_real_bins(a);
  return bins ? bins->grid : identity(a.rows());
}

template <Formula (*Operation)(const Formula&)>
parse::Value structural(const parse::Arguments& args) {
  return Operation(args.matrix(0));
}

}  // namespace

void define_compile_helpers(parse::Environment& helpers) {
  helpers.define("transposed", {"transposed(A)", 1, 1, structural<transposed>});
  helpers.define("conjugated", {"conjugated(A)", 1, 1, structural<conjugated>});
  helpers.define("inverted", {"inverted(A)", 1, 1, structural<inverted>});
  helpers.define("scaled", {"scaled(A)", 1, 1, scaled});
  helpers.define("scaling", {"scaling(A)", 1, 1, scaling});
  helpers.define("unscaled", {"unscaled(A)", 1, 1, unscaled});
  helpers.define("entries", {"entries(A)", 1, 1, entries});
  helpers.define("listed", {"listed(A)", 1, 1, listed});
  helpers.define("in_tiles", {"in_tiles(A, r)", 2, 2, in_tiles});
  helpers.define("in_windows", {"in_windows(A, v)", 2, 2, in_windows});
  helpers.define("is_regular_scatter", {"is_regular_scatter(A)", 1, 1, is_regular_scatter});
  helpers.define("regular_scatter", {"regular_scatter(A)", 1, 1, as_regular_scatter});
  helpers.define("copies", {"copies(n, k)", 2, 2, copies});
  helpers.define("ones", {"ones(m, n)", 2, 2, ones});
  helpers.define("real_grid", {"real_grid(A)", 1, 1, real_bins_of});
  helpers.define("row_sum", {"row_sum(n)", 1, 1, row_sum});
  helpers.define("linear", {"linear(A)", 1, 1, linear});
  helpers.define("real_matrix", {"real_matrix(A)", 1, 1, real_matrix});
}

}  // namespace spl::helpers
