// Lists the entries of the leaves that are given by an index expression.
#include "compiler/formula/spelled_out.hpp"

#include <utility>
#include <vector>

#include "compiler/formula/diagonals.hpp"
#include "compiler/formula/entries.hpp"
#include "compiler/formula/indices.hpp"
#include "compiler/formula/named.hpp"
#include "support/stack.hpp"

namespace spl {
namespace {

Formula listed_diagonal(const Formula& leaf) {
  std::vector<Scalar> entries;
  entries.reserve(leaf.rows());
  for (Size i = 0; i < leaf.rows(); ++i) {
    entries.push_back(diagonal_entry(leaf, i));
  }
  return diagonal(std::move(entries));
}

// T(N, m, k) in terms of T(N, m), or else listed.
Formula with_usual_sign(const Formula& twiddles, bool small) {
  const Size n = twiddles.arg(0);
  const Size m = twiddles.arg(1);
  const Size k = twiddles.arg(2);
  if ((k + 1) % n == 0) {
    return twiddle(n, m);
  }
  if ((k - 1) % n == 0) {
    return adjoint(twiddle(n, m));
  }
  return small ? listed_diagonal(twiddles) : twiddles;
}

Formula stacked_copies(const Formula& wrap) {
  const Size n = wrap.cols();
  const Size copies = (wrap.rows() + n - 1) / n;
  const Formula ones = matrix(copies, 1, std::vector<Scalar>(copies, Scalar::integer(1)));
  return lean_product(
      {crop(wrap.rows(), copies * n), copies == 1 ? identity(n) : tensor({ones, identity(n)})});
}

}  // namespace

Formula spelled_out(const Formula& formula, Size largest) {
  require_stack();
  const bool small = formula.rows() <= largest;
  switch (formula.kind()) {
    case Kind::Stored:
    case Kind::Copy:
      return identity(formula.rows());
    case Kind::Twiddle:
      return with_usual_sign(formula, small);
    case Kind::Powers:
    case Kind::Residues:
      return small ? permutation(source_indices(formula)) : formula;
    case Kind::ComputedDiagonal:
      return formula;
    case Kind::Wrap:
      return small ? stacked_copies(formula) : formula;
    case Kind::Total:
      return formula.cols() <= largest
                 ? matrix(1, formula.cols(), std::vector(formula.cols(), Scalar::integer(1)))
                 : formula;
    case Kind::Spectrum:
      return small ? diagonal(spectrum_entries(formula)) : formula;
    default:
      break;
  }
  if (has_described_entries(formula.kind())) {
    return small ? listed_diagonal(formula) : formula;
  }
  std::vector<Formula> children;
  for (const Formula& child : formula.children()) {
    children.push_back(spelled_out(child, largest));
  }
  return formula.with_children(std::move(children));
}

}  // namespace spl
