// A value that changes with a block's count, such as the twiddle factor of one lane.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "compiler/stream/steps.hpp"
#include "support/work.hpp"

namespace spl::stream {

template <class Value>
struct Schedule {
  BitOrder bits;              // those of the count on which it depends, in ascending order
  std::vector<Value> values;  // by those bits

  [[nodiscard]] Value at(Size count) const { return values[gather_bits(count, bits)]; }
  [[nodiscard]] bool is_constant() const { return bits.empty(); }

  // Drops each bit that makes no difference.
  void reduce() {
    for (std::size_t place = bits.size(); place-- > 0;) {
      const std::size_t bit = std::size_t{1} << place;
      std::size_t i = 0;
      while (i < values.size() && values[i] == values[i & ~bit]) {
        ++i;
      }
      if (i < values.size()) {
        continue;
      }
      for (i = 0; i < values.size() / 2; ++i) {
        values[i] = values[i + (i & ~(bit - 1))];
      }
      values.resize(i);
      bits.erase(bits.begin() + static_cast<std::ptrdiff_t>(place));
    }
  }
};

// The schedule of `value_at(count)`, which depends on at most these bits, given in any order.
template <class Function>
auto make_schedule(BitOrder bits, const Function& value_at) {
  std::ranges::sort(bits);
  bits.erase(std::unique(bits.begin(), bits.end()), bits.end());
  Schedule<decltype(value_at(Size{}))> schedule{std::move(bits), {}};
  const Size length = Size{1} << schedule.bits.size();
  spend_work(4 * length);
  schedule.values.reserve(length);
  for (Size i = 0; i < length; ++i) {
    schedule.values.push_back(value_at(scatter_bits(i, schedule.bits)));
  }
  schedule.reduce();
  return schedule;
}

}  // namespace spl::stream
