// A vector can lie in local memory if each copy reads only what the same copy wrote. Within one tag
// that is so by construction. Between two tags of one shape, the addresses tell: in
//
//   (I(100) ⊗ workgroup(16, 128, B)) * Param(h, 6400) * (I(100) ⊗ workgroup(16, 128, A))
//
// A writes t[128·i + …] and B reads t[128·j + …], where the dots stay below 128. So the two become
// one launch, which keeps just the dots. A vector that fails the test, or is too long, stays in
// global memory. Its reader then starts a new launch, so a poor tag costs speed but nothing else.
#include "compiler/gpu/launches.hpp"

#include <algorithm>
#include <set>

#include "compiler/loops/fold.hpp"

namespace spl::gpu {
namespace {

// Lowering lays a vector out as [block][element][column][part]. This gives [element][part] of an
// address in it, if its block and column are those of the pass's copy.
std::optional<loops::Index> place_in_copy(const loops::Pass& pass, const loops::Index& address,
                                          Size reals) {
  const Size all = pass.group->all_copies;
  const Size columns = pass.group->columns;
  if (reals % all != 0) {
    return std::nullopt;
  }
  loops::Index rest = address;
  for (const loops::Var& loop : pass.outer) {
    rest = rest.with(loop.id, 0);
  }
  const loops::Index copy = loops::iteration_number(pass.outer);
  for (const Size parts : {1, 2}) {
    const loops::Index part = rest % parts;
    const loops::Index element = (rest - part) / (columns * parts);
    if (address == copy / columns * (reals / all * columns) +
                       (element * columns + copy % columns) * parts + part) {
      return element * parts + part;
    }
  }
  return std::nullopt;
}

bool have_same_copies(const loops::Pass& a, const loops::Pass& b) {
  return std::ranges::equal(a.outer, b.outer, {}, &loops::Var::id, &loops::Var::id);
}

// A pass outside all tags, which lowering has added to copy data, gets one iteration for each item.
void give_a_group(loops::Pass& pass, loops::LoopProgram& program, const Limits& limits) {
  constexpr Size kItemsOfACopy = 128;
  loops::split_own_loops(pass, program);
  pass.outer = std::exchange(pass.loops, {});
  if (!pass.scatter.branches.empty()) {
    std::ranges::sort(pass.outer, {}, [&](const loops::Var& loop) {
      return std::pair(-loops::step_of(pass.scatter.branches[0].index, loop), loop.id);
    });
  }
  const Size all = loops::iterations_of(pass.outer);
  const Size items = std::min({all, kItemsOfACopy, limits.group_items});
  pass.group = {all, 1, items, items};
}

// The digits of a slot: its block and its column, if a group takes several whole rows of columns.
std::vector<loops::Var> slot_digits(const loops::WorkGroup& group, loops::LoopProgram& program) {
  const Size columns = group.copies % group.columns == 0 ? group.columns : 1;
  std::vector<loops::Var> digits = {program.new_variable(group.copies / columns),
                                    program.new_variable(columns)};
  std::erase_if(digits, [](const loops::Var& digit) { return digit.count == 1; });
  return digits;
}

class LaunchPlanner {
 public:
  LaunchPlanner(loops::LoopProgram& program, Size local_reals)
      : program_(program), local_reals_(local_reals), uses_(program.vectors.size()) {
    for (std::size_t i = 0; i < program.passes.size(); ++i) {
      for (loops::Port* const port : program.passes[i].memory_ports()) {
        uses_[port->vector].push_back({i, port});
      }
    }
  }

