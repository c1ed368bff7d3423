// The items of a warp run through the fastest digits of a pass. So a pass that touches global
// memory orders its digits by their steps there, and its warps then cover *runs* of neighbours.
//
// That fails where the neighbours are the points of one kernel. In I(1000) ⊗ DFT(8), one
// instruction would take 8 bytes of every 64. Such a port is *staged*: a pass of its own, in which
// the points are the fastest digit, copies between global and local memory.
//
//   for slot < 128, point < 8     local[slot][point] = x[16·(128·group + slot) + 2·point]
//   for slot < 128                DFT(8) of local[slot]
#include "compiler/gpu/coalesce.hpp"

#include <algorithm>
#include <cstdlib>
#include <ranges>

#include "compiler/loops/fold.hpp"

namespace spl::gpu {
namespace {

class Coalescer {
 public:
  Coalescer(LaunchPlan& launch, loops::LoopProgram& program, Size real_bytes, Size local_reals)
      : launch_(launch),
        program_(program),
        sector_(kSectorBytes / real_bytes),
        local_reals_(local_reals) {}

  void run() {
    std::vector<loops::Pass> passes;
    for (loops::Pass& pass : launch_.passes) {
      split_into_digits(pass);
      const std::optional<loops::Pass> after = settle(pass, pass.scatter);
      // A pass that writes global memory has its order already, and the gather must suit that.
      const std::optional<loops::Pass> before =
          settle(pass, pass.gather(), is_local(pass.scatter) || pass.scatter.branches.empty());
      for (const std::optional<loops::Pass>& one : {before, std::optional(pass), after}) {
        if (one) {
          passes.push_back(*one);
        }
      }
    }
    launch_.passes = std::move(passes);
  }

 private:
  void split_into_digits(loops::Pass& pass) {
    std::vector<loops::Var> digits;
    for (const loops::Var& loop : std::vector(pass.outer)) {
      std::ranges::copy(loops::split_loop(pass, loop, program_), std::back_inserter(digits));
    }
    pass.outer = std::move(digits);
    loops::split_own_loops(pass, program_);
    // Neighbouring columns stay with neighbouring items, as in the passes at either end.
    const bool has_columns = launch_.group.columns > 1 && !launch_.slot.empty();
    const auto columns = launch_.slot.end() - (has_columns ? 1 : 0);
    pass.loops.insert(pass.loops.begin(), launch_.slot.begin(), columns);
    pass.loops.insert(pass.loops.end(), columns, launch_.slot.end());
  }

  // How far a variable's first step moves the address of the port's first branch.
  [[nodiscard]] Size step_in(const loops::Pass& pass, const loops::Port& port, int id) const {
    const loops::Index address =
        launch_.in_group(pass, port.branches[0].index) +
        launch_.copy() / launch_.group.all_copies * program_.vectors[port.vector].reals;
    std::vector<Size> values(program_.variables);
    const Size start = address.at(values);
    values[id] = address.uses(id) ? 1 : 0;
    return std::abs(address.at(values) - start);
  }

  void order_by(loops::Pass& pass, const loops::Port& port) const {
    std::map<int, Size> steps;
    for (const loops::Var& digit : pass.loops) {
      // A digit that reads the same data again goes outside.
      const Size step = step_in(pass, port, digit.id);
      steps[digit.id] = step == 0 ? kMaxSize : step;
    }
    std::ranges::sort(pass.loops, {}, [&](const loops::Var& digit) {
      return std::pair(-steps[digit.id], digit.id);
    });
  }

  // The neighbouring reals that one instruction of neighbouring items covers.
  [[nodiscard]] Size run_in(const loops::Pass& pass, const loops::Port& port) const {
    const bool has_pairs = step_in(pass, port, loops::kPart) == 1 ||
                           (step_in(pass, port, loops::kPoint) == 1 && pass.points() % 2 == 0);
    Size run = has_pairs ? 2 : 1;
    for (const loops::Var& digit : pass.loops | std::views::reverse) {
      if (step_in(pass, port, digit.id) != run) {
        break;
      }
      run *= digit.count;
    }
    return run;
  }

  // A short run must start at a sector. What a longer one wastes at its ends is cheaper than
  // staging.
  [[nodiscard]] bool fills_sectors(const loops::Pass& pass, const loops::Port& port,
                                   Size run) const {
    return run >= 2 * sector_ ||
           (run == sector_ && std::ranges::all_of(pass.loops, [&](const loops::Var& digit) {
              const Size step = step_in(pass, port, digit.id);
              return step < run || step % sector_ == 0;
            }));
  }

  // Orders the pass for this port, if `orders`. Returns the pass that stages it, if that is worth
  // an exchange.
  std::optional<loops::Pass> settle(loops::Pass& pass, loops::Port& port, bool orders = true) {
    if (is_local(port) || port.branches.empty()) {
      return std::nullopt;
    }
    if (orders) {
      order_by(pass, port);
    }
    const Size run = run_in(pass, port);
    const bool is_gather = &port == &pass.gather();
    if (fills_sectors(pass, port, run) || (is_gather && pass.terms) || launch_.group.items == 1) {
      return std::nullopt;
    }

    const Size points = port.branches[0].points;
    std::vector<loops::Var> digits = pass.loops;
    std::erase_if(digits, [&](const loops::Var& digit) {
      return std::ranges::count(launch_.slot, digit.id, &loops::Var::id) > 0;
    });
    digits.insert(digits.end(), {{loops::kPoint, points}, {loops::kPart, port.complex ? 2 : 1}});
    LocalVector local{loops::iterations_of(digits)};
    const loops::Port staged{.vector = static_cast<int>(program_.vectors.size()),
                             .buffer = kLocalBuffer,
                             .complex = port.complex,
                             .branches = {{{loops::iteration_number(digits)}, 0, points}}};
    loops::Pass copy = is_gather ? copying(pass, port, staged) : copying(pass, staged, port);
    const loops::Port& global = is_gather ? copy.gather() : copy.scatter;
    order_by(copy, global);
    if (run_in(copy, global) < 2 * run ||
        !make_room(local, port.complex && !pass.terms, launch_.group, local_reals_)) {
      return std::nullopt;
    }
    program_.vectors.push_back({local.reals * launch_.group.all_copies});
    launch_.locals.emplace(staged.vector, local);
    port = staged;
    return copy;
  }

  // A pass with the loops of `pass`, and a further one in place of the ports' points.
  loops::Pass copying(const loops::Pass& pass, const loops::Port& from, const loops::Port& to) {
    loops::Pass copy;
    copy.stages.push_back({from, leaf(Kind::Copy, {1}), std::nullopt, 0, 0});
    copy.scatter = to;
    copy.outer = pass.outer;
    copy.loops = pass.loops;
    copy.group = pass.group;
    const loops::Var point = program_.new_variable(from.branches[0].points);
    copy.substitute(loops::kPoint, loops::Index(point));
    copy.change_branches([](loops::Branch& branch) { branch.points = 1; });
    std::ranges::copy(loops::split_loop(copy, point, program_), std::back_inserter(copy.loops));
    return copy;
  }

  LaunchPlan& launch_;
  loops::LoopProgram& program_;
  Size sector_;  // in reals
  Size local_reals_;
};

}  // namespace

void coalesce(LaunchPlan& launch, loops::LoopProgram& program, Size real_bytes, Size local_reals) {
  Coalescer(launch, program, real_bytes, local_reals).run();
}

}  // namespace spl::gpu
