// Tabulates the leaves that only move data.
#include "compiler/formula/indices.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/print.hpp"
#include "support/error.hpp"

namespace spl {
namespace {

// The first digit of the output index is the last of the input index, and so on.
std::vector<Size> reversed_digits(std::span<const Size> radices) {
  std::vector<Size> indices{0};
  for (const Size radix : radices) {
    const Size place = std::ssize(indices);
    std::vector<Size> longer(place * radix);
    for (Size i = 0; i < place; ++i) {
      for (Size digit = 0; digit < radix; ++digit) {
        longer[i * radix + digit] = indices[i] + digit * place;
      }
    }
    indices.swap(longer);
  }
  return indices;
}

std::vector<Size> powers(Size p, Size g) {
  std::vector<Size> indices(p);
  for (Size i = 1, power = 1; i < p; ++i, power = multiply_mod(power, g, p)) {
    indices[i] = power;
  }
  return indices;
}

std::vector<Size> residues(Size m, Size n, Size a, Size b) {
  std::vector<Size> indices(m * n);
  for (Size i = 0; i < m; ++i) {
    Size index = multiply_mod(a, i, m) * n;
    for (Size j = 0; j < n; ++j, index = (index + b * m) % (m * n)) {
      indices[i * n + j] = index;
    }
  }
  return indices;
}

}  // namespace

std::vector<Size> inverse_indices(std::span<const Size> indices) {
  std::vector<Size> inverse(indices.size());
  for (Size i = 0; i < std::ssize(indices); ++i) {
    inverse[indices[i]] = i;
  }
  return inverse;
}

std::vector<Size> source_indices(const Formula& leaf) {
  const Size n = leaf.rows();
  std::vector<Size> list;
  switch (leaf.kind()) {
    case Kind::Permutation:
      return {leaf.args().begin(), leaf.args().end()};
    case Kind::Gather:
      return gather_indices(leaf);
    case Kind::MixedReversal:
      return reversed_digits(leaf.args());
    case Kind::Stride:
      list = {leaf.arg(1), n / leaf.arg(1)};
      return reversed_digits(list);
    case Kind::DigitReversal:
      for (Size rest = n; rest > 1; rest /= leaf.arg(1)) {
        list.push_back(leaf.arg(1));
      }
      return reversed_digits(list);
    case Kind::Powers:
    case Kind::Residues:
      list = leaf.is(Kind::Powers) ? powers(n, leaf.arg(1))
                                   : residues(leaf.arg(0), leaf.arg(1), leaf.arg(2), leaf.arg(3));
      return leaf.args().back() != 0 ? inverse_indices(list) : list;
    case Kind::Identity:
    case Kind::Stored:
    case Kind::Reversal:
    case Kind::Shift:
    case Kind::Wrap:
      break;
    default:
      throw internal_error("nothing says what `" + to_string(leaf) + "` does to its data");
  }
  list.resize(n);
  std::iota(list.begin(), list.end(), 0);
  if (leaf.is(Kind::Reversal)) {
    std::reverse(list.begin(), list.end());
  } else if (leaf.is(Kind::Shift)) {
    std::rotate(list.begin(), list.begin() + leaf.arg(1), list.end());
  } else if (leaf.is(Kind::Wrap)) {
    for (Size i = leaf.cols(); i < n; ++i) {
      list[i] = list[i - leaf.cols()];
    }
  }
  return list;
}

}  // namespace spl
