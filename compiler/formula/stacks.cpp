#include "compiler/formula/stacks.hpp"

#include <fmt/format.h>

#include <utility>

#include "compiler/formula/flow.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/formula/shape.hpp"
#include "compiler/formula/structure.hpp"
#include "support/error.hpp"

namespace spl {
namespace {

// Such as O(m, n). It asks nothing of the data's type, and can be left out.
bool is_plain_zero(const Formula& block) {
  return block.is(Kind::Scale) && block.scalars().front().is_zero() && is_complex_linear(block) &&
         !needs_complex(block) && !has_parameters(block);
}

// The blocks of a stack, in which zeros have become the padding of their neighbours. `side` is the
// one along which they are stacked.
std::vector<Formula> without_zero_blocks(const std::vector<Formula>& blocks, Side side) {
  const auto length = [&](const Formula& a) { return side == Side::Output ? a.rows() : a.cols(); };
  const auto padded = [&](const Formula& block, Size before, Size after) {
    const Formula zeros = padding(before, length(block), after);
    return side == Side::Output ? lean_product({zeros, block})
                                : lean_product({block, transposed(zeros)});
  };
  std::vector<Formula> kept;
  Size zeros = 0;
  for (const Formula& block : blocks) {
    if (is_plain_zero(block)) {
      zeros += length(block);
    } else {
      kept.push_back(zeros == 0 ? block : padded(block, std::exchange(zeros, 0), 0));
    }
  }
  if (kept.empty()) {
    return blocks;
  }
  if (zeros > 0) {
    kept.back() = padded(kept.back(), 0, zeros);
  }
  return kept;
}

}  // namespace

Formula vertical_stack(const std::vector<Formula>& blocks) {
  for (const Formula& block : blocks) {
    if (block.cols() != blocks.front().cols()) {
      throw Error(fmt::format("cannot put {} above {}", describe(blocks.front()), describe(block)));
    }
  }
  const std::vector<Formula> kept = without_zero_blocks(blocks, Side::Output);
  const Formula all = direct_sum(kept);
  return kept.size() == 1 ? all : product({all, leaf(Kind::Wrap, {all.cols(), kept[0].cols()})});
}

Formula horizontal_stack(const std::vector<Formula>& blocks) {
  for (const Formula& block : blocks) {
    if (block.rows() != blocks.front().rows()) {
      throw Error(
          fmt::format("cannot put {} beside {}", describe(blocks.front()), describe(block)));
    }
  }
  const std::vector<Formula> kept = without_zero_blocks(blocks, Side::Input);
  const Formula all = direct_sum(kept);
  const Formula total = leaf(Kind::Total, {std::ssize(kept)});
  return kept.size() == 1 ? all : product({beside_axes(total, kept[0], Side::Output), all});
}

}  // namespace spl
