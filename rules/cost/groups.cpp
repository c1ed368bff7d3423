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
#include <tuple>

#include "compiler/formula/primes.hpp"
#include "support/divide.hpp"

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
// For each point: a further way through local memory, and the addresses of a more intricate
// padding.
constexpr double kStagingCost = 5;
constexpr double kCostOfFinerGaps = 4;
// This is no count. It lets a plan without bank conflicts win at up to a quarter more instructions.
constexpr double kConflictCost = 16;
// Each doubling of an item's data beyond 128 bytes halves the items that hide memory's latency.
constexpr Size kCheapBytesOfAnItem = 128;
constexpr double kCrowdingCost = 0.12;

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

// Whether items that go through runs of so many neighbours in global memory need a further way
// through local memory (compiler/gpu/coalesce.cpp).
bool needs_staging(Size run, const GpuTarget& target) {
  const Size sector = target.sector(true);
  return run % sector != 0 && run < 2 * sector;
}

// A pass that stays off global memory may give neighbouring items to neighbouring copies. With a
// copy for each bank, it then suits any other pass. This tells whether that helps, and has room.
bool takes_a_copy_for_each_bank(std::span<const GroupPass> passes, Size items, Copies copies,
                                const GpuTarget& target) {
  const Size banks = complex_banks(target);
  const auto has_room = [&](const GroupPass& pass) {
    return banks * 2 * pass.points * pass.iterations <= target.capacity(false);
  };
  const auto is_staged = [&](const GroupPass& pass) {
    return needs_staging(pass.iterations, target);
  };
  return copies.neighbours == 1 && passes.size() > 1 &&
         banks * items <= target.limits.group_items && std::ranges::all_of(passes, has_room) &&
         (passes.size() > 2 || std::ranges::any_of(passes, is_staged));
}

// Whether one padding suits two passes with so many iterations for each copy, when copies share a
// warp. It does if one count divides the banks or is a multiple of them, or if both have the same
// power of two. Idle items may raise a count: 9 and 14 do not agree, but 9 and 15 do.
bool agree_on_banks(Size writers, Size readers, Size items, Size banks) {
  const auto can_match = [&](Size own, Size other) {
    const Size most = std::min(own + gpu::kMostIdleValues, divide_up(own, items) * items);
    while (own <= most && std::gcd(own, banks) != std::gcd(other, banks)) {
      ++own;
    }
    return own <= most;
  };
  const auto is_aligned = [&](Size own) { return own % banks == 0 || banks % own == 0; };
  return is_aligned(writers) || is_aligned(readers) || can_match(writers, readers) ||
         can_match(readers, writers);
}

