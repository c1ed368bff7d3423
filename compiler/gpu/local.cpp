// The buffer holds one vector at a time, and each may have a layout of its own. Then an exchange
// takes two barriers: one before its writes, since other items may still be reading, and one after.
//
// The first is not needed if every item writes only where it has just read. So a vector takes over
// the addresses of the one before wherever one padding (padding.cpp) suits both. Such vectors form
// a *chain*. DFT(4096) has one, and its three passes need two barriers:
//
//   pass 1   writes [p][j][k]     items run through k, then j
//   pass 2   reads  [i][p][k]     and writes there; items run through k, then i
//   pass 3   reads  [i][j][p]     items run through i, then j
//
// With steps of 257, 16 and 1 numbers, none of them conflicts.
//
// A pass that touches no global memory may give its digits to the items in any order. Other orders
// are tried if conflicts remain.
#include "compiler/gpu/local.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <set>

#include "compiler/gpu/padding.hpp"
#include "compiler/loops/inverse.hpp"
#include "support/work.hpp"

namespace spl::gpu {
namespace {

constexpr std::size_t kMostGaps = 6;
constexpr std::size_t kMostOrdersOfAPass = 6;

// A branch of a local port, with its address in the first vector of its chain.
struct LocalUse {
  std::size_t pass = 0;
  bool is_gather = false;
  std::size_t branch = 0;
  loops::Index place;
};

struct Chain {
  std::vector<int> vectors;
  std::vector<LocalUse> uses;
  PaddingChoice choice = {};
};

Size conflicts_of(const std::vector<Chain>& chains) {
  Size total = 0;
  for (const Chain& chain : chains) {
    total += chain.choice.conflicts;
  }
  return total;
}

class LocalLayout {
 public:
  LocalLayout(LaunchPlan& launch, Size real_bytes, Size most_reals)
      : launch_(launch), real_bytes_(real_bytes), most_reals_(most_reals) {}

  void run() {
    std::vector<Chain> chains = chains_of_launch();
    for (loops::Pass& pass : launch_.passes) {
      if (is_local(pass.gather()) && is_local(pass.scatter)) {
        try_other_orders(pass, chains);
      }
    }
    std::ranges::for_each(chains, [&](const Chain& chain) { apply(chain); });
  }

 private:
  [[nodiscard]] loops::Port& port_of(const LocalUse& use) const {
    loops::Pass& pass = launch_.passes[use.pass];
    return use.is_gather ? pass.gather() : pass.scatter;
  }

  void try_other_orders(loops::Pass& pass, std::vector<Chain>& chains) const {
    const std::vector<loops::Var> first = pass.loops;
    std::vector<loops::Var> best = first;
    std::vector<std::size_t> order(first.size());
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t tried = 1; tried < kMostOrdersOfAPass && conflicts_of(chains) > 0 &&
                                can_spare_work(0) && std::ranges::next_permutation(order).found;
         ++tried) {
      std::ranges::transform(order, pass.loops.begin(), [&](std::size_t i) { return first[i]; });
      if (std::vector<Chain> other = chains_of_launch();
          conflicts_of(other) < conflicts_of(chains)) {
        chains = std::move(other);
        best = pass.loops;
      }
    }
    pass.loops = best;
  }

  [[nodiscard]] std::vector<Chain> chains_of_launch() const {
    std::vector<Chain> chains;
    std::set<int> seen;
    for (std::size_t i = 0; i < launch_.passes.size(); ++i) {
      const loops::Port& written = launch_.passes[i].scatter;
      if (!is_local(written) || !seen.insert(written.vector).second) {
        continue;
      }
      Chain own{{written.vector}, uses_of(written.vector)};
      own.choice = padding_for(own);
      std::optional<Chain> longer = chains.empty() ? std::nullopt : extended(chains.back(), own, i);
      if (longer) {
        longer->choice = padding_for(*longer);
      }
      if (longer &&
          longer->choice.conflicts <= chains.back().choice.conflicts + own.choice.conflicts) {
        chains.back() = std::move(*longer);
      } else {
        chains.push_back(std::move(own));
      }
    }
    return chains;
  }

