// Chooses a table for each pair of digits, so that the tables are small; see twiddles.hpp. A table
// has an entry for all values of all digits of its pairs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "compiler/formula/roots.hpp"
#include "support/machine.hpp"

namespace spl::loops {

using Digits = std::uint64_t;  // a set, with a bit for each
inline constexpr std::size_t kMostDigits = 64;

// Tables of up to this size are left as they are.
inline constexpr Size kHarmlessTableBytes = kFirstCacheBytes;

struct PairProblem {
  struct Table {
    Digits digits = 0;       // those that exist where it is applied
    Digits points = 0;       // those that its kernel changes
    Digits inseparable = 0;  // a table that has one of these has them all
  };

  struct Pair {
    Digits digits = 0;
    std::size_t home = 0;  // the table that it is in
  };

  Size entry_bytes = 0;
  std::vector<Size> counts;  // of each digit's values
  std::vector<Table> tables = {};
  std::vector<Pair> pairs = {};
};

// A table for each pair, or nothing if the pairs had better stay where they are.
std::optional<std::vector<std::size_t>> choose_homes(const PairProblem& problem);

}  // namespace spl::loops
