// The search is branch and bound. A table only grows as it takes pairs, so the cost of some pairs
// bounds that of all. Those with the fewest choices come first.
#include "compiler/loops/pair_homes.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <utility>

namespace spl::loops {
namespace {

// Seven passes need fewer. Past this many, the best homes so far must do.
constexpr int kMostPlacings = 20000;
// The price, in bytes of a table, of the multiplication that a kernel's point 0 would be spared.
constexpr Size kBytesOfAMultiplication = 8 << 10;

// The largest table that is worth having, in place of one of so many bytes. Failing that, the
// table stays, and a long one is split in two.
Size most_bytes_instead_of(Size bytes) {
  return std::max(bytes / 16, std::min<Size>(bytes / 2, kSecondCacheBytes));
}

class HomeSearch {
 public:
  explicit HomeSearch(const PairProblem& problem)
      : problem_(problem),
        choices_(problem.pairs.size()),
        order_(problem.pairs.size()),
        contents_(problem.tables.size()),
        homes_(problem.pairs.size()) {
    for (std::size_t pair = 0; pair < choices_.size(); ++pair) {
      for (std::size_t table = 0; table < problem.tables.size(); ++table) {
        if ((problem.pairs[pair].digits & ~problem.tables[table].digits) == 0) {
          choices_[pair].push_back(table);
        }
      }
    }
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {},
                      [&](std::size_t pair) { return std::pair(choices_[pair].size(), pair); });
  }

  std::optional<std::vector<std::size_t>> run() {
    std::vector<std::size_t> as_given;
    for (const PairProblem::Pair& pair : problem_.pairs) {
      as_given.push_back(pair.home);
    }
    const Size before = largest_table(as_given);
    if (before <= kHarmlessTableBytes) {
      return std::nullopt;
    }
    most_bytes_ = most_bytes_instead_of(before);
    place(0, 0);
    return best_;
  }

 private:
  struct Content {
    Digits digits = 0;
    bool weighs_all_points = false;  // some pair has no digit of the point, so none is spared
  };

  [[nodiscard]] Size bytes_of(Digits digits) const {
    Size total = problem_.entry_bytes;
    for (; digits != 0; digits &= digits - 1) {
      total *= problem_.counts[std::countr_zero(digits)];
    }
    return total;
  }

  [[nodiscard]] Content with_pair(Content content, std::size_t table, std::size_t pair) const {
    const PairProblem::Table& limits = problem_.tables[table];
    const Digits digits = problem_.pairs[pair].digits;
    content.digits |= digits | ((digits & limits.inseparable) != 0 ? limits.inseparable : 0);
    content.weighs_all_points = content.weighs_all_points || (digits & limits.points) == 0;
    return content;
  }

  [[nodiscard]] Size cost_of(const Content& content) const {
    return bytes_of(content.digits) + (content.weighs_all_points ? kBytesOfAMultiplication : 0);
  }

  [[nodiscard]] Size largest_table(const std::vector<std::size_t>& homes) const {
    std::vector<Content> contents(contents_.size());
    Size largest = 0;
    for (std::size_t pair = 0; pair < homes.size(); ++pair) {
      Content& content = contents[homes[pair]];
      content = with_pair(content, homes[pair], pair);
      largest = std::max(largest, bytes_of(content.digits));
    }
    return largest;
  }

  // Finds homes for the pairs from `order_[done]` on.
  void place(std::size_t done, Size cost) {
    if (done == order_.size()) {
      best_ = homes_;
      best_cost_ = cost;
      return;
    }
    const std::size_t pair = order_[done];
    std::vector<std::pair<Size, std::size_t>> growths;  // of the cost, for each table
    for (const std::size_t table : choices_[pair]) {
      const Content grown = with_pair(contents_[table], table, pair);
      if (grown.digits == contents_[table].digits &&
          grown.weighs_all_points == contents_[table].weighs_all_points) {
        growths = {{0, table}};  // no other can be better
        break;
      }
      if (bytes_of(grown.digits) <= most_bytes_) {
        growths.emplace_back(cost_of(grown) - cost_of(contents_[table]), table);
      }
    }
    std::ranges::sort(growths);
    for (const auto& [growth, table] : growths) {
      if (cost + growth >= best_cost_ || ++steps_ > kMostPlacings) {
        return;
      }
      const Content before =
          std::exchange(contents_[table], with_pair(contents_[table], table, pair));
      homes_[pair] = table;
      place(done + 1, cost + growth);
      contents_[table] = before;
    }
  }

  const PairProblem& problem_;
  std::vector<std::vector<std::size_t>> choices_;  // the tables that each pair may join
  std::vector<std::size_t> order_;                 // in which the pairs are placed
  Size most_bytes_ = 0;                            // of any table

  std::vector<Content> contents_;
  std::vector<std::size_t> homes_;
  int steps_ = 0;
  std::optional<std::vector<std::size_t>> best_;
  Size best_cost_ = std::numeric_limits<Size>::max();
};

}  // namespace

std::optional<std::vector<std::size_t>> choose_homes(const PairProblem& problem) {
  return HomeSearch(problem).run();
}

}  // namespace spl::loops
