// Tabulates the permutations that are leaves.
#include "compiler/formula/indices.hpp"

#include <algorithm>
#include <numeric>
#include <span>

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

}  // namespace

std::vector<Size> source_indices(const Formula& leaf) {
  const Size n = leaf.rows();
  std::vector<Size> list;
  switch (leaf.kind()) {
    case Kind::Permutation:
      return {leaf.args().begin(), leaf.args().end()};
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
    default:
      break;
  }
  list.resize(n);
  std::iota(list.begin(), list.end(), 0);
  if (leaf.is(Kind::Reversal)) {
    std::reverse(list.begin(), list.end());
  } else if (leaf.is(Kind::Shift)) {
    std::rotate(list.begin(), list.begin() + leaf.arg(1), list.end());
  }
  return list;
}

}  // namespace spl
