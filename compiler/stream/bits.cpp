#include "compiler/stream/bits.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>

#include "compiler/formula/entries.hpp"
#include "support/verify.hpp"
#include "support/work.hpp"

namespace spl::stream {

int index_bits(Size size) {
  require_invariant(std::has_single_bit(static_cast<std::uint64_t>(size)),
                    "a part of a stream has the size {}", size);
  return std::countr_zero(static_cast<std::uint64_t>(size));
}

BitOrder natural_order(int bits) {
  BitOrder order(bits);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

Size scatter_bits(Size number, std::span<const int> order) {
  Size result = 0;
  for (const int bit : order) {
    result |= (number & 1) << bit;
    number >>= 1;
  }
  return result;
}

Size gather_bits(Size number, std::span<const int> order) {
  Size result = 0;
  int place = 0;
  for (const int bit : order) {
    result |= (number >> bit & 1) << place++;
  }
  return result;
}

int place_of(int bit, std::span<const int> order) {
  return static_cast<int>(std::ranges::find(order, bit) - order.begin());
}

bool IndexMap::is_identity() const { return inverted == 0 && std::ranges::is_sorted(order); }

IndexMap IndexMap::inverse() const {
  IndexMap result{{}, gather_bits(inverted, order)};
  for (int bit = 0; bit < bits(); ++bit) {
    result.order.push_back(place_of(bit, order));
  }
  return result;
}

IndexMap IndexMap::after(const IndexMap& first) const {
  IndexMap result{{}, (*this)(first.inverted)};
  for (const int bit : first.order) {
    result.order.push_back(order[bit]);
  }
  return result;
}

std::optional<IndexMap> as_index_map(const Formula& permutation) {
  const std::vector<Size> sources = sources_of(permutation);
  spend_work(std::ssize(sources));
  IndexMap map{{}, sources[0]};
  for (Size row = 1; row < std::ssize(sources); row *= 2) {
    map.order.push_back(std::countr_zero(static_cast<std::uint64_t>(sources[row] ^ sources[0])));
  }
  for (Size row = 0; row < std::ssize(sources); ++row) {
    if (sources[row] != map(row)) {
      return std::nullopt;
    }
  }
  return map;
}

}  // namespace spl::stream
