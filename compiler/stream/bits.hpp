// Permutations of the bits of an index, which are the only ones that a core makes.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl::stream {

// For each bit of a number, lowest first, the bit of another number that it supplies.
using BitOrder = std::vector<int>;

// log₂ of a size. Throws an internal error unless that is a power of two.
int index_bits(Size size);

BitOrder natural_order(int bits);
// Moves bit i of `number` to bit order[i].
Size scatter_bits(Size number, std::span<const int> order);
// Takes bit i of the result from bit order[i].
Size gather_bits(Size number, std::span<const int> order);
// The i with order[i] == bit, or the length of `order` if there is none.
int place_of(int bit, std::span<const int> order);

// Scatters the bits of an index, and then inverts some. L and R only scatter, FFTShift inverts the
// top bit, and J inverts all.
struct IndexMap {
  BitOrder order;
  Size inverted = 0;

  [[nodiscard]] Size operator()(Size index) const { return scatter_bits(index, order) ^ inverted; }
  [[nodiscard]] int bits() const { return static_cast<int>(order.size()); }
  [[nodiscard]] bool is_identity() const;
  [[nodiscard]] IndexMap inverse() const;
  // The map that applies `first`, and then this one.
  [[nodiscard]] IndexMap after(const IndexMap& first) const;

  bool operator==(const IndexMap&) const = default;
};

// The map with y[i] = x[map(i)], if there is one. The size must be a power of two.
std::optional<IndexMap> as_index_map(const Formula& permutation);

}  // namespace spl::stream