  [[nodiscard]] std::vector<LocalUse> uses_of(int vector) const {
    std::vector<LocalUse> uses;
    for (std::size_t i = 0; i < launch_.passes.size(); ++i) {
      for (const loops::Port* const port : launch_.passes[i].memory_ports()) {
        for (std::size_t b = 0; port->vector == vector && b < port->branches.size(); ++b) {
          uses.push_back({i, port == &launch_.passes[i].gather(), b, port->branches[b].index});
        }
      }
    }
    return uses;
  }

  // The chain with `next` at its end, if pass number `writer` can write that where it reads.
  [[nodiscard]] std::optional<Chain> extended(Chain chain, const Chain& next,
                                              std::size_t writer) const {
    const loops::Pass& pass = launch_.passes[writer];
    const LocalVector& from = launch_.locals.at(chain.vectors.back());
    const LocalVector& to = launch_.locals.at(next.vectors.front());
    const auto reads_last = [&](const LocalUse& use) {
      return use.is_gather && port_of(use).vector == chain.vectors.back();
    };
    const auto read = std::ranges::find_if(chain.uses, reads_last);
    if (std::ranges::count_if(chain.uses, reads_last) != 1 || read->pass != writer ||
        std::ranges::count(next.uses, false, &LocalUse::is_gather) != 1 || from.is_halved ||
        to.is_halved || from.reals != to.reals || loops::accumulates(pass) ||
        pass.gather().complex != pass.scatter.complex ||
        pass.gather().branches[0].points != pass.scatter.branches[0].points ||
        !pass.gather().branches[0].guards.empty()) {
      return std::nullopt;
    }
    const std::optional<loops::Inverse> iteration =
        loops::invert(pass.scatter.branches[0].index, to.reals);
    if (!iteration || !loops::invert(read->place, from.reals)) {
      return std::nullopt;
    }
    loops::Index home = read->place;
    for (const auto& [id, value] : *iteration) {
      home = home.with(id, value);
    }
    for (LocalUse use : next.uses) {
      use.place = home.with(loops::kPosition, use.place);
      if (!use.place.is_plain()) {
        return std::nullopt;  // its address would cost more than the barrier
      }
      chain.uses.push_back(std::move(use));
    }
    chain.vectors.push_back(next.vectors.front());
    return chain;
  }

  [[nodiscard]] PaddingChoice padding_for(const Chain& chain) const {
    const LocalVector& vector = launch_.locals.at(chain.vectors.front());
    const Size halves = vector.is_halved ? 2 : 1;
    std::vector<Wave> waves;
    for (const LocalUse& use : chain.uses) {
      add_waves(use, halves, waves);
    }
    // Pairs must stay aligned.
    const Size unit = std::ranges::count(waves, 2, &Wave::reals) > 0 ? 2 : 1;
    Padding padding{vector.reals / halves, launch_.group.copies};
    padding.slot_reals += padding.slot_reals % unit;
    padding.gaps = possible_gaps(chain, padding, halves, unit);
    if (padding.size() > most_reals_) {
      return {{vector.reals / halves, launch_.group.copies}};
    }
    return pad(padding, waves, unit, real_bytes_, most_reals_);
  }