  std::vector<LaunchPlan> run() {
    for (int vector = loops::kOutputVector + 1; vector < std::ssize(uses_); ++vector) {
      if (const std::optional<LocalVector> local = as_local(vector)) {
        locals_.emplace(vector, *local);
      }
    }
    // A cut between launches sends the vectors that cross it to global memory, which may cut again.
    std::vector<std::size_t> launch_of;
    const auto crosses_a_cut = [&](const auto& local) {
      return launch_of[uses_[local.first].front().pass] !=
             launch_of[uses_[local.first].back().pass];
    };
    do {
      launch_of = launch_numbers();
    } while (std::erase_if(locals_, crosses_a_cut) > 0);

    std::vector<LaunchPlan> launches(launch_of.back() + 1);
    for (const auto& [vector, local] : locals_) {
      move_to_local_memory(vector);
      launches[launch_of[uses_[vector].front().pass]].locals.emplace(vector, local);
    }
    for (std::size_t i = 0; i < launch_of.size(); ++i) {
      LaunchPlan& launch = launches[launch_of[i]];
      if (launch.passes.empty()) {
        launch.group = *program_.passes[i].group;
        launch.slot = slot_digits(launch.group, program_);
      }
      launch.passes.push_back(std::move(program_.passes[i]));
    }
    program_.passes.clear();
    return launches;
  }

 private:
  struct Use {
    std::size_t pass;
    loops::Port* port;
  };

  [[nodiscard]] std::optional<LocalVector> as_local(int vector) const {
    const std::vector<Use>& uses = uses_[vector];
    if (uses.empty()) {
      return std::nullopt;
    }
    const Size reals = program_.vectors[vector].reals;
    const loops::Pass& first = program_.passes[uses.front().pass];
    const bool is_within_a_tag = std::ranges::all_of(
        uses, [&](const Use& use) { return have_same_copies(program_.passes[use.pass], first); });
    bool can_halve = true;
    for (const auto& [number, port] : uses) {
      const loops::Pass& pass = program_.passes[number];
      if (!is_within_a_tag && !stays_in_its_copy(pass, *port, reals)) {
        return std::nullopt;
      }
      for (const loops::Branch& branch : port->branches) {
        const std::optional<loops::Index> place = place_in_copy(pass, branch.index, reals);
        if (!place) {
          return std::nullopt;
        }
        // Halves must be read before the arithmetic starts, and each be written just once.
        can_halve = can_halve && has_fixed_parity(*place) && !loops::accumulates(pass);
      }
    }
    LocalVector local{reals / first.group->all_copies};
    return make_room(local, can_halve, *first.group, local_reals_) ? std::optional(local)
                                                                   : std::nullopt;
  }

  // For each pass. One that needs what its launch has written to global memory starts the next.
  [[nodiscard]] std::vector<std::size_t> launch_numbers() const {
    std::vector<std::size_t> numbers;
    std::size_t number = 0;
    std::set<int> written;
    for (const loops::Pass& pass : program_.passes) {
      const bool must_wait = written.contains(pass.gather().vector) ||
                             (pass.scatter.adds && written.contains(pass.scatter.vector));
      if (!numbers.empty() && (must_wait || pass.group != (&pass - 1)->group)) {
        ++number;
        written.clear();
      }
      if (!locals_.contains(pass.scatter.vector)) {
        written.insert(pass.scatter.vector);
      }
      numbers.push_back(number);
    }
    return numbers;
  }

  void move_to_local_memory(int vector) {
    for (const auto& [number, port] : uses_[vector]) {
      port->buffer = kLocalBuffer;
      for (loops::Branch& branch : port->branches) {
        branch.index =
            *place_in_copy(program_.passes[number], branch.index, program_.vectors[vector].reals);
      }
    }
  }

  loops::LoopProgram& program_;
  Size local_reals_;
  std::vector<std::vector<Use>> uses_;  // by vector, in the order of the passes
  std::map<int, LocalVector> locals_;
};

}  // namespace

bool stays_in_its_copy(const loops::Pass& pass, const loops::Port& port, Size reals) {
  return std::ranges::all_of(port.branches, [&](const loops::Branch& branch) {
    const std::optional<loops::Index> place = place_in_copy(pass, branch.index, reals);
    return place && (pass.outer.empty() ||
                     (place->lowest() >= 0 && place->highest() < reals / pass.group->all_copies));
  });
}

std::vector<LaunchPlan> plan_launches(loops::LoopProgram& program, const Limits& limits,
                                      Size local_reals) {
  for (loops::Pass& pass : program.passes) {
    if (!pass.group) {
      give_a_group(pass, program, limits);
    }
  }
  return LaunchPlanner(program, local_reals).run();
}

}  // namespace spl::gpu
