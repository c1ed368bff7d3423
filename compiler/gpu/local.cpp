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
// If conflicts remain, three more things are tried. The chain's digits may lie in the order in
// which its first or its last pass takes them. A pass that touches no global memory may give its
// digits to the items in any order. And items that a pass leaves idle anyway may go between its
// slots: no padding suits 9 writers and 14 readers of each slot, but one suits 9 and 15.
#include "compiler/gpu/local.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <ranges>
#include <set>

#include "compiler/gpu/padding.hpp"
#include "compiler/loops/inverse.hpp"
#include "support/work.hpp"

namespace spl::gpu {
namespace {

constexpr std::size_t kMostOrdersOfAPass = 6;
// Each thing that is tried lays all vectors of the launch out again. This bounds their total.
constexpr std::size_t kMostFurtherLayouts = 24;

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
  bool has_slots = true;  // or else its places count through all slots
  PaddingChoice choice = {};
};

Size collisions_of(const std::vector<Chain>& chains) {
  Size total = 0;
  for (const Chain& chain : chains) {
    total += chain.choice.collisions;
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
    for (const loops::Pass& pass : launch_.passes) {
      try_idle_values(pass, chains);
    }
    std::ranges::for_each(chains, [&](const Chain& chain) { apply(chain); });
  }

 private:
  [[nodiscard]] loops::Port& port_of(const LocalUse& use) const {
    loops::Pass& pass = launch_.passes[use.pass];
    return use.is_gather ? pass.gather() : pass.scatter;
  }

  static bool has_collisions(const loops::Pass& pass, const std::vector<Chain>& chains) {
    return std::ranges::any_of(chains, [&](const Chain& chain) {
      return chain.choice.collisions > 0 &&
             (std::ranges::count(chain.vectors, pass.gather().vector) > 0 ||
              std::ranges::count(chain.vectors, pass.scatter.vector) > 0);
    });
  }

  void try_other_orders(loops::Pass& pass, std::vector<Chain>& chains) {
    const std::vector<loops::Var> first = pass.loops;
    std::vector<loops::Var> best = first;
    std::vector<std::size_t> order(first.size());
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t tried = 1;
         tried < kMostOrdersOfAPass && has_collisions(pass, chains) &&
         further_layouts_ < kMostFurtherLayouts && std::ranges::next_permutation(order).found;
         ++tried) {
      std::ranges::transform(order, pass.loops.begin(), [&](std::size_t i) { return first[i]; });
      if (replace_if_better(chains)) {
        best = pass.loops;
      }
    }
    pass.loops = best;
  }

  void try_idle_values(const loops::Pass& pass, std::vector<Chain>& chains) {
    if (pass.loops.size() < 2 || launch_.idle_values.contains(pass.loops.back().id)) {
      return;
    }
    const int digit = pass.loops.back().id;
    const Size rounds = all_rounds();
    Size best = 0;
    for (Size idle = 1; idle <= kMostIdleValues && has_collisions(pass, chains) &&
                        further_layouts_ < kMostFurtherLayouts;
         ++idle) {
      launch_.idle_values[digit] = idle;
      if (all_rounds() > rounds) {
        break;
      }
      if (replace_if_better(chains)) {
        best = idle;
      }
    }
    launch_.idle_values.erase(digit);
    if (best > 0) {
      launch_.idle_values[digit] = best;
    }
  }

  [[nodiscard]] Size all_rounds() const {
    Size total = 0;
    for (const loops::Pass& pass : launch_.passes) {
      total += launch_.rounds(pass);
    }
    return total;
  }

  // Lays the launch out again, and replaces `chains` if that has fewer collisions.
  bool replace_if_better(std::vector<Chain>& chains) {
    further_layouts_ += launch_.locals.size();
    std::vector<Chain> other = chains_of_launch();
    if (collisions_of(other) >= collisions_of(chains)) {
      return false;
    }
    chains = std::move(other);
    return true;
  }

  [[nodiscard]] std::vector<Chain> chains_of_launch() const {
    std::vector<Chain> chains;
    Chain last;  // of those, but still in the order of the formula
    std::set<int> seen;
    for (std::size_t i = 0; i < launch_.passes.size(); ++i) {
      const loops::Port& written = launch_.passes[i].scatter;
      if (!is_local(written) || !seen.insert(written.vector).second) {
        continue;
      }
      const Chain own{{written.vector}, uses_of(written.vector)};
      const std::optional<Chain> longer = chains.empty() ? std::nullopt : extended(last, own, i);
      const std::optional<Chain> joined = longer ? std::optional(laid_out(*longer)) : std::nullopt;
      const Size added = joined ? joined->choice.collisions - chains.back().choice.collisions : 1;
      const std::optional<Chain> alone = added > 0 ? std::optional(laid_out(own)) : std::nullopt;
      if (joined && (!alone || added <= alone->choice.collisions)) {
        chains.back() = *joined;
        last = *longer;
      } else {
        chains.push_back(*alone);
        last = own;
      }
    }
    return chains;
  }

