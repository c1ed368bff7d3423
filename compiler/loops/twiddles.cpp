// A *chain* is a row of passes, each of which reads all that the one before wrote. Each has its own
// loops, so the work has three steps:
//   1. Follow the data along the chain, to write each address and each root in one set of digits.
//   2. Search for the homes of the pairs that make the tables smallest (pair_homes.cpp).
//   3. Write the roots in the loops of their new passes.
#include "compiler/loops/twiddles.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <utility>

#include "compiler/loops/fold.hpp"
#include "compiler/loops/inverse.hpp"
#include "compiler/loops/pair_homes.hpp"

namespace spl::loops {
namespace {

// The place where a pass multiplies what it reads. All but `branch` and `weight` are in the
// variables of the chain.
struct Station {
  Branch* branch = nullptr;
  Weight* weight = nullptr;
  Size reals = 0;  // of the vector
  Index address;
  Index point;
  Index lane;  // the iteration of the loop that supplies the lanes
  Size lanes = 1;
  std::vector<RootFactor> roots;

  [[nodiscard]] std::vector<Index*> indices() {
    std::vector<Index*> all = {&address, &point, &lane};
    for (RootFactor& root : roots) {
      all.insert(all.end(), {&root.a, &root.b});
    }
    return all;
  }
};

bool only_multiplies(const Branch& branch) {
  return std::ranges::all_of(branch.effects, [](const Effect& effect) {
    return std::holds_alternative<Weight>(effect) || std::holds_alternative<ParameterUse>(effect);
  });
}

bool is_simple(const Port& port, Size points) {
  return port.complex && !port.adds && port.branches.size() == 1 &&
         port.branches[0].points == points && port.branches[0].guards.empty() &&
         only_multiplies(port.branches[0]);
}

// Whether a factor that is the same at all points may be applied before the pass or after it.
bool commutes_with_scalars(const Pass& pass) {
  bool multiplies = true;
  pass.for_each_branch(
      [&](const Branch& branch) { multiplies = multiplies && only_multiplies(branch); });
  return multiplies && pass.keeps_pairs();
}

// The pass's variables as functions of an address, if it reads each number exactly once.
std::optional<Inverse> reader_of(const Pass& pass, const LoopProgram& program) {
  const Port& gather = pass.gather();
  if (pass.terms || !is_simple(gather, pass.stages.front().kernel.cols()) ||
      gather.branches[0].index % 2 != part()) {
    return std::nullopt;
  }
  return invert_gather(pass, program.vectors[gather.vector].reals);
}

bool is_a_sum_of_digits(const Index& index) {
  return index.is_plain() && index.constant() == 0 && !index.uses(kPart);
}

// The weight of the branch that is roots of unity and nothing else, or null.
Weight* twiddles_of(Branch& branch) {
  for (Effect& effect : branch.effects) {
    Weight* const weight = std::get_if<Weight>(&effect);
    if (weight != nullptr && !weight->roots.empty() && weight->listed.empty() &&
        std::ranges::all_of(weight->indices(), is_a_sum_of_digits)) {
      return weight;
    }
  }
  return nullptr;
}

class TwiddleChain {
 public:
  // Takes passes from the front, for as long as they continue the chain, and at least one.
  TwiddleChain(std::span<Pass>& passes, const LoopProgram& program, const std::vector<int>& ports)
      : next_id_(program.variables) {
    const Size reals = program.vectors[passes.front().gather().vector].reals;
    std::optional<Index> address = Index(new_variable(std::max<Size>(reals / 2, 1))) * 2 + part();
    while (address) {
      Pass& pass = passes.front();
      passes = passes.subspan(1);
      address = follow_through(pass, *address, program);
      if (passes.empty() || passes.front().gather().vector != pass.scatter.vector ||
          ports[pass.scatter.vector] != 2) {
        return;
      }
    }
  }

  void spread(Size entry_bytes) {
    if (stations_.size() < 2 || !cut_into_digits()) {
      return;
    }
    if (const auto homes = choose_homes(pair_problem(entry_bytes))) {
      move_pairs(*homes);
    }
  }

 private:
  Var new_variable(Size count) { return {next_id_++, count}; }

  // Notes the pass's station, if it has one. Returns the address of its results, unless the chain
  // ends here.
  std::optional<Index> follow_through(Pass& pass, const Index& address,
                                      const LoopProgram& program) {
    std::optional<Inverse> values = reader_of(pass, program);
    if (!values) {
      return std::nullopt;
    }
    for (auto& [id, value] : *values) {
      value = value.with(kPosition, address);
      if (!value.is_plain() || (id == kPart) != value.uses(kPart)) {
        return std::nullopt;
      }
    }
    const auto translated = [&](const Index& index) { return substituted(index, *values); };
    Branch& read = pass.gather().branches[0];
    if (Weight* const weight = twiddles_of(read)) {
      // A reversal on the way leaves a constant in an index, which is no pair.
      Weight in_chain = weight->mapped(translated);
      if (in_chain.roots.size() == weight->roots.size() &&
          std::ranges::all_of(in_chain.indices(), is_a_sum_of_digits)) {
        stations_.push_back({&read, weight, program.vectors[pass.gather().vector].reals, address,
                             translated(Index(Var{kPoint, read.points})),
                             translated(Index(pass.lane_loop.value_or(Var{}))), pass.lanes,
                             std::move(in_chain.roots)});
      }
    }
    const Size results = pass.stages.back().kernel.rows();
    if (!commutes_with_scalars(pass) || !is_simple(pass.scatter, results)) {
      return std::nullopt;
    }
    return translated(pass.scatter.branches[0].index.with(kPoint, Index(new_variable(results))));
  }

