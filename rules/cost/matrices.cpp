// Each way to fill the vectors is tried with a few shapes of term, and priced by the terms that its
// tiling has. Prices are cycles for one application of the matrix, on a processor that does two
// loads and two multiply-adds in each. They are rules of thumb, and were not fitted.
#include "rules/cost/matrices.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "compiler/formula/computed.hpp"
#include "compiler/loops/sums.hpp"
#include "rules/cost/pass_cost.hpp"
#include "support/divide.hpp"

namespace spl::cost {
namespace {

constexpr double kSlot = 0.5;         // a load, or a multiply-add
constexpr double kLatency = 4;        // of a multiply-add
constexpr double kSharedLoad = 0.25;  // in slots, of data that several tiles use
// A real that is loaded into its lane, or stored from it, on its own.
constexpr double kLoneReal = 1.3;
constexpr double kCopiedVector = 4;  // into a panel, from anywhere in a cache line
// To start and finish a group of tiles.
constexpr double kGroup = 12;
constexpr double kCacheBytesInACycle = 32;  // from the second cache

// With so many rows, the sums of a tile and what they load just fit the registers.
constexpr Size kTallestTile = 6;
// The share by which a panel is slower for each vector that it has more or less than a tile.
constexpr double kUnevenPanel = 0.1;
constexpr double kMaskedPanel = 0.05;
// Beyond this length, trying every tiling of a scatter would take most of the time to plan it.
constexpr Size kLongScatter = Size{1} << 16;

double real(Size count) { return static_cast<double>(count); }

class MatrixPlanner {
 public:
  MatrixPlanner(const Formula& matrix, Surroundings around, const Target& target)
      : matrix_(matrix),
        around_(around),
        rows_(matrix.rows()),
        cols_(matrix.cols()),
        lanes_(lanes_for_sums(target.on(gives_complex(matrix, around.complex)))),
        real_bytes_(target.machine.real_bytes()),
        products_(needs_complex(matrix) ? 2 : 1),
        threads_(around.after > 1 && around.before >= target.threads ? 1 : target.threads),
        registers_(loops::registers_for_sums(target.machine)) {}

  MatrixPlan run() {
    if (is_transposed_gather(matrix_.formula()) && std::max(rows_, cols_) > kLongScatter) {
      try_long_scatter();
      return best_;
    }
    if (around_.after > 1 || (around_.before >= lanes_ && lanes_ > 1)) {
      // A complex entry takes a register more.
      for (Size height = 1; height <= kTallestTile - (products_ - 1); ++height) {
        try_across(height);
      }
    }
    // Nothing beats whole vectors that lie side by side.
    if (around_.after > 1 && around_.after >= lanes_) {
      return best_;
    }
    try_rows(rows_);
    for (Size vectors = 4; vectors >= 1; vectors /= 2) {
      if (vectors * lanes_ < rows_) {
        try_rows(vectors * lanes_);
      }
    }
    try_lone_rows();
    for (Size width = lanes_; width > 1 && around_.after == 1; width /= 2) {
      if (width <= cols_) {
        try_columns(width);
      }
    }
    return best_;
  }

 private:
  void offer(const MatrixPlan& plan, double cycles) {
    if (cycles < least_) {
      best_ = plan;
      least_ = cycles;
    }
  }

  // `of_a_term` prices one term of a tile of this group. Unless enough other sums can run beside
  // it, each term waits for the one before.
  template <class Price>
  [[nodiscard]] double cycles_of(helpers::TermShape shape, const Price& of_a_term) const {
    const helpers::Tiling tiling = helpers::cut_into_tiles(matrix_, shape);
    const double wait = kLatency * real(products_) /
                        real(std::min(around_.before * around_.after, loops::kMostStreams));
    double cycles = 0;
    Size entries = 0;
    for (const helpers::TileGroup& group : tiling.groups) {
      const Size height = std::min(shape.height, rows_ - tiling.order[group.first] * shape.height);
      const double term = of_a_term(height, group.tiles > 1 && !group.shared.empty());
      cycles += real(group.terms) * std::max(wait, real(group.tiles) * term) +
                kGroup / real(std::min(around_.before * around_.after, loops::kMostStreams));
      entries += group.tiles * group.terms * height * shape.width;
    }
    // The zeros that pad the tiles must not make the formula too large.
    if (entries > std::max(kMaxWeight / 2, matrix_.formula().weight())) {
      return std::numeric_limits<double>::infinity();
    }
    const Size bytes = entries * products_ * real_bytes_;
    const double items = real(around_.before * around_.after);
    return std::max(cycles,
                    bytes > kFirstCacheBytes ? real(bytes) / kCacheBytesInACycle / items : 0);
  }

  // The iterations, and the zeros that fill the last panel. Threads get equally many panels, since
  // each can then use one place in scratch for all its own.
  [[nodiscard]] Size padded(Size iterations, Size vectors) const {
    const Size panels = divide_up(iterations, vectors * lanes_);
    const Size threads = std::min(threads_, panels);
    return divide_up(panels, threads) * threads * vectors * lanes_;
  }

  // How much longer panels of so many vectors take than whole tiles of `tile` vectors would.
  [[nodiscard]] double slowdown(Size iterations, Size vectors, Size tile) const {
    const Size done = padded(iterations, vectors);
    return (1 + kUnevenPanel * real(std::abs(vectors - tile))) *
           (done == iterations ? 1 : 1 + kMaskedPanel) * real(done) / real(iterations);
  }