double cost_of_sharing_warps(std::span<const GroupPass> passes, Size items, Copies copies,
                             const GpuTarget& target) {
  if (takes_a_copy_for_each_bank(passes, items, copies, target)) {
    return 0;
  }
  const Size neighbours = copies.neighbours;
  const Size banks = complex_banks(target);
  double cost = 0;
  for (std::size_t i = 1; i < passes.size(); ++i) {
    // From the second exchange on, a pass would have to agree with both of its neighbours.
    if ((i > 1 && neighbours == 1 && banks % items != 0) ||
        !agree_on_banks(passes[i - 1].iterations * neighbours, passes[i].iterations * neighbours,
                        items * neighbours, banks)) {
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
    const Size own = divide_up(iterations, items) * points;
    each += kOverheadOfAPass + static_cast<double>(own) * (arithmetic_of(points) + kMovesOfAPoint);
    held = std::max(held, own);
  }
  const double crowding = static_cast<double>(held * 2 * target.machine.real_bytes()) /
                          static_cast<double>(kCheapBytesOfAnItem);
  each *= 1 + kCrowdingCost * std::max(crowding - 1, 0.0) * (held > kMostPointsOfAnItem ? 2 : 1);
  const Size least = items * copies.neighbours;
  if (least < kFewestItemsAlone) {
    return {
        each * static_cast<double>(items) + cost_of_sharing_warps(passes, items, copies, target),
        items};
  }
  const Size issued = divide_up(least, gpu::kWarpItems) * gpu::kWarpItems;
  return {each * static_cast<double>(issued) / static_cast<double>(copies.neighbours), items};
}

// Tries each number of items that just saves a round in some pass, and one more, which may be idle.
Crew best_crew(std::span<const GroupPass> passes, Copies copies, const GpuTarget& target) {
  const Size most = std::max<Size>(target.limits.group_items / copies.neighbours, 1);
  std::vector<Size> options = {most};
  for (const auto& [points, iterations] : passes) {
    for (Size rounds = 1; rounds == 1 || rounds * points <= kMostPointsOfAnItem; ++rounds) {
      options.push_back(std::min(divide_up(iterations, rounds), most));
      options.push_back(std::min(options.back() + 1, most));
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

// For each point, of the exchanges between Stockham's passes. A writer's items run through
// `rest`·`radix` neighbours before they reach the digits that are done, and a reader's through
// `rest`. Plain padding suits both if those agree on the banks, up to an odd factor. Otherwise gaps
// within the digits that are done can help, if those hold whole waves.
double cost_of_exchanges(const Radices& radices, Size side_by_side, Size banks) {
  double cost = 0;
  Size rest = side_by_side;
  for (std::size_t i = radices.size(); i-- > 2; rest *= radices[i]) {
    const Size radix = radices[i];
    const bool agree = rest * radix % banks == 0 || rest * (radix - 1) % banks == 0 ||
                       (rest == 1 && radix % 2 != 0);
    if (!agree) {
      Size done = 1;
      for (const Size earlier : std::span(radices).first(i - 1)) {
        done *= earlier;
      }
      cost += done * radix * rest % banks == 0 ? kCostOfFinerGaps : kConflictCost;
    }
  }
  return cost;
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

// Deals the primes out from the largest, each to the shortest length, among ever more lengths.
Radices four_step_lengths(Size n, bool complex, const GpuTarget& target) {
  const Size longest = std::max<Size>(
      target.capacity(complex) / (complex ? 2 : 1) / target.sector(complex), kLargestRadix);
  std::vector<Size> primes;
  for (Size rest = n; rest > 1; rest /= primes.back()) {
    primes.push_back(smallest_factor(rest));
  }
  std::ranges::reverse(primes);
  for (std::size_t count = 2;; ++count) {
    Radices lengths(count, 1);
    for (const Size prime : primes) {
      *std::ranges::min_element(lengths) *= prime;
    }
    if (std::ranges::max(lengths) <= longest) {
      return lengths;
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

bool GpuTarget::fits(Size n, Size columns, bool complex_data) const {
  const Size together = limits.is_one_group ? 1 : std::min(columns, sector(complex_data));
  return n <= kLargestRadix || n * together * (complex_data ? 2 : 1) <= capacity(complex_data);
}

Radices lengths_across_groups(const Formula& transform, bool complex, const GpuTarget& target) {
  return in_its_direction(transform, four_step_lengths(transform.rows(), complex, target));
}

// By halves, the mirrored bins of a long transform lie in different groups, and take a launch of
// their own. With n = k·m, they lie within the short transforms of RDFT(m) ⊗ I(k), which is one
// launch, and DFT(k) follows on m/2 + 1 columns.
std::optional<Size> real_columns_across_groups(Size n, Size columns, const GpuTarget& target) {
  const auto launches = [&](Size points, Size side_by_side) {
    return target.fits(points, side_by_side, true) ? 1
                                                   : four_step_lengths(points, true, target).size();
  };
  const Size complex_points = n % 2 == 0 ? n / 2 : n / smallest_factor(n);
  if (target.limits.is_one_group || target.fits((n + 1) / 2, columns, true)) {
    return std::nullopt;
  }
  // Ranked by the launches, then by whether rows start within sectors, then by the longer length.
  std::tuple<std::size_t, bool, Size> best = {1 + launches(complex_points, columns), false, 0};
  std::optional<Size> length;
  // Beside its reals, a group holds the last bin of each column. An even m goes by halves.
  const Size longest = target.capacity(n % 2 == 0) / target.sector(false) - 2;
  for (Size m = 4 - n % 2; m <= std::min(longest, n / 2); m += 2) {
    if (n % m == 0) {
      const Size k = n / m;
      const std::tuple own(1 + launches(k, columns * (m / 2 + 1)),
                           k * columns % target.sector(false) != 0, std::max(m, k));
      if (own < best) {
        best = own;
        length = m;
      }
    }
  }
  return length;
}

Radices radices_in_a_group(const Formula& transform, Size repeats, Size columns, Copies copies,
                           const GpuTarget& target) {
  const Size n = transform.rows();
  const auto points = static_cast<double>(n * repeats);
  // The items of a first or last pass go through runs of this many neighbours in global memory.
  const auto staging_cost = [&](Size radix) {
    const Size run = n / radix * columns * copies.neighbours;
    return needs_staging(run, target) ? kStagingCost * points : 0;
  };
  Radices best = {n};
  double least = std::numeric_limits<double>::infinity();
  Radices radices;
  const auto try_radices = [&] {
    std::vector<GroupPass> passes;
    for (const Size radix : radices) {
      passes.push_back({radix, n / radix * repeats});
    }
    const double exchanges =
        cost_of_exchanges(radices, columns * copies.neighbours, complex_banks(target));
    const double cost = best_crew(passes, copies, target).cost + staging_cost(radices.front()) +
                        staging_cost(radices.back()) + exchanges * points;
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
    held = std::max(held, divide_up(iterations, items) * points);
  }
  const Size least = items * copies.neighbours;
  const bool takes_more =
      least < kFewestItemsAlone || (copies.neighbours > 1 && least % gpu::kWarpItems == 0);
  Size crews = takes_more ? std::min(kUsualItems, target.limits.group_items) / least : 1;
  if (takes_more && takes_a_copy_for_each_bank(passes, items, copies, target)) {
    const Size banks = complex_banks(target);
    // Enough to fill their last warp too, unless that takes much of the local memory.
    const Size whole_warps = std::lcm(banks, gpu::kWarpItems / std::gcd(items, gpu::kWarpItems));
    const bool has_room =
        whole_warps * items <= target.limits.group_items && 3 * whole_warps <= 2 * fitting;
    const Size step = has_room ? whole_warps : banks;
    crews = std::max(std::min(crews, fitting) / step, Size{1}) * step;
  }
  const Size turns = items == 1 ? divide_up(kFewestPointsOfAnItem, held) : 1;
  Size taken =
      copies.neighbours * std::max<Size>(std::min(crews * turns, fitting / copies.neighbours), 1);
  // A group takes whole vectors, or whole rows of columns, if it takes more than one.
  const Size whole = taken >= copies.all ? copies.all : copies.columns;
  taken -= taken >= whole ? taken % whole : 0;
  return {taken, std::min(divide_up(taken, turns) * items, target.limits.group_items)};
}

}  // namespace spl::cost
