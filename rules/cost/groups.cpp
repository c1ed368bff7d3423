// Global memory decides a GPU's speed, so the fewest launches come first. Within a launch, the
// price of a plan is the number of instructions that its items issue, idle ones included.
//
// Take DFT(1000) with the radices 20, 10 and 5. Its passes have 50, 100 and 200 iterations. With 50
// items they take 1, 2 and 4 *rounds*, every item is busy, and each holds 20 points. With 64 items
// they would take as many rounds. The numbers below are counts of instructions, and were not fitted
// to timings.
#include "rules/cost/groups.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>

#include "compiler/formula/primes.hpp"

namespace spl::cost {
namespace {

constexpr Size kMostPointsOfAnItem = 32;
constexpr Size kFewestPointsOfAnItem = 8;
// Half of a processor's registers. The arithmetic needs the rest.
constexpr Size kMostBytesInRegisters = 128 << 10;
// Small groups take more copies until they have so many items, since a processor runs few groups.
constexpr Size kUsualItems = 128;
// Copies that share a warp may conflict in local memory, so one that nearly fills a warp stays
// alone.
constexpr Size kFewestItemsAlone = 24;

// For each point of a pass: a load, a store, and a twiddle with its load.
constexpr double kMovesOfAPoint = 7;
// For each item of a pass: its addresses, and a barrier.
constexpr double kOverheadOfAPass = 16;
// For each point: a further way through local memory, and accesses there that conflict.
constexpr double kStagingCost = 5;
constexpr double kConflictCost = 4;
// Each doubling of an item's data beyond 128 bytes halves the items that hide memory's latency.
constexpr Size kCheapBytesOfAnItem = 128;
constexpr double kCrowdingCost = 0.12;

Size rounds_of(Size iterations, Size items) { return (iterations + items - 1) / items; }

// Of a transform of this size, for each point.
double arithmetic_of(Size points) {
  double count = 0;
  for (Size rest = points; rest > 1; rest /= smallest_factor(rest)) {
    const Size prime = smallest_factor(rest);
    count += prime == 2 ? 2.25 : static_cast<double>(prime + 1);
  }
  return count;
}

Size complex_banks(const GpuTarget& target) {
  return gpu::kBanks * gpu::kBankBytes / (Size{2} * target.machine.real_bytes());
}

// Where a warp goes on from one copy to the next, one padding suits two passes only if their
// iterations agree on the banks, up to an odd factor, or if one of them fills the banks.
double cost_of_sharing_warps(std::span<const GroupPass> passes, Size neighbours, Size banks) {
  double cost = 0;
  for (std::size_t i = 1; i < passes.size(); ++i) {
    const Size writers = std::gcd(passes[i - 1].iterations * neighbours, banks);
    const Size readers = std::gcd(passes[i].iterations * neighbours, banks);
    if (writers != readers && std::max(writers, readers) < banks) {
      cost += kConflictCost * static_cast<double>(passes[i].points * passes[i].iterations);
    }
  }
  return cost;
}

// The items that work on one copy.
struct Crew {
  double cost = std::numeric_limits<double>::infinity();
  Size items = 1;
};

Crew priced_crew(std::span<const GroupPass> passes, Size items, Copies copies,
                 const GpuTarget& target) {
  double each = 0;
  Size held = 0;
  for (const auto& [points, iterations] : passes) {
    const Size own = rounds_of(iterations, items) * points;
    each += kOverheadOfAPass + static_cast<double>(own) * (arithmetic_of(points) + kMovesOfAPoint);
    held = std::max(held, own);
  }
  const double crowding = static_cast<double>(held * 2 * target.machine.real_bytes()) /
                          static_cast<double>(kCheapBytesOfAnItem);
  each *= 1 + kCrowdingCost * std::max(crowding - 1, 0.0) * (held > kMostPointsOfAnItem ? 2 : 1);
  const Size least = items * copies.neighbours;
  if (least < kFewestItemsAlone) {
    return {each * static_cast<double>(items) +
                cost_of_sharing_warps(passes, copies.neighbours, complex_banks(target)),
            items};
  }
  const Size issued = rounds_of(least, gpu::kWarpItems) * gpu::kWarpItems;
  return {each * static_cast<double>(issued) / static_cast<double>(copies.neighbours), items};
}

// Tries each number of items that just saves a round in some pass.
Crew best_crew(std::span<const GroupPass> passes, Copies copies, const GpuTarget& target) {
  const Size most = std::max<Size>(target.limits.group_items / copies.neighbours, 1);
  std::vector<Size> options = {most};
  for (const auto& [points, iterations] : passes) {
    for (Size rounds = 1; rounds == 1 || rounds * points <= kMostPointsOfAnItem; ++rounds) {
      options.push_back(std::min(rounds_of(iterations, rounds), most));
    }
  }
  std::ranges::sort(options);
  options.erase(std::ranges::unique(options).begin(), options.end());
  Crew best;
  for (const Size items : options) {
    const Crew crew = priced_crew(passes, items, copies, target);
    best = crew.cost < best.cost ? crew : best;
  }
  return best;
}

// The exchanges of Stockham's passes for which no padding keeps both sides from conflicts. The
// writer's items run through `rest`·`radix` neighbours before they reach the digits that are done,
// and the reader's through `rest`. Those must agree on the banks, up to an odd factor.
Size conflicting_exchanges(const Radices& radices, Size side_by_side, Size banks) {
  Size count = 0;
  Size rest = side_by_side;
  for (std::size_t i = radices.size(); i-- > 2; rest *= radices[i]) {
    const Size radix = radices[i];
    const bool agree = rest * radix % banks == 0 || rest * (radix - 1) % banks == 0 ||
                       (rest == 1 && radix % 2 != 0);
    count += agree ? 0 : 1;
  }
  return count;
}

// Calls `visit` with each way to write n as `count` more factors, none above `largest`.
void for_each_factoring(Size n, std::size_t count, Size largest, Radices& factors,
                        const std::function<void()>& visit) {
  if (count == 0) {
    return n == 1 ? visit() : void();
  }
  for (Size factor = std::min(n, largest); factor > 1; --factor) {
    if (n % factor == 0 && (count > 1 || factor == n)) {
      factors.push_back(factor);
      for_each_factoring(n / factor, count - 1, largest, factors, visit);
      factors.pop_back();
    }
  }
}

// An inverse takes its factors backwards. In a convolution, the last pass of one transform then
// has the same points as the first of the other, and the two merge.
Radices in_its_direction(const Formula& transform, Radices radices) {
  if (transform.is(Kind::Dft) && transform.arg(1) > 0) {
    std::ranges::reverse(radices);
  }
  return radices;
}

}  // namespace

// Complex data that outgrows local memory goes through it one part at a time. Padding may add a
// slot in 16.
Size GpuTarget::capacity(bool complex_data) const {
  const Size local_reals = limits.local_bytes / machine.real_bytes() * 16 / 17;
  const Size register_reals = std::min(limits.group_items * 2 * kMostPointsOfAnItem,
                                       kMostBytesInRegisters / machine.real_bytes());
  // The spare reals are for a last bin, as a real transform has.
  return std::min(local_reals * (complex_data ? 2 : 1), register_reals + limits.group_items);
}

Size GpuTarget::sector(bool complex_data) const {
  return std::max<Size>(gpu::kSectorBytes / machine.real_bytes() / (complex_data ? 2 : 1), 1);
}

// Deals the primes out from the largest, each to the shortest length, among ever more lengths.
Radices lengths_across_groups(const Formula& transform, bool complex, const GpuTarget& target) {
  const Size longest = std::max<Size>(
      target.capacity(complex) / (complex ? 2 : 1) / target.sector(complex), kLargestRadix);
  std::vector<Size> primes;
  for (Size rest = transform.rows(); rest > 1; rest /= primes.back()) {
    primes.push_back(smallest_factor(rest));
  }
  std::ranges::reverse(primes);
  for (std::size_t count = 2;; ++count) {
    Radices lengths(count, 1);
    for (const Size prime : primes) {
      *std::ranges::min_element(lengths) *= prime;
    }
    if (std::ranges::max(lengths) <= longest) {
      return in_its_direction(transform, lengths);
    }
  }
}

Radices radices_in_a_group(const Formula& transform, Size repeats, Size columns, Copies copies,
                           const GpuTarget& target) {
  const Size n = transform.rows();
  const Size sector = target.sector(true);
  const auto points = static_cast<double>(n * repeats);
  // The items of a first or last pass go through runs of this many neighbours in global memory.
  const auto staging_cost = [&](Size radix) {
    const Size run = n / radix * columns * copies.neighbours;
    return run % sector == 0 || run >= 2 * sector ? 0 : kStagingCost * points;
  };
  Radices best = {n};
  double least = std::numeric_limits<double>::infinity();
  Radices radices;
  const auto try_radices = [&] {
    std::vector<GroupPass> passes;
    for (const Size radix : radices) {
      passes.push_back({radix, n / radix * repeats});
    }
    const Size conflicts =
        conflicting_exchanges(radices, columns * copies.neighbours, complex_banks(target));
    const double cost = best_crew(passes, copies, target).cost + staging_cost(radices.front()) +
                        staging_cost(radices.back()) +
                        kConflictCost * points * static_cast<double>(conflicts);
    if (cost < least) {
      least = cost;
      best = radices;
    }
  };
  // The fewest passes that there can be, and one more.
  for (std::size_t count = 1, tried = 0; n > 1 && tried < 2; ++count) {
    for_each_factoring(n, count, kLargestRadix, radices, try_radices);
    tried += least < std::numeric_limits<double>::infinity() ? 1 : 0;
  }
  return in_its_direction(transform, best);
}

GroupShape choose_group(std::span<const GroupPass> passes, Copies copies, Size fitting,
                        const GpuTarget& target) {
  const Size items = best_crew(passes, copies, target).items;
  if (target.limits.is_one_group) {
    return {1, items};
  }
  Size held = 1;
  for (const auto& [points, iterations] : passes) {
    held = std::max(held, rounds_of(iterations, items) * points);
  }
  const Size least = items * copies.neighbours;
  const bool takes_more =
      least < kFewestItemsAlone || (copies.neighbours > 1 && least % gpu::kWarpItems == 0);
  const Size crews = takes_more ? std::min(kUsualItems, target.limits.group_items) / least : 1;
  const Size turns = items == 1 ? rounds_of(kFewestPointsOfAnItem, held) : 1;
  Size taken =
      copies.neighbours * std::max<Size>(std::min(crews * turns, fitting / copies.neighbours), 1);
  // A group takes whole vectors, or whole rows of columns, if it takes more than one.
  const Size whole = taken >= copies.all ? copies.all : copies.columns;
  taken -= taken >= whole ? taken % whole : 0;
  return {taken, std::min(rounds_of(taken, turns) * items, target.limits.group_items)};
}

}  // namespace spl::cost
