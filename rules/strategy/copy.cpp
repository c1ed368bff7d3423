// The kernel is a Copy, which leaves its points as they are. What matters is how many it takes.
// L(2^20, 1024) transposes a matrix, and gets (I(2^17) ⊗ Copy(8)) * L(2^20, 1024): the points come
// from 8 rows, and the lanes from neighbouring columns. So each run of the kernel loads whole
// vectors, transposes them in registers, and fills whole cache lines.
#include "rules/strategy/copy.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "compiler/loops/fold.hpp"
#include "rules/cost/pass_cost.hpp"

namespace spl::strategy {
namespace {

// Rows that lie a power of two apart share a set of the first cache, which holds no more than this.
constexpr Size kUsualRows = kCacheWays;
constexpr Size kMostRows = 16;
// Rather than take fewer rows than this at once, a kernel takes the usual number, with masks.
constexpr Size kFewestRows = 5;

// Where each output comes from, if there is one such place.
std::optional<loops::Index> source_of(const Formula& fold) {
  if (fold.rows() == 1 || !loops::has_routes(fold)) {
    return std::nullopt;
  }
  const std::vector<loops::Route> routes =
      loops::follow(fold, loops::position(fold.rows()), loops::Towards::Input);
  return routes.size() == 1 ? std::optional(routes[0].index.released()) : std::nullopt;
}

bool separates_neighbours(const loops::Index& source) {
  const loops::Index step = source.with(loops::kPosition, 1) - source.with(loops::kPosition, 0);
  return std::abs(step.constant()) > 1;
}

// The output begins with a run of neighbours from each of some rows of the input.
struct Rows {
  Size count = 1;
  Size run = 1;
};

Rows rows_of(const loops::Index& source) {
  Rows rows;
  // The terms go from the lowest digit of the position up.
  for (const loops::IndexTerm& term : source.terms()) {
    if (term.opaque || term.divisor != rows.run) {
      break;
    }
    if (term.divisor > 1 || std::abs(term.coefficient) > 1) {
      rows.count = term.count;
      break;
    }
    rows.run = term.count;
  }
  return rows;
}

// How many of them a kernel should take, or 1 if they are no worse to take one by one.
Size rows_at_once(const Rows& rows, const cost::Target& target) {
  if (rows.run > target.cache_line()) {
    return 1;
  }
  const Size usual = std::max(kUsualRows, target.cache_line() / rows.run);
  Size count = rows.count % usual == 0 || rows.run > 1 ? usual : kMostRows;
  while (rows.count % count != 0) {
    --count;
  }
  return count;
}

}  // namespace

Formula with_a_kernel(rewrite::Rewriter& rewriter, const Formula& flat,
                      const cost::Target& target) {
  if (!std::ranges::all_of(factors_of(flat), loops::folds)) {
    return flat;
  }
  const std::optional<loops::Index> source = source_of(flat);
  // Within the first cache, a vector's worth of points is enough.
  Size points = source && separates_neighbours(*source)
                    ? std::gcd(flat.rows(), cost::lanes_for_pass({}, target))
                    : 1;
  if (source && flat.rows() * target.element_bytes() > kFirstCacheBytes) {
    const Rows rows = rows_of(*source);
    const Size count = rows_at_once(rows, target);
    const bool fits = count > 1 && flat.rows() % (count * rows.run) == 0;
    if (fits && rows.run > 1) {
      return rewriter.apply("copy-runs", flat, {{"k", count}, {"v", rows.run}});
    }
    if (rows.run == 1 && count < kFewestRows && rows.count > kMostRows &&
        flat.rows() % rows.count == 0) {
      return rewriter.apply("copy-ragged", flat, {{"m", rows.count}, {"k", kUsualRows}});
    }
    const bool has_short_rows = count == rows.count && count < points;
    points = fits && !has_short_rows && 2 * count > points ? count : points;
  }
  return rewriter.apply("copy-kernel", flat, {{"k", points}});
}

}  // namespace spl::strategy