  static Index substituted(Index index, const Inverse& values) {
    for (const auto& [id, value] : values) {
      index = index.with(id, value);
    }
    return index;
  }

  // Gives each digit that any index has a variable of its own. Fails if the cuts do not nest.
  bool cut_into_digits() {
    std::map<int, std::set<Size>> cuts;  // by variable
    for (Station& station : stations_) {
      for (const Index* const index : station.indices()) {
        if (!index->is_plain()) {
          return false;
        }
        index->for_each_digit([&](const IndexTerm& term) {
          cuts[term.var.id].insert({term.divisor, term.divisor * term.count, term.var.count});
        });
      }
    }
    cuts.erase(kPart);
    first_digit_ = next_id_;
    Inverse values;
    for (const auto& [id, places] : cuts) {
      Index value;
      Size below = 1;
      for (const Size cut : places) {
        if (cut % below != 0) {
          return false;
        }
        if (cut > below) {
          counts_.push_back(cut / below);
          value = value + Index(new_variable(counts_.back())) * std::exchange(below, cut);
        }
      }
      values.emplace_back(id, value);
    }
    for (Station& station : stations_) {
      for (Index* const index : station.indices()) {
        *index = substituted(*index, values);
      }
    }
    return counts_.size() <= kMostDigits;
  }

  [[nodiscard]] Digits digits_of(const Index& index) const {
    Digits digits = 0;
    index.for_each_digit([&](const IndexTerm& term) {
      digits |= term.var.id == kPart ? 0 : Digits{1} << (term.var.id - first_digit_);
    });
    return digits;
  }

  // Parts an index into the digits that exist at the same stations, and so may as well move
  // together.
  [[nodiscard]] std::vector<Index> groups_of(const Index& index) const {
    std::map<std::vector<bool>, Index> by_stations;
    for (const IndexTerm& term : index.terms()) {
      std::vector<bool> exists;
      for (const Station& station : stations_) {
        exists.push_back(station.address.uses(term.var.id));
      }
      by_stations[exists] = by_stations[exists] + Index::of(term);
    }
    std::vector<Index> groups;
    for (const auto& [exists, group] : by_stations) {
      groups.push_back(group);
    }
    return groups;
  }

  PairProblem pair_problem(Size entry_bytes) {
    PairProblem problem{.entry_bytes = entry_bytes, .counts = counts_};
    for (const Station& station : stations_) {
      // Unless they are just the lanes, the digits of their supply become one loop and a lane.
      const bool is_cut = station.lane.highest() >= station.lanes;
      problem.tables.push_back({.digits = digits_of(station.address),
                                .points = digits_of(station.point),
                                .inseparable = is_cut ? digits_of(station.lane) : 0});
      for (const RootFactor& root : station.roots) {
        for (const Index& a : groups_of(root.a)) {
          for (const Index& b : groups_of(root.b)) {
            factors_.push_back({root.order, a, b});
            problem.pairs.push_back({digits_of(a) | digits_of(b), problem.tables.size() - 1});
          }
        }
      }
    }
    return problem;
  }

  void move_pairs(const std::vector<std::size_t>& homes) {
    std::vector<std::vector<RootFactor>> all_roots;
    for (std::size_t home = 0; home < stations_.size(); ++home) {
      const Station& station = stations_[home];
      std::optional<Inverse> digits = invert(station.address, station.reals);
      if (!digits) {
        return;
      }
      for (auto& [id, value] : *digits) {
        value = value.with(kPosition, station.branch->index);
        if (!value.is_plain()) {
          return;
        }
      }
      std::map<std::pair<Size, Index>, Index> joined;  // the b for each order and a
      for (std::size_t i = 0; i < factors_.size(); ++i) {
        if (const auto& [order, a, b] = factors_[i]; homes[i] == home) {
          joined[{order, a}] = joined[{order, a}] + b;
        }
      }
      std::vector<RootFactor>& roots = all_roots.emplace_back();
      for (const auto& [key, b] : joined) {
        roots.push_back({key.first, substituted(key.second, *digits), substituted(b, *digits)});
      }
    }
    for (std::size_t home = 0; home < stations_.size(); ++home) {
      stations_[home].weight->roots = std::move(all_roots[home]);
      stations_[home].branch->has_spread_twiddles = true;
    }
  }

  int next_id_;
  std::vector<Station> stations_;
  int first_digit_ = 0;
  std::vector<Size> counts_;         // of the digits, whose ids run from `first_digit_`
  std::vector<RootFactor> factors_;  // one for each pair
};

}  // namespace

void spread_twiddles(LoopProgram& program, const Machine& machine) {
  const Size entry_bytes = 2 * Size{machine.real_bytes()};
  const std::vector<int> ports = count_ports(program);
  for (std::span<Pass> rest = program.passes; !rest.empty();) {
    const Size reals = program.vectors[rest.front().gather().vector].reals;
    if (reals * machine.real_bytes() <= kHarmlessTableBytes) {
      rest = rest.subspan(1);
    } else {
      TwiddleChain(rest, program, ports).spread(entry_bytes);
    }
  }
}

}  // namespace spl::loops
