// Each real transform is one part of a complex DFT, which keeps it exact and O(n log n).
#include "compiler/parse/spiral_transforms.hpp"

#include <fmt/core.h>

#include <utility>

#include "compiler/error.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/parse/vocabulary.hpp"

namespace spl::spiral {
namespace {

// From n reals to n pairs (re, 0).
Formula widened(Size n) { return tensor({identity(n), pad(2, 1)}); }

// From n pairs (re, im) to a·re + b·im.
Formula narrowed(Size n, Size a, Size b) {
  return tensor({identity(n), matrix(1, 2, {Scalar::integer(a), Scalar::integer(b)})});
}

// The diagonal of exp(2πi·(step·j + start)/order), for j < n.
Formula phases(Size n, Size order, Size step, Size start) {
  if (step == 0 && start == 0) {
    return identity(n);
  }
  return diagonal(
      tabulate<Scalar>(n, [&](Size j) { return Scalar::root(order, -step * j - start); }));
}

// The entries exp(πi·(r + a/2)·(c + b/2)/period), for r, c < n.
Formula shifted_exponentials(Size n, Size a, Size b, Size period) {
  const Formula transform = dft(2 * period, 1);
  return lean_product({phases(n, 8 * period, 2 * b, a * b), crop(n, 2 * period), transform,
                       pad(2 * period, n), phases(n, 4 * period, a, 0)});
}

Formula ones(Size rows, Size cols) {
  return matrix(rows, cols, std::vector<Scalar>(rows * cols, Scalar::integer(1)));
}

}  // namespace

Formula packed_real_dft(Size n, Size k) {
  const Formula transform = dft(n, k);
  return product({real_form(lean_product({crop(n / 2 + 1, n), transform})), widened(n)});
}

Formula inverse_packed_real_dft(Size n, Size k) {
  const Formula transform = dft(n, k);
  // Each bin but the first, and the last for even n, also stands for its mirror image.
  std::vector<Formula> weights{identity(1)};
  if (n > 2) {
    weights.push_back(scale(Scalar::integer(2), identity((n - 1) / 2)));
  }
  if (n % 2 == 0) {
    weights.push_back(identity(1));
  }
  const Formula spectrum = lean_product({transform, pad(n, n / 2 + 1), direct_sum(weights)});
  return product({narrowed(n, 1, 0), real_form(spectrum)});
}

Formula hartley(Size n) { return product({narrowed(n, 1, 1), real_form(dft(n, 1)), widened(n)}); }

Formula cosine_transform(int type, Size n) {
  if (type == 1 && n < 2) {
    throw Error("DCT1 needs a size of at least 2");
  }
  const Formula input = widened(n);
  const Formula waves =
      shifted_exponentials(n, type >= 3 ? 1 : 0, type % 2 == 0 ? 1 : 0, type == 1 ? n - 1 : n);
  return product({narrowed(n, 1, 0), real_form(waves), input});
}

Formula sine_transform(int type, Size n) {
  const Formula input = widened(n);
  const Formula waves =
      shifted_exponentials(n, type >= 3 ? 1 : 2, type % 2 == 0 ? 1 : 2, type == 1 ? n + 1 : n);
  return product({narrowed(n, 0, 1), real_form(waves), input});
}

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

}  // namespace spl::spiral
