// Lanes come from the digits whose steps in memory are shortest, so that a load fetches a whole
// vector. Where those digits do not divide into vectors, there are two ways out. Take a pass with
// four lanes, whose iterations lie in 10 rows of 6 neighbours:
//
//   exact    2 neighbours from each of 2 rows   every vector is full, but is moved in two pieces
//   ragged   all 6 neighbours of a row          whole loads, but every other vector is half empty
//
// A ragged supply can take in further digits, until few lanes stay empty. `slowdown` prices each
// candidate, and the cheapest wins.
#include "rules/strategy/lanes.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <tuple>

#include "rules/cost/pass_cost.hpp"

namespace spl::strategy {
namespace {

// These are rules of thumb, and were not fitted.
// With this share of its lanes in use, a supply needs no further digit.
constexpr double kGoodFill = 0.92;
// The largest part of a further digit that is tried before all of it is taken.
constexpr Size kLargestPart = 64;
// A ragged supply needs a further kernel for its end, and its vectors straddle cache lines.
constexpr double kRaggedSlowdown = 1.05;
// The cost of each halving of the pieces in which a vector is loaded, or stored.
constexpr double kSlowdownPerHalving = 0.1;
// A chain of butterflies takes split vectors unless they slow it down by this much.
constexpr double kSplitChainSlowdown = 1.5;

// How many lanes in a row are neighbours in memory. A kernel that transposes makes them all so.
Size run_length(const LaneChoice& choice, const loops::PassAccess& pass,
                Size loops::AccessDigit::* step, const loops::AccessPattern& pattern) {
  if (pattern.transposes) {
    return choice.supply();
  }
  Size run = 1;
  for (const DigitPart& part : choice.parts) {
    if (pass.digits[part.digit].*step == run * pattern.element_step) {
      run *= part.count;
    }
  }
  return run;
}

// How many times longer the pass takes than one on whole, aligned vectors of `wanted` lanes.
double slowdown(const LaneChoice& choice, const loops::PassAccess& pass, Size wanted) {
  const Size supply = choice.supply();
  double cost = (supply % wanted == 0 ? 1 : kRaggedSlowdown) / cost::fill(supply, wanted);
  for (const Size run : {run_length(choice, pass, &loops::AccessDigit::read_step, pass.read),
                         run_length(choice, pass, &loops::AccessDigit::write_step, pass.written)}) {
    // Shorter runs are moved one by one, and in ever smaller pieces unless they divide the vector.
    const Size piece = run == supply ? wanted : std::gcd(run, wanted);
    cost *= 1 + kSlowdownPerHalving * std::countr_zero(static_cast<std::uint64_t>(wanted / piece));
  }
  return cost;
}

// The pass's digits, whole. Short read steps come first, and uneven steps last.
std::vector<DigitPart> closest_first(const loops::PassAccess& pass) {
  std::vector<DigitPart> digits;
  for (std::size_t i = 0; i < pass.digits.size(); ++i) {
    digits.push_back({i, 1, pass.digits[i].count});
  }
  std::ranges::sort(digits, {}, [&](const DigitPart& whole) {
    const loops::AccessDigit& digit = pass.digits[whole.digit];
    return std::tuple(digit.read_step == 0, digit.read_step, digit.write_step == 0,
                      digit.write_step, pass.digits.size() - whole.digit);
  });
  return digits;
}

// At most one vector, from as many digits as that takes.
LaneChoice exact_supply(const std::vector<DigitPart>& digits, Size wanted) {
  LaneChoice choice;
  for (const DigitPart& whole : digits) {
    if (const Size count = std::gcd(whole.count, wanted / choice.supply()); count > 1) {
      choice.parts.push_back({whole.digit, 1, count});
    }
  }
  return choice;
}

// The least part of a further digit of `count` values with which few lanes stay empty.
Size enough_of(Size count, Size supply, Size wanted) {
  const Size common = std::gcd(count, wanted);
  for (Size part = 2; part <= kLargestPart && part < count; ++part) {
    if (count % part == 0 && cost::fill(supply * part, wanted) >= kGoodFill) {
      return common * supply % wanted == 0 ? common : part;
    }
  }
  return count;
}

LaneChoice best_supply(const loops::PassAccess& pass, Size wanted) {
  const std::vector<DigitPart> digits = closest_first(pass);
  LaneChoice best = exact_supply(digits, wanted);
  LaneChoice ragged;
  for (const DigitPart& whole : digits) {
    const Size count =
        ragged.supply() == 1 ? whole.count : enough_of(whole.count, ragged.supply(), wanted);
    ragged.parts.push_back({whole.digit, 1, count});
    if (slowdown(ragged, pass, wanted) < slowdown(best, pass, wanted)) {
      best = ragged;
    }
    if (cost::fill(ragged.supply(), wanted) >= kGoodFill || count < whole.count) {
      break;
    }
  }
  best.lanes = best.supply() == 1 ? 1 : wanted;
  return best;
}

// A pass that sums reads far more than it writes, and a read that all lanes share is as cheap as
// one of neighbours. So it takes the one digit with which a result costs the fewest accesses.
LaneChoice lanes_for_sum(const loops::PassAccess& pass, Size wanted) {
  const auto accesses = [&](const loops::AccessDigit& digit) {
    const auto lanes = static_cast<double>(std::min(digit.count, wanted));
    const bool reads_once = !digit.moves_the_read || digit.read_step == pass.read.element_step;
    const double writes = digit.write_step == pass.written.element_step ? 1 : lanes;
    const double of_a_vector = static_cast<double>(pass.terms) * (1 + (reads_once ? 1 : lanes));
    return (of_a_vector + writes) / cost::fill(digit.count, wanted);
  };
  const auto best = std::ranges::min_element(pass.digits, {}, accesses);
  if (best == pass.digits.end() || wanted == 1) {
    return {};
  }
  return {{{static_cast<std::size_t>(best - pass.digits.begin()), 1, best->count}}, wanted};
}

// Such a pass, as that over a real transform's mirrored bins, is mostly twiddles.
bool is_chain_of_butterflies(const loops::PassAccess& pass) {
  const bool changes_layout = pass.read.element_step != pass.written.element_step;
  return pass.points == 2 && (pass.stages > 2 || (pass.stages == 2 && changes_layout));
}

}  // namespace

Size LaneChoice::supply() const {
  Size total = 1;
  for (const DigitPart& part : parts) {
    total *= part.count;
  }
  return total;
}

// Complex lanes are *interleaved* while their (re, im) pairs fit one register. Twice as many are
// *split*, with a register for each part.
LaneChoice choose_lanes(const loops::PassAccess& pass, const cost::Target& target) {
  const cost::Target typed = target.on(pass.keeps_pairs);
  if (pass.terms > 0) {
    return lanes_for_sum(pass, cost::lanes_for_sums(typed));
  }
  const Size bytes = pass.iterations * pass.points * typed.element_bytes();
  const bool transposes = pass.read.transposes || pass.written.transposes;
  const Size wanted = cost::lanes_for_pass({pass.points, bytes, transposes}, typed);
  if (!typed.complex || target.insists_on_lanes) {
    return best_supply(pass, wanted);
  }

  // Columns that go in mirrored pairs supply the lanes alone, or the guards would stay.
  if (const std::vector<DigitPart> digits = closest_first(pass);
      !digits.empty() && pass.digits[digits[0].digit].sets_first_apart) {
    return {{digits[0]}, cost::lanes_for_pairs(digits[0].count - 1, target)};
  }

  // Split vectors apply twiddles with no shuffle.
  if (is_chain_of_butterflies(pass)) {
    const Size width = target.machine.width();
    LaneChoice split = best_supply(pass, width);
    if (slowdown(split, pass, width) < kSplitChainSlowdown) {
      return split;
    }
  }

  // Otherwise they pay only on whole blocks, which neighbouring passes can leave split, and only
  // for one stage, since merged ones need the registers.
  LaneChoice choice = best_supply(pass, wanted);
  const bool is_split = wanted > 1 && !target.machine.interleaves(wanted);
  if (is_split && (slowdown(choice, pass, wanted) > 1 || pass.stages > 1)) {
    return best_supply(pass, wanted / 2);
  }
  return choice;
}

}  // namespace spl::strategy