  // The order of the formula, or else that in which one of its passes goes through it.
  [[nodiscard]] Chain laid_out(const Chain& chain) const {
    Chain best = chain;
    best.choice = padding_for(chain);
    for (const LocalUse* const use : {&chain.uses.front(), &chain.uses.back()}) {
      std::optional<Chain> other =
          best.choice.collisions > 0 ? in_the_order_of(*use, chain) : std::nullopt;
      if (other) {
        other->choice = padding_for(*other);
        best = other->choice.collisions < best.choice.collisions ? *other : best;
      }
    }
    return best;
  }

  // As [point][iteration][part], where the pass's items find neighbours with no gaps at all.
  [[nodiscard]] std::optional<Chain> in_the_order_of(const LocalUse& use, Chain chain) const {
    const loops::Port& port = port_of(use);
    const std::optional<loops::Inverse> iteration =
        loops::invert(use.place, launch_.locals.at(port.vector).reals);
    std::vector<loops::Var> digits = launch_.passes[use.pass].loops;
    digits.insert(digits.begin(), {loops::kPoint, port.branches[use.branch].points});
    digits.push_back({loops::kPart, port.complex ? 2 : 1});
    const LocalVector& vector = launch_.locals.at(port.vector);
    if (!iteration || launch_.passes[use.pass].terms || (vector.is_halved && !port.complex) ||
        loops::iterations_of(digits) != vector.reals * launch_.group.copies) {
      return std::nullopt;
    }
    loops::Index home = loops::iteration_number(digits);
    for (const auto& [id, value] : *iteration) {
      home = home.with(id, value);
    }
    for (LocalUse& other : chain.uses) {
      other.place = home.with(loops::kPosition, other.place);
      if (!other.place.is_plain() || (vector.is_halved && !has_fixed_parity(other.place))) {
        return std::nullopt;
      }
    }
    chain.has_slots = false;
    return chain;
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
        std::ranges::count(next.uses, false, &LocalUse::is_gather) != 1 ||
        from.is_halved != to.is_halved || from.reals != to.reals || loops::accumulates(pass) ||
        pass.gather().complex != pass.scatter.complex ||
        pass.gather().branches[0].points != pass.scatter.branches[0].points ||
        !pass.gather().branches[0].guards.empty()) {
      return std::nullopt;
    }
    // Two halves share a place, so it is the item's own only if the item reads both.
    if (from.is_halved &&
        (!pass.gather().complex || read->place % 2 != loops::Index(loops::Var{loops::kPart, 2}))) {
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
      if (!use.place.is_plain() || (to.is_halved && !has_fixed_parity(use.place))) {
        return std::nullopt;  // its address would cost more than the barrier
      }
      chain.uses.push_back(std::move(use));
    }
    chain.vectors.push_back(next.vectors.front());
    return chain;
  }

  [[nodiscard]] PaddingChoice padding_for(const Chain& chain) const {
    const LocalVector& vector = launch_.locals.at(chain.vectors.front());
    const Size halves = halves_in(chain);
    std::vector<Wave> waves;
    Size unit = 1;  // pairs must stay aligned
    for (const LocalUse& use : chain.uses) {
      const Size reals = halves == 1 && has_pairs(use) ? 2 : 1;
      add_waves(use, chain, reals, waves);
      unit = std::max(unit, reals);
    }
    const Size slots = chain.has_slots ? launch_.group.copies : 1;
    Padding padding{vector.reals / halves * (launch_.group.copies / slots), slots};
    if ((padding.slot_reals + 1) * slots <= most_reals_) {
      padding.slot_reals += padding.slot_reals % unit;
    }
    // Gaps between whole digits are few, and so are searched in full before any within digits.
    PaddingChoice best{padding, kMaxSize};
    for (const Size most_factor : {Size{1}, kBanks / unit}) {
      if (best.collisions > 0) {
        padding.gaps = possible_gaps(chain, padding, unit, most_factor);
        const PaddingChoice choice = pad(padding, waves, unit, real_bytes_, most_reals_);
        best = choice.collisions < best.collisions ? choice : best;
      }
    }
    return best;
  }

  // Gaps go where a digit of some address begins, and then at that times a power of two. But they
  // do not cut a digit so that each point would have an address of its own to compute.
  [[nodiscard]] std::vector<Gap> possible_gaps(const Chain& chain, const Padding& padding,
                                               Size unit, Size most_factor) const {
    const Size halves = halves_in(chain);
    std::set<Size> starts;
    for (const LocalUse& use : chain.uses) {
      const loops::Index place = use.place / halves;
      for (const loops::IndexTerm& term : place.terms()) {
        starts.insert(std::abs(term.coefficient));
      }
    }
    // A slot's reals are a digit too. Gaps so frequent that they cannot fit need no trial.
    starts.insert(padding.slot_reals);
    std::set<Size> periods;
    for (Size factor = 1; factor <= most_factor; factor *= 2) {
      for (const Size start : starts | std::views::reverse) {
        const Size period = start * factor;
        const bool counts_slots = start == padding.slot_reals;
        const auto stays_plain = [&](const LocalUse& use) {
          return !use.place.is_plain() || (use.place / (period * halves)).is_plain();
        };
        if (periods.size() < kMostGaps && period % unit == 0 &&
            (counts_slots ? factor < padding.slots
                          : period >= 4 * unit && period < padding.slot_reals &&
                                std::ranges::all_of(chain.uses, stays_plain))) {
          periods.insert(period);
        }
      }
    }
    std::vector<Gap> gaps;
    for (const Size period : periods) {
      const bool counts_slots = period >= padding.slot_reals;
      gaps.push_back({counts_slots ? period / padding.slot_reals : period, counts_slots});
    }
    return gaps;
  }

  [[nodiscard]] bool has_pairs(const LocalUse& use) const {
    const loops::Index first = at_real(use.place, 0, 0);
    const bool has_points = port_of(use).branches[use.branch].points > 1;
    return first % 2 == 0 && (at_real(use.place, 0, 1) == first + 1 ||
                              (has_points && at_real(use.place, 1, 0) == first + 1));
  }

  [[nodiscard]] Size halves_in(const Chain& chain) const {
    return launch_.locals.at(chain.vectors.front()).is_halved ? 2 : 1;
  }

  [[nodiscard]] loops::Index slot_in(const Chain& chain) const {
    return chain.has_slots ? loops::iteration_number(launch_.slot) : 0;
  }

  // A sample: three points, in the first two rounds, for all items of a group.
  void add_waves(const LocalUse& use, const Chain& chain, Size reals,
                 std::vector<Wave>& waves) const {
    const loops::Pass& pass = launch_.passes[use.pass];
    const loops::Branch& branch = port_of(use).branches[use.branch];
    const Size halves = halves_in(chain);
    const Size together = items_of_a_wave(reals, real_bytes_);
    std::vector<Size> values(kTerm + 1);
    for (Size round = 0; round < std::min<Size>(launch_.rounds(pass), 2); ++round) {
      const loops::Index slot = launch_.in_round(pass, round, slot_in(chain));
      for (const Size point :
           std::set<Size>{0, std::min<Size>(branch.points - 1, 2), branch.points - 1}) {
        const loops::Index place = launch_.in_round(pass, round, at_real(use.place, point, 0));
        loops::Guards guards = launch_.is_busy(pass, round);
        for (const loops::Index& guard : branch.guards) {
          guards.push_back(launch_.in_round(pass, round, at_real(guard, point, 0)));
        }
        spend_work(launch_.group.items * (place.complexity() + 1));
        for (Size start = 0; start < launch_.group.items; start += together) {
          Wave wave;
          Size& item = values[kItem];
          for (item = start; item < std::min(start + together, launch_.group.items); ++item) {
            if (loops::hold_at(guards, values)) {
              wave.push_back({slot.at(values), place.at(values) / halves / reals * reals});
            }
          }
          if (wave.size() > 1) {
            waves.push_back(std::move(wave));
          }
        }
      }
    }
  }

  void apply(const Chain& chain) {
    const Padding& padding = chain.choice.padding;
    const bool is_halved = launch_.locals.at(chain.vectors.front()).is_halved;
    const loops::Index slot = slot_in(chain);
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
  std::size_t further_layouts_ = 0;
};

}  // namespace

void lay_out_local_memory(LaunchPlan& launch, Size real_bytes, Size most_reals) {
  LocalLayout(launch, real_bytes, most_reals).run();
}

}  // namespace spl::gpu
