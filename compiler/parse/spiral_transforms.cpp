// Each real transform is the native one, but for its signs and weights.
#include "compiler/parse/spiral_transforms.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <utility>

#include "compiler/formula/named.hpp"
#include "compiler/formula/structure.hpp"
#include "support/error.hpp"

namespace spl::parse::spiral {
namespace {

// y[i] = x[k·i mod n]
Formula scaled_index(Size n, Size k) { return leaf(Kind::Residues, {n, 1, k, 1, 0}); }

// On pairs (re, im), the conjugate if `negated`.
Formula sign_of_parts(Size pairs, bool negated) {
  return negated ? tensor({identity(pairs), diagonal({Scalar::integer(1), Scalar::integer(-1)})})
                 : identity(2 * pairs);
}

// With no factor 2 and no halved ends.
Formula bare(const Formula& transform) {
  return scale(Scalar::rational(1, 2),
               lean_product({transform, wave_ends(transform, Scalar::integer(2))}));
}

Formula ones(Size rows, Size cols) {
  return matrix(rows, cols, std::vector<Scalar>(rows * cols, Scalar::integer(1)));
}

// Removes the last axis that is longer than 1, and returns its length.
Size take_real_axis(std::vector<Size>& axes) {
  if (axes.empty()) {
    throw Error("the list of axes is empty");
  }
  std::erase(axes, 1);
  if (axes.empty()) {
    return 1;
  }
  const Size last = axes.back();
  axes.pop_back();
  return last;
}

// DFTs along `axes`, on rows that hold the packed bins of n reals.
Formula across_packed_rows(const std::vector<Size>& axes, Size n, Size k) {
  return real_form(tensor({multi_dft(axes, k), identity(n / 2 + 1)}));
}

}  // namespace

// Inside a RealForm, a real transform acts on both parts of complex data, and has a transpose. An
// odd number of reals needs one more to make up pairs.
Formula packed_real_dft(Size n, Size k) {
  k = dft(n, k).arg(1);
  const Size pairs = (n + 1) / 2;
  const Formula transform = real_form(
      lean_product({leaf(Kind::Rdft, {n}), crop(n, 2 * pairs), leaf(Kind::Unpack, {pairs})}));
  return lean_product({sign_of_parts(n / 2 + 1, k == 1), transform, pad(2 * pairs, n),
                       std::abs(k) == 1 ? identity(n) : transposed(scaled_index(n, -k))});
}

Formula inverse_packed_real_dft(Size n, Size k) {
  k = dft(n, k).arg(1);
  const Size pairs = (n + 1) / 2;
  const Formula transform = real_form(
      lean_product({leaf(Kind::Pack, {pairs}), pad(2 * pairs, n), leaf(Kind::Irdft, {n})}));
  return lean_product({std::abs(k) == 1 ? identity(n) : scaled_index(n, k), crop(n, 2 * pairs),
                       transform, sign_of_parts(n / 2 + 1, k == -1)});
}

Formula packed_real_dft(std::vector<Size> axes, Size k) {
  const Size n = take_real_axis(axes);
  Formula row = packed_real_dft(n, k);
  if (axes.empty()) {
    return row;
  }
  const Formula across = across_packed_rows(axes, n, k);
  return product({across, tensor({identity(across.cols() / row.rows()), row})});
}

Formula inverse_packed_real_dft(std::vector<Size> axes, Size k) {
  const Size n = take_real_axis(axes);
  Formula row = inverse_packed_real_dft(n, k);
  if (axes.empty()) {
    return row;
  }
  const Formula across = across_packed_rows(axes, n, k);
  return product({tensor({identity(across.rows() / row.cols()), row}), across});
}

Formula window(Size range, Size n, Size offset) {
  if (offset < 0 || offset > range - n) {
    throw Error(fmt::format("{} indices from {} on do not lie in 0 … {}", n, offset, range - 1));
  }
  return offset == 0 ? crop(n, range) : product({crop(n, range), shift(range, offset)});
}

Formula cosine_transform(int type, Size n) { return bare(leaf(Kind::Dct, {n, type})); }
Formula sine_transform(int type, Size n) { return bare(leaf(Kind::Dst, {n, type})); }

Formula side_by_side(const std::vector<Formula>& blocks) {
  const Formula all = direct_sum(blocks);
  for (const Formula& block : blocks) {
    if (block.rows() != blocks.front().rows()) {
      throw Error(
          fmt::format("cannot put {} beside {}", describe(blocks.front()), describe(block)));
    }
  }
  return product({tensor({ones(1, std::ssize(blocks)), identity(blocks.front().rows())}), all});
}

Formula stacked(const std::vector<Formula>& blocks) {
  const Formula all = direct_sum(blocks);
  for (const Formula& block : blocks) {
    if (block.cols() != blocks.front().cols()) {
      throw Error(fmt::format("cannot put {} above {}", describe(blocks.front()), describe(block)));
    }
  }
  return product({all, tensor({ones(std::ssize(blocks), 1), identity(blocks.front().cols())})});
}

}  // namespace spl::parse::spiral
