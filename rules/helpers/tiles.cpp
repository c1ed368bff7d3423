// A row of a matrix is a sum of terms, one for each entry that is not zero. The rows of a tile take
// the same terms, so that they share the loads of the data. With tiles of two rows,
//
//   | a . b . |
//   | c . d . |  =  (I(2) ⊗ Total(2) ⊗ I(2)) * Diag([a, c, b, d, e, 0, f, g]) * (G ⊗ Wrap(2, 1)),
//   | . e . f |
//   | . . . g |     where G gathers the columns 0, 2, 1, 3.
//
// A term may instead be wide, and cover neighbouring columns of one row. The row then gets a
// partial sum for each of those, which suits a matrix whose rows have little in common.
//
// A loop has a fixed count, so tiles with fewer terms than their neighbours are padded with zeros.
// To waste little, the tiles are cut into a few groups, after sorting them by length if that helps.
// This is the sliced ELLPACK format. The groups are the blocks of a direct sum.
#include "rules/helpers/tiles.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <numeric>
#include <ranges>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/named.hpp"
#include "support/divide.hpp"
#include "support/work.hpp"

namespace spl::helpers {
namespace {

// Each group is a few kernels. A further one must save so many terms, and this share of all.
constexpr std::size_t kMostGroups = 8;
constexpr Size kLeastSavedTerms = 12;
constexpr double kLeastSavedShare = 0.02;
// Sorted tiles are stored through a table, which is worth it if it saves this share of the terms.
constexpr double kShareSavedBySorting = 0.15;
// Tiles that take the same terms share their loads, which is worth this many more terms.
constexpr double kTermsForSharing = 1.2;

constexpr Size kWorkOfATile = 20;

// The numbers of the keys, in the order of the keys, by a stable counting sort. `starts` receives
// where each key below `bound` starts in the result, and then its end.
std::vector<Size> order_by_key(std::span<const Size> keys, Size bound, std::vector<Size>& starts) {
  starts.assign(bound + 1, 0);
  for (const Size key : keys) {
    ++starts[key];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Size> order(keys.size());
  for (Size i = std::ssize(keys); i-- > 0;) {
    order[--starts[keys[i]]] = i;
  }
  return order;
}

// `last_tile` has the first row of the last tile that took each column.
std::vector<Size> terms_of_tile(const SparseMatrix& matrix, Size first_row, TermShape shape,
                                std::vector<Size>& last_tile) {
  std::vector<Size> columns;
  for (Size row = first_row; row < std::min(first_row + shape.height, matrix.formula().rows());
       ++row) {
    for (const Size column : matrix.columns_of(row)) {
      if (std::exchange(last_tile[column], first_row) != first_row) {
        columns.push_back(column);
      }
    }
  }
  spend_work(kWorkOfATile + std::ssize(columns));
  if (!std::ranges::is_sorted(columns)) {
    std::ranges::sort(columns);
  }
  if (shape.width == 1) {
    return columns;
  }
  std::vector<Size> terms;
  for (const Size column : columns) {
    if (terms.empty() || column >= terms.back() + shape.width) {
      terms.push_back(std::min(column, matrix.formula().cols() - shape.width));
    }
  }
  return terms;
}

Size padded_terms(std::span<const TileGroup> groups) {
  Size total = 0;
  for (const TileGroup& group : groups) {
    total += group.tiles * group.terms;
  }
  return total;
}

// The two groups with the fewest terms that this one can be cut into.
std::array<TileGroup, 2> best_cut(const TileGroup& group, std::span<const Size> all_lengths) {
  const std::span<const Size> lengths = all_lengths.subspan(group.first, group.tiles);
  const auto longer = [](Size a, Size b) { return std::max(a, b); };
  std::vector<Size> longest_from(lengths.size());
  std::partial_sum(lengths.rbegin(), lengths.rend(), longest_from.rbegin(), longer);
  std::array<TileGroup, 2> best = {group, {}};
  Size longest = 0;
  for (Size cut = 1; cut < group.tiles; ++cut) {
    longest = longer(longest, lengths[cut - 1]);
    if (cut * longest + (group.tiles - cut) * longest_from[cut] < padded_terms(best)) {
      best = {
          {{group.first, cut, longest}, {group.first + cut, group.tiles - cut, longest_from[cut]}}};
    }
  }
  return best;
}

// Empty tiles never share a group with others, so that they read nothing.
std::vector<TileGroup> groups_of(std::span<const Size> lengths) {
  std::vector<TileGroup> groups;
  for (Size i = 0; i < std::ssize(lengths); ++i) {
    if (i == 0 || (lengths[i] == 0) != (lengths[i - 1] == 0)) {
      groups.push_back({.first = i});
    }
    ++groups.back().tiles;
    groups.back().terms = std::max(groups.back().terms, lengths[i]);
  }
  while (groups.size() < kMostGroups) {
    Size most_saved =
        std::max(kLeastSavedTerms,
                 static_cast<Size>(kLeastSavedShare * static_cast<double>(padded_terms(groups))));
    auto chosen = groups.end();
    for (auto group = groups.begin(); group != groups.end(); ++group) {
      const Size saved = group->tiles * group->terms - padded_terms(best_cut(*group, lengths));
      if (saved > most_saved) {
        most_saved = saved;
        chosen = group;
      }
    }
    if (chosen == groups.end()) {
      break;
    }
    const auto [front, back] = best_cut(*chosen, lengths);
    *chosen = back;
    groups.insert(chosen, front);
  }
  return groups;
}

// Orders and groups the first `count` tiles.
void group_tiles(Tiling& tiling, Size count) {
  std::vector<Size> lengths(count);
  std::ranges::transform(std::span(tiling.terms).first(count), lengths.begin(),
                         [](const std::vector<Size>& terms) { return std::ssize(terms); });
  tiling.order.resize(count);
  std::iota(tiling.order.begin(), tiling.order.end(), 0);
  tiling.groups = groups_of(lengths);

  const Size longest = std::ranges::max(lengths);
  std::vector<Size> shortfalls(count);
  std::ranges::transform(lengths, shortfalls.begin(), [&](Size own) { return longest - own; });
  std::vector<Size> starts;
  std::vector<Size> sorted = order_by_key(shortfalls, longest + 1, starts);
  std::ranges::transform(sorted, lengths.begin(),
                         [&](Size tile) { return longest - shortfalls[tile]; });
  std::vector<TileGroup> groups = groups_of(lengths);
  if (tiling.groups.size() > kMostGroups ||
      static_cast<double>(padded_terms(groups)) <
          (1 - kShareSavedBySorting) * static_cast<double>(padded_terms(tiling.groups))) {
    tiling.order = std::move(sorted);
    tiling.groups = std::move(groups);
  }
}

// Gives all tiles of the group the terms of each other, if those are nearly the same.
void share_terms(TileGroup& group, const Tiling& tiling) {
  std::vector<Size> all;
  for (const Size tile : std::span(tiling.order).subspan(group.first, group.tiles)) {
    std::vector<Size> more;
    std::ranges::set_union(all, tiling.terms[tile], std::back_inserter(more));
    all = std::move(more);
    if (static_cast<double>(all.size()) > kTermsForSharing * static_cast<double>(group.terms)) {
      return;
    }
  }
  group.terms = std::ssize(all);
  group.shared = std::move(all);
}

// The Gather with y[j] = x[indices[j]].
Formula picking(const std::vector<Size>& indices, Size n) {
  if (std::ranges::equal(indices, std::views::iota(Size{0}, n))) {
    return identity(n);
  }
  std::vector<Scalar> numbers(indices.size());
  std::ranges::transform(indices, numbers.begin(), Scalar::integer);
  return listed_gather(std::move(numbers), n);
}

Formula copies_of_one(Size count) { return leaf(Kind::Wrap, {count, 1}); }

// The tensor product without its operands of size 1, unless they are all that it has.
Formula lean_tensor(std::vector<Formula> operands) {
  std::erase_if(operands, [](const Formula& operand) {
    return operand.rows() == 1 && (operand.is(Kind::Identity) || operand.is(Kind::Wrap));
  });
  return operands.empty() ? identity(1) : tensor(std::move(operands));
}

// Whether short rows are padded with a zero that is appended to the data, and not with entries that
// are zero. That takes a copy of the data, but a long scatter has no room for a list of its ones.
bool appends_a_zero(const SparseMatrix& matrix, TermShape shape) {
  return is_transposed_gather(matrix.formula()) && shape.height * shape.width == 1 &&
         matrix.formula().cols() > kMaxWeight / 4;
}

class GroupWriter {
 public:
  GroupWriter(const SparseMatrix& matrix, const Tiling& tiling, const TileGroup& group)
      : matrix_(matrix),
        tiling_(tiling),
        group_(group),
        tiles_(std::span(tiling.order).subspan(group.first, group.tiles)),
        height_(std::min(tiling.shape.height,
                         matrix.formula().rows() - tiles_[0] * tiling.shape.height)),
        width_(tiling.shape.width),
        cols_(matrix.formula().cols()),
        has_zero_(appends_a_zero(matrix, tiling.shape)) {}

  [[nodiscard]] Formula formula() const {
    const Size lanes = height_ * width_;
    if (group_.terms == 0) {
      return zeros(group_.tiles * lanes);
    }
    const Formula sums =
        lean_tensor({identity(group_.tiles), leaf(Kind::Total, {group_.terms}), identity(lanes)});
    return lean_product({sums, weights(), data()});
  }

 private:
  [[nodiscard]] Size values() const { return cols_ + (has_zero_ ? 1 : 0); }

  // A result is complex if the matrix needs complex data, whatever its own entries are.
  [[nodiscard]] Scalar typed(const Scalar& entry) const {
    return needs_complex(matrix_.formula()) ? entry.as_complex() : entry;
  }

  // Results that read no data, and so pick up no NaN: the one value that enters is cropped away.
  [[nodiscard]] Formula zeros(Size count) const {
    return lean_product({crop(count, count + 1), reversal(count + 1), pad(count + 1, 1),
                         diagonal({typed(Scalar())}), crop(1, values())});
  }

  // A short tile repeats its last term, or the appended zero.
  [[nodiscard]] std::vector<Size> terms_of(Size tile) const {
    std::vector<Size> terms = group_.shared.empty() ? tiling_.terms[tile] : group_.shared;
    terms.resize(group_.terms, has_zero_ ? cols_ : Size{terms.back()});
    return terms;
  }

  // Where terms overlap, the first has the entry and the others have zeros.
  [[nodiscard]] Formula weights() const {
    if (has_zero_ && group_.shared.empty()) {
      return identity(group_.tiles * group_.terms);
    }
    const Scalar one = Scalar::integer(1);
    std::vector<Scalar> entries;
    entries.reserve(group_.tiles * group_.terms * height_ * width_);
    for (const Size tile : tiles_) {
      const Size top = tile * tiling_.shape.height;
      Size covered = 0;
      for (const Size left : terms_of(tile)) {
        for (Size lane = 0; lane < height_ * width_; ++lane) {
          const Size column = left + lane % width_;
          entries.push_back(column == cols_    ? one
                            : column < covered ? Scalar()
                                               : matrix_.entry(top + lane / width_, column));
        }
        covered = left + width_;
      }
    }
    entries.front() = typed(entries.front());
    return std::ranges::count(entries, one) == std::ssize(entries) ? identity(std::ssize(entries))
                                                                   : diagonal(std::move(entries));
  }

  // What each entry multiplies.
  [[nodiscard]] Formula data() const {
    const Size starts = values() - width_ + 1;
    std::vector<Size> terms;
    for (const Size tile : group_.shared.empty() ? tiles_ : tiles_.first(1)) {
      std::ranges::copy(terms_of(tile), std::back_inserter(terms));
    }
    const Formula picked =
        lean_tensor({copies_of_one(group_.shared.empty() ? 1 : group_.tiles),
                     picking(terms, starts), copies_of_one(height_), identity(width_)});
    return width_ == 1 ? picked : product({picked, frames(starts, width_, 1)});
  }

  const SparseMatrix& matrix_;
  const Tiling& tiling_;
  const TileGroup& group_;
  std::span<const Size> tiles_;
  Size height_;
  Size width_;
  Size cols_;
  bool has_zero_;
};

// Takes the results from the order of the tiling back to that of the rows.
Formula unsorting(const Tiling& tiling, Size rows) {
  if (std::ranges::is_sorted(tiling.order)) {
    return identity(rows * tiling.shape.width);
  }
  const auto [height, width] = tiling.shape;
  std::vector<Size> places(rows / height);
  for (Size i = 0; i < std::ssize(places); ++i) {
    places[tiling.order[i]] = i;
  }
  const Formula whole = lean_tensor({permutation(std::move(places)), identity(height * width)});
  return rows % height == 0 ? whole : direct_sum({whole, identity(rows % height)});
}

}  // namespace

bool has_listed_entries(const Formula& formula) {
  return formula.is(Kind::Matrix) || is_transposed_gather(formula);
}

SparseMatrix::SparseMatrix(Formula formula) : formula_(std::move(formula)) {
  if (!formula_.is(Kind::Matrix)) {
    columns_ = order_by_key(gather_indices(formula_), formula_.rows(), row_starts_);
    return;
  }
  row_starts_ = {0};
  for (Size row = 0; row < formula_.rows(); ++row) {
    for (Size column = 0; column < formula_.cols(); ++column) {
      if (!entry(row, column).is_zero()) {
        columns_.push_back(column);
      }
    }
    row_starts_.push_back(std::ssize(columns_));
  }
}

std::span<const Size> SparseMatrix::columns_of(Size row) const {
  return std::span(columns_).subspan(row_starts_[row], row_starts_[row + 1] - row_starts_[row]);
}

Scalar SparseMatrix::entry(Size row, Size column) const {
  if (formula_.is(Kind::Matrix)) {
    return formula_.scalars()[row * formula_.cols() + column];
  }
  return Scalar::integer(std::ranges::binary_search(columns_of(row), column) ? 1 : 0);
}

Tiling cut_into_tiles(const SparseMatrix& matrix, TermShape shape) {
  const Size rows = matrix.formula().rows();
  shape.height = std::min(shape.height, rows);
  Tiling tiling{shape, {}, {}, {}};
  tiling.terms.reserve(divide_up(rows, shape.height));
  std::vector<Size> last_tile(matrix.formula().cols(), -1);
  for (Size row = 0; row < rows; row += shape.height) {
    tiling.terms.push_back(terms_of_tile(matrix, row, shape, last_tile));
  }
  const Size whole = rows / shape.height;
  group_tiles(tiling, whole);
  if (rows % shape.height != 0) {
    tiling.order.push_back(whole);
    tiling.groups.push_back({whole, 1, std::ssize(tiling.terms.back())});
  }
  for (TileGroup& group : tiling.groups) {
    share_terms(group, tiling);
  }
  return tiling;
}

Formula sums_of_tiles(const SparseMatrix& matrix, const Tiling& tiling) {
  std::vector<Formula> blocks;
  blocks.reserve(tiling.groups.size());
  for (const TileGroup& group : tiling.groups) {
    blocks.push_back(GroupWriter(matrix, tiling, group).formula());
  }
  const Size cols = matrix.formula().cols();
  const Size values = blocks.front().cols();
  const Size copies = std::ssize(blocks);
  return lean_product({unsorting(tiling, matrix.formula().rows()), direct_sum(std::move(blocks)),
                       copies == 1 ? identity(values) : leaf(Kind::Wrap, {copies * values, values}),
                       values == cols ? identity(cols) : leaf(Kind::Stored, {values}),
                       pad(values, cols)});
}

}  // namespace spl::helpers