  [[nodiscard]] Size vectors_of_a_panel(Size iterations, Size tile) const {
    Size best = tile;
    for (Size vectors = 2; vectors <= tile + 1; ++vectors) {
      if (slowdown(iterations, vectors, tile) < slowdown(iterations, best, tile)) {
        best = vectors;
      }
    }
    return best;
  }

  // The vectors of a tile of so many rows. A transposition writes all over its panel, which should
  // therefore fit the first cache.
  [[nodiscard]] Size vectors_of_a_tile(Size height, bool transposes) const {
    const Size in_registers = (registers_ - products_) / (height + products_);
    const Size in_cache = std::max<Size>(kFirstCacheBytes / (cols_ * lanes_ * real_bytes_), 2);
    const Size vectors = std::clamp<Size>(in_registers, 1, loops::kMostStreams);
    return transposes ? std::min(vectors, in_cache) : vectors;
  }

  // The entries are broadcast, and a tile is some rows by some vectors. Those are the dearer loads,
  // since a panel may outgrow the first cache.
  void try_across(Size height) {
    const bool transposes = around_.after == 1;
    const Size iterations = transposes ? around_.before : around_.after;
    const Size all_vectors = divide_up(iterations, lanes_);
    const Size vectors = std::min(vectors_of_a_tile(height, transposes), all_vectors);
    const bool is_copied = transposes || (height < rows_ && all_vectors > 2 * vectors);
    const Size panel = is_copied ? vectors_of_a_panel(iterations, vectors) : 0;
    const double of_a_lane =
        (is_copied ? slowdown(iterations, panel, vectors) : 1 / fill(iterations, lanes_)) /
        real(lanes_);
    double cycles = cycles_of({height, 1}, [&](Size rows, bool /*shared*/) {
      const double products = real(rows * vectors * products_);
      const double loads = real(vectors + rows * products_ + 1);
      return kSlot * std::max(products + (loads + real(vectors)) / 4, loads) / real(vectors) *
             of_a_lane;
    });
    if (transposes) {
      const double of_a_vector = kCopiedVector + std::log2(real(lanes_));
      cycles += real(cols_) * of_a_vector * of_a_lane + real(rows_) * kLoneReal;
    }
    const MatrixLanes source = transposes ? MatrixLanes::Before : MatrixLanes::After;
    const Size padding = is_copied ? padded(iterations, panel) - iterations : 0;
    offer({source, {height, 1}, lanes_, panel * lanes_, padding}, cycles);
  }

  // The data is broadcast. Alone, each product loads its own entries.
  void try_rows(Size height) {
    const double items = real(std::min(around_.before * around_.after, kTallestTile));
    const double cycles = cycles_of({height, 1}, [&](Size rows, bool shared) {
      const double products = real(divide_up(rows, lanes_) * products_);
      const double loads = products / items + 1 + (shared || rows == rows_ ? 0 : 1 / items);
      return kSlot * std::max(products + loads / 4, loads);
    });
    const double stores = around_.after > 1 ? real(rows_) * kLoneReal : 0;
    offer({MatrixLanes::Rows, {height, 1}, lanes_}, cycles + stores);
  }

  // Each lane looks up the columns of its own row.
  void try_lone_rows() {
    offer({MatrixLanes::Rows, {1, 1}, lanes_},
          cycles_of({1, 1}, [](Size, bool) { return kLoneReal; }));
  }

  // Its rows have no column in common, so taller tiles would share nothing.
  void try_long_scatter() {
    if (around_.after > 1) {
      try_across(1);
      return;
    }
    best_ = {MatrixLanes::Rows, {1, 1}, lanes_};
    if (lanes_ > 1 && cols_ >= lanes_ * rows_) {
      try_lone_rows();
      try_columns(lanes_);
    }
  }

  // The partial sums are stored, and then transposed to be added up.
  void try_columns(Size width) {
    const double straddles = real(width * real_bytes_) / kCacheLineBytes;  // two cache lines
    const double cycles = cycles_of({1, width}, [&](Size, bool shared) {
      return kSlot * (real(products_) + (shared ? kSharedLoad : 2 + straddles));
    });
    const double of_a_row =
        3 * kSlot + real(width) / real(lanes_) * kSlot * std::log2(real(2 * width));
    offer({MatrixLanes::Columns, {1, width}, lanes_}, cycles + real(rows_) * of_a_row + kGroup);
  }

  helpers::SparseMatrix matrix_;
  Surroundings around_;
  Size rows_;
  Size cols_;
  Size lanes_;
  Size real_bytes_;
  Size products_;  // for each entry and vector of data
  Size threads_;   // that share the panels
  Size registers_;
  MatrixPlan best_;
  double least_ = std::numeric_limits<double>::infinity();
};

}  // namespace

MatrixPlan plan_matrix(const Formula& matrix, Surroundings around, const Target& target) {
  return MatrixPlanner(matrix, around, target).run();
}

double summed_terms(const Formula& formula) {
  if (formula.is(Kind::Matrix)) {
    return real(std::ssize(formula.scalars()) -
                std::ranges::count_if(formula.scalars(), &Scalar::is_zero));
  }
  if (formula.is(Kind::Total)) {
    return real(formula.cols());
  }
  double terms = 0;
  for (const Formula& child : formula.children()) {
    // Within a tensor product, a factor is applied once for each column of the others.
    terms +=
        summed_terms(child) * real(formula.is(Kind::Tensor) ? formula.cols() / child.cols() : 1);
  }
  return terms;
}

}  // namespace spl::cost
