// SPIRAL's names for arrangements of its basic matrices: special permutations, blocks that overlap,
// and the wrappers that steer its own search and change no matrix.
#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/formula/leaves.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/parse/dialects.hpp"
#include "compiler/parse/spiral_transforms.hpp"
#include "compiler/parse/vocabulary.hpp"
#include "support/error.hpp"

namespace spl::parse {
namespace {

// Words that come in pairs, such as false and true, stand for 0 and 1.
bool is_second_word(const Arguments& given, std::size_t i, std::string_view words) {
  const Scalar* number = given[i].number();
  if (number == nullptr || (number->to_integer() != 0 && number->to_integer() != 1)) {
    fail_at(given.place(i).span, fmt::format("expected {}", words));
  }
  return number->to_integer() == 1;
}

Value multidimensional_dft(const Arguments& given) {
  Formula transform = multi_dft(given.sizes(0), given.integer_or(1, 1));
  const bool on_pairs = given.count() == 3 && is_second_word(given, 2, "`false` or `true`");
  return on_pairs ? real_form(transform) : std::move(transform);
}

// AVec on a side means that the n copies of A interleave there, and APar that each has a block.
Value tensor_with_identity(const Arguments& given) {
  const Formula& a = given.matrix(0);
  const Formula copies = identity(given.size(1));
  const bool writes_interleaved = is_second_word(given, 2, "`APar` or `AVec`");
  const bool reads_interleaved = is_second_word(given, 3, "`APar` or `AVec`");
  Formula all = writes_interleaved ? tensor({a, copies}) : tensor({copies, a});
  if (writes_interleaved == reads_interleaved) {
    return all;
  }
  return product({all, stride(all.cols(), reads_interleaved ? copies.rows() : a.cols())});
}

Value stride_between_identities(const Arguments& given) {
  Formula middle = stride(given.size(0), given.size(1));
  if (given.count() == 2) {
    return middle;
  }
  if (given.count() == 3) {
    throw Error("TL takes the sizes of both identities or of neither");
  }
  return tensor({identity(given.size(2)), middle, identity(given.size(3))});
}

// A stack copies its input for each block, so one of many blocks would take quadratic time.
constexpr std::size_t kMostStackedPieces = 16;

// Some consecutive values of a vector.
struct Piece {
  Size start = 0;
  Size end = 0;
};

Piece hull_of(std::span<const Piece> pieces) {
  return {std::ranges::min(pieces, {}, &Piece::start).start,
          std::ranges::max(pieces, {}, &Piece::end).end};
}

// Takes the pieces, one after another, out of their hull. Many are taken in groups.
Formula gathered(std::span<const Piece> pieces, Budget& budget) {
  const Piece whole = hull_of(pieces);
  const std::size_t size = (pieces.size() + kMostStackedPieces - 1) / kMostStackedPieces;
  std::vector<Formula> blocks;
  for (std::size_t first = 0; first < pieces.size(); first += size) {
    const auto group = pieces.subspan(first, std::min(size, pieces.size() - first));
    const auto [start, end] = hull_of(group);
    const Formula window =
        spiral::window(whole.end - whole.start, end - start, start - whole.start);
    budget.spend_on_node(window);
    blocks.push_back(group.size() == 1 ? window : product({gathered(group, budget), window}));
  }
  return spiral::stacked(blocks);
}

Size checked_overlap(Size overlap) {
  if (overlap < -kMaxSize || overlap > kMaxSize) {
    throw Error(fmt::format("an overlap of {} is beyond the limit of {}", overlap, kMaxSize));
  }
  return overlap;
}

// Cuts a vector into pieces of these lengths, each of which begins `overlap` values before the
// end of the last. Lengths 2 and 2 with an overlap of 1 turn (a, b, c) into (a, b, b, c).
Formula overlapping_pieces(const std::vector<Size>& lengths, Size overlap, Budget& budget) {
  std::vector<Piece> pieces;
  Size next = 0;
  for (const Size length : lengths) {
    pieces.push_back({next, next + length});
    next += length - overlap;
  }
  return gathered(pieces, budget);
}

// The same for n pieces of one length, which begin `step` apart. A piece is k runs of `step`
// values, but for its end. Run j of all the pieces is one window, so k windows do, however large n
// is.
Formula frames(Size n, Size length, Size step, Budget& budget) {
  if (step < 0) {
    return product({tensor({reversal(n), identity(length)}), frames(n, length, -step, budget)});
  }
  if (step == 0) {
    return leaf(Kind::Wrap, {checked_size(__int128{n} * length), length});
  }
  const Size k = (length + step - 1) / step;
  if (k >= n) {
    return overlapping_pieces(std::vector(table_size(n), length), length - step, budget);
  }
  const Size padded = checked_size(__int128{n + k - 1} * step);
  const Formula runs =
      overlapping_pieces(std::vector(table_size(k), n * step), (n - 1) * step, budget);
  return lean_product({tensor({identity(n), crop(length, k * step)}),
                       tensor({stride(k * n, n), identity(step)}), runs,
                       pad(padded, (n - 1) * step + length)});
}

// `whole` is a direct sum. The inputs of its blocks overlap, or else their outputs, which add up.
Formula overlapped(const Formula& whole, const Formula& pieces, bool inputs) {
  return inputs ? product({whole, pieces}) : product({transpose(pieces), whole});
}

Value overlapped_tensor(const Arguments& given, bool inputs) {
  const Formula& block = given.matrix(2);
  const Formula whole = tensor({identity(given.size(0)), block});
  const Size length = inputs ? block.cols() : block.rows();
  const Size step = length - checked_overlap(given.integer(1));
  return overlapped(whole, frames(given.size(0), length, step, given.budget()), inputs);
}

Value overlapped_direct_sum(const Arguments& given, bool inputs) {
  std::vector<Formula> blocks;
  for (std::size_t i = 1; i < given.count(); ++i) {
    const Arguments group = given[i].list() != nullptr
                                ? given.items(i)
                                : Arguments({&given[i], 1}, {&given.place(i), 1}, given.budget());
    table_size(blocks.size() + group.count());
    for (std::size_t j = 0; j < group.count(); ++j) {
      blocks.push_back(group.matrix(j));
    }
  }
  if (blocks.empty()) {
    throw Error("expected at least one matrix after the overlap");
  }
  const Formula whole = direct_sum(blocks);
  const std::vector<Size> lengths = tabulate<Size>(
      blocks.size(), [&](Size i) { return inputs ? blocks[i].cols() : blocks[i].rows(); });
  const Size overlap = checked_overlap(given.integer(0));
  return overlapped(whole, overlapping_pieces(lengths, overlap, given.budget()), inputs);
}

Value block_matrix(const Arguments& given) {
  const Arguments rows = given.items(0);
  return spiral::stacked(tabulate<Formula>(rows.count(), [&](Size i) {
    given.budget().spend_on_entries(static_cast<Size>(rows.items(i).count()));
    return spiral::side_by_side(rows.items(i).matrices());
  }));
}

// The entries run from the top right corner, along the first row and down the first column.
Value toeplitz_matrix(const Arguments& given) {
  const Arguments entries =
      given.count() == 1 && given[0].list() != nullptr ? given.items(0) : given;
  if (entries.count() % 2 == 0) {
    throw Error("a Toeplitz matrix of n rows needs 2n - 1 entries");
  }
  const auto n = static_cast<Size>(entries.count() + 1) / 2;
  return matrix(n, n, tabulate<Scalar>(__int128{n} * n, [&](Size i) {
                  return entries.number(n - 1 + i / n - i % n);
                }));
}

void define_special_permutations(Environment& names) {
  add(names, "Z(n) or Z(n, k)",
      [](const Arguments& given) { return shift(given.size(0), given.integer_or(1, 1)); });
  add(names, "Tr(k, m)", [](const Arguments& given) {
    return stride(tensor({identity(given.size(0)), identity(given.size(1))}).rows(), given.size(1));
  });
  add(names, "TL(N, m) or TL(N, m, left, right)", stride_between_identities);
  add(names, "OS(n, k)", [](const Arguments& given) {
    return leaf(Kind::Residues, {given.size(0), 1, given.integer(1), 1, 0});
  });
  add(names, "DR(N, r)",
      [](const Arguments& given) { return digit_reversal(given.size(0), given.size(1)); });
  add(names, "BR(N)", [](const Arguments& given) { return digit_reversal(given.size(0), 2); });
}

void define_block_matrices(Environment& names) {
  add(names, "I(n) or I(n, n)", [](const Arguments& given) {
    if (given.size(0) != given.size(given.count() - 1)) {
      throw Error("I is square; a rectangular identity is written RI(m, n)");
    }
    return identity(given.size(0));
  });
  add(names, "RI(m, n)",
      [](const Arguments& given) { return rectangular_identity(given.size(0), given.size(1)); });
  add(names, "O(n) or O(m, n)", [](const Arguments& given) {
    return zero_matrix(given.size(0), given.size(given.count() - 1));
  });
  add(names, "Sparse([[1, 2, a]])",
      [](const Arguments& given) { return sparse_matrix(given.items(0), false); });
  add(names, "toeplitz(a, …)", toeplitz_matrix);
  add(names, "BlockMat([[A, B], [C, D]])", block_matrix);
  for (const bool inputs : {true, false}) {
    const char* side = inputs ? "Row" : "Col";
    add(names, fmt::format("{}Tensor(n, overlap, A)", side),
        [inputs](const Arguments& given) { return overlapped_tensor(given, inputs); });
    add(names, fmt::format("{}DirectSum(overlap, A, …)", side),
        [inputs](const Arguments& given) { return overlapped_direct_sum(given, inputs); });
  }
}

}  // namespace

void define_spiral_shorthands(Environment& names) {
  for (const auto& [first, second] : {std::pair{"false", "true"}, {"APar", "AVec"}}) {
    names.bind(first, Scalar::integer(0));
    names.bind(second, Scalar::integer(1));
  }
  define_special_permutations(names);
  define_block_matrices(names);
  add(names, "MDDFT([m, n]) or MDDFT([m, n], k) or MDDFT([m, n], k, false)", multidimensional_dft);
  add(names, "TTensorI(A, n, APar, AVec)", tensor_with_identity);
  for (const char* usage : {".terminate(A)", "Grp(A)", "TGrp(A)", "Buf(A)", "Inplace(A)"}) {
    add(names, usage, [](const Arguments& given) { return given.matrix(0); });
  }
  add(names, ".inverse(A)", [](const Arguments& given) {
    given.budget().spend_on_inverting(given.matrix(0));
    return inverse(given.matrix(0));
  });
  for (const char* name :
       {"RC", "Tensor", "DirectSum", "Compose", "Diag", "RCDiag", "Mat", "BR", "DR"}) {
    alias(names, fmt::format("T{}", name), name);
  }
  for (const char* name : {"DFT", "PRDFT", "IPRDFT"}) {
    alias(names, fmt::format("{}1", name), name);
  }
  alias(names, "OddStride", "OS");
  alias(names, "Blk", "Mat");
}

}  // namespace spl::parse
