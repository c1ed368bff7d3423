#include "compiler/loops/pass.hpp"

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <set>
#include <utility>

namespace spl::loops {
namespace {

// The place values at which a digit of the loop begins or ends, in any index of the pass.
std::set<Size> digit_boundaries(const Pass& pass, const Var& loop) {
  std::set<Size> boundaries = {loop.count};
  const auto note_digits = [&](const Index& index) {
    index.for_each_digit([&](const IndexTerm& term) {
      if (term.var.id == loop.id) {
        boundaries.insert({term.divisor, term.divisor * term.count});
      }
    });
  };
  pass.for_each_branch([&](const Branch& branch) { branch.for_each_index(note_digits); });
  for (const KernelStage& stage : pass.stages) {
    note_digits(stage.before);
    note_digits(stage.after);
  }
  return boundaries;
}

}  // namespace

Size Pass::points() const {
  Size most = 1;
  for (const KernelStage& stage : stages) {
    most = std::max({most, stage.kernel.rows(), stage.kernel.cols()});
  }
  return most;
}

bool Pass::keeps_pairs() const {
  return scatter.complex && std::ranges::all_of(stages, [](const KernelStage& stage) {
           return stage.input.complex && is_complex_linear(stage.kernel);
         });
}

std::vector<Var> Pass::all_loops() const {
  std::vector<Var> all = outer;
  if (tasks) {
    all.insert(all.begin(), *tasks);
  }
  all.insert(all.end(), loops.begin(), loops.end());
  return all;
}

std::vector<Var> Pass::loops_and_terms() const {
  std::vector<Var> all = all_loops();
  if (terms) {
    all.push_back(*terms);
  }
  return all;
}

void Pass::change_branches(const std::function<void(Branch&)>& change) {
  for (KernelStage& stage : stages) {
    std::ranges::for_each(stage.input.branches, change);
  }
  std::ranges::for_each(scatter.branches, change);
}

void Pass::for_each_branch(const std::function<void(const Branch&)>& visit) const {
  for (const KernelStage& stage : stages) {
    std::ranges::for_each(stage.input.branches, visit);
  }
  std::ranges::for_each(scatter.branches, visit);
}

void Pass::substitute(int id, const Index& value) {
  change_branches([&](Branch& branch) { branch.substitute(id, value); });
  for (KernelStage& stage : stages) {
    stage.before = stage.before.with(id, value);
    stage.after = stage.after.with(id, value);
  }
}

void Pass::remove_loop(int id, const Index& value) {
  substitute(id, value);
  for (std::vector<Var>* const list : {&outer, &loops}) {
    std::erase_if(*list, [&](const Var& loop) { return loop.id == id; });
  }
  if (lane_loop && lane_loop->id == id) {
    lane_loop.reset();
    lanes = 1;
  }
}

Pass released(Pass pass) {
  pass.change_branches([](Branch& branch) { branch.map(&Index::released); });
  return pass;
}

std::vector<Var> split_loop(Pass& pass, const Var& loop, LoopProgram& program) {
  std::vector<Var> digits;
  Index value;
  Size below = 1;
  for (const Size cut : digit_boundaries(pass, loop)) {
    // Where two indices cut the loop in ways that do not nest, one of them keeps its division.
    if (cut > below && cut % below == 0 && loop.count % cut == 0) {
      digits.insert(digits.begin(), program.new_variable(cut / below));
      value = value + Index(digits.front()) * below;
      below = cut;
    }
  }
  pass.substitute(loop.id, value);
  return digits;
}

void split_own_loops(Pass& pass, LoopProgram& program) {
  std::vector<Var> digits;
  for (const Var& loop : pass.loops) {
    std::ranges::copy(split_loop(pass, loop, program), std::back_inserter(digits));
  }
  pass.loops = std::move(digits);
}

std::pair<Var, Var> cut_loop(Pass& pass, Var loop, Size count, LoopProgram& program) {
  const Var high = program.new_variable(loop.count / count);
  const Var low = program.new_variable(count);
  pass.substitute(loop.id, Index(high) * count + Index(low));
  return {high, low};
}

std::vector<int> count_ports(const LoopProgram& program) {
  std::vector<int> ports(program.vectors.size());
  for (const Pass& pass : program.passes) {
    ++ports[pass.gather().vector];
    ++ports[pass.scatter.vector];
  }
  return ports;
}

Size swept_reals(const Pass& pass) {
  Size reals = pass.points() * pass.lanes * (pass.scatter.complex ? 2 : 1);
  for (const Var& loop : pass.loops) {
    reals *= loop.count;
  }
  return reals;
}

int storage_of(const Port& port) {
  return port.buffer == kWorkBuffer ? kOutputBuffer : port.buffer;
}

bool works_in_place(const Pass& pass) {
  return storage_of(pass.gather()) == storage_of(pass.scatter);
}

bool accumulates(const Pass& pass) { return pass.terms || pass.scatter.adds; }

Size step_of(const Index& address, const Var& loop) {
  const Index plain = address.released();
  for (const IndexTerm& term : plain.terms()) {
    if (!term.opaque && term.var.id == loop.id) {
      return std::abs(term.coefficient);
    }
  }
  return 0;
}

Guards all_guards(const Branch& branch) {
  Guards guards = branch.guards;
  for (const Effect& effect : branch.effects) {
    if (const auto* const keep = std::get_if<Keep>(&effect)) {
      guards.insert(guards.end(), keep->guards.begin(), keep->guards.end());
    }
  }
  return guards;
}

}  // namespace spl::loops