  // Gaps go where a digit of some address begins, or where its steps have gone round all banks. But
  // they do not cut a digit unevenly, which would give each point an address of its own to compute.
  [[nodiscard]] std::vector<Gap> possible_gaps(const Chain& chain, const Padding& padding,
                                               Size halves, Size unit) const {
    const Size row = kBanks * kBankBytes / real_bytes_;
    std::set<Size, std::greater<>> periods;
    for (const LocalUse& use : chain.uses) {
      const loops::Index place = use.place / halves;
      for (const loops::IndexTerm& term : place.terms()) {
        periods.insert({std::abs(term.coefficient), std::lcm(term.coefficient, row)});
      }
    }
    std::vector<Gap> gaps;
    if (padding.slots > 1) {
      gaps.push_back({1, true});
      const Size slots = row / std::gcd(row, padding.slot_reals);
      if (slots > 1 && slots < padding.slots) {
        gaps.push_back({slots, true});
      }
    }
    for (const Size period : periods) {
      const auto stays_plain = [&](const LocalUse& use) {
        return !use.place.is_plain() || (use.place / (period * halves)).is_plain();
      };
      if (gaps.size() < kMostGaps && period > unit && period % unit == 0 &&
          period < padding.slot_reals && std::ranges::all_of(chain.uses, stays_plain)) {
        gaps.push_back({period, false});
      }
    }
    return gaps;
  }

  // A sample: two points and the last, in the first two rounds, for all items of a group.
  void add_waves(const LocalUse& use, Size halves, std::vector<Wave>& waves) const {
    const loops::Pass& pass = launch_.passes[use.pass];
    const loops::Branch& branch = port_of(use).branches[use.branch];
    const auto at = [&](const loops::Index& index, Size point, Size part) {
      return index.with_constants({0, part, point, 0});
    };
    const loops::Index first = at(use.place, 0, 0);
    const bool has_pairs = halves == 1 && first % 2 == 0 &&
                           (at(use.place, 0, 1) == first + 1 ||
                            (branch.points > 1 && at(use.place, 1, 0) == first + 1));
    const Size reals = has_pairs ? 2 : 1;
    const Size together = items_of_a_wave(reals, real_bytes_);
    std::vector<Size> values(kTerm + 1);
    for (Size round = 0; round < std::min<Size>(launch_.rounds(pass), 2); ++round) {
      const loops::Index slot =
          launch_.in_round(pass, round, loops::iteration_number(launch_.slot));
      for (const Size point :
           std::set<Size>{0, std::min<Size>(branch.points - 1, 2), branch.points - 1}) {
        const loops::Index place = launch_.in_round(pass, round, at(use.place, point, 0));
        loops::Guards guards = {launch_.is_busy(pass, round)};
        for (const loops::Index& guard : branch.guards) {
          guards.push_back(launch_.in_round(pass, round, at(guard, point, 0)));
        }
        spend_work(launch_.group.items * (place.complexity() + 1));
        for (Size start = 0; start < launch_.group.items; start += together) {
          Wave wave{reals, {}};
          Size& item = values[kItem];
          for (item = start; item < std::min(start + together, launch_.group.items); ++item) {
            if (loops::hold_at(guards, values)) {
              wave.spots.push_back({slot.at(values), place.at(values) / halves / reals * reals});
            }
          }
          if (wave.spots.size() > 1) {
            waves.push_back(std::move(wave));
          }
        }
      }
    }
  }

  void apply(const Chain& chain) {
    const Padding& padding = chain.choice.padding;
    const bool is_halved = launch_.locals.at(chain.vectors.front()).is_halved;
    const loops::Index slot = loops::iteration_number(launch_.slot);
    for (const LocalUse& use : chain.uses) {
      port_of(use).branches[use.branch].index =
          is_halved ? padding.address(slot, use.place / 2) * 2 + use.place % 2
                    : padding.address(slot, use.place);
    }
    for (std::size_t i = 1; i < chain.vectors.size(); ++i) {
      launch_.locals.at(chain.vectors[i]).overwrites = chain.vectors[i - 1];
    }
    launch_.local_reals = std::max(launch_.local_reals, padding.size());
  }

  LaunchPlan& launch_;
  Size real_bytes_;
  Size most_reals_;
};

}  // namespace

void lay_out_local_memory(LaunchPlan& launch, Size real_bytes, Size most_reals) {
  LocalLayout(launch, real_bytes, most_reals).run();
}

}  // namespace spl::gpu
