#include "compiler/loops/verify.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "support/verify.hpp"

namespace spl::loops {
namespace {

// Checks what can be seen in one pass, without running it.
class PassVerifier {
 public:
  PassVerifier(const LoopProgram& program, const Pass& pass, std::size_t number, Progress progress)
      : program_(program), pass_(pass), number_(number), progress_(progress) {}

  void run() const {
    require(!pass_.stages.empty(), "has no kernel");
    verify_loops();
    for (std::size_t i = 0; i < pass_.stages.size(); ++i) {
      const KernelStage& stage = pass_.stages[i];
      require(i == 0 || stage.kernel.cols() == pass_.stages[i - 1].kernel.rows(),
              "has stages whose sizes do not match");
      verify_branches(stage.input, stage.kernel.cols());
    }
    verify_branches(pass_.scatter, pass_.stages.back().kernel.rows());
    verify_storage();
    if (pass_.terms) {
      verify_sum(*pass_.terms);
    }
  }

 private:
  void require(bool holds, std::string_view flaw) const {
    require_invariant(holds, "pass {} {}", number_, flaw);
  }

  void verify_loops() const {
    std::set<int> ids;
    for (const Var& loop : loops_) {
      require(loop.id >= kFirstLoop && loop.id < program_.variables && loop.count >= 1,
              "has a loop that is no variable of the program");
      require(!ids.contains(loop.id), "has two loops over one variable");
      ids.insert(loop.id);
    }
    if (pass_.lane_loop) {
      require(progress_ < Progress::LanesCut, "has lanes that are not cut");
      require(ids.contains(pass_.lane_loop->id) && pass_.lanes <= pass_.lane_loop->count,
              "has no loop that can supply its lanes");
    }
  }

  // The count that a variable must have, or 0 if a branch may not use it.
  [[nodiscard]] Size count_of(int id, const Branch& branch) const {
    switch (id) {
      case kPart:
        return 2;
      case kPoint:
        return branch.points;
      case kLane:
        return progress_ >= Progress::LanesCut ? pass_.lanes : 0;
      default:
        const auto loop = std::ranges::find(loops_, id, &Var::id);
        return loop == loops_.end() ? 0 : loop->count;
    }
  }

  void verify_branches(const Port& port, Size points) const {
    for (const Branch& branch : port.branches) {
      require(branch.first_point >= 0 && branch.points >= 1 &&
                  branch.first_point + branch.points <= points,
              "has a branch for points that its kernel lacks");
      branch.for_each_index([&](const Index& index) {
        index.for_each_digit([&](const IndexTerm& term) {
          const Size count = count_of(term.var.id, branch);
          require_invariant(count != 0, "pass {} uses {}, which is not in scope", number_,
                            variable_name(term.var.id));
          require_invariant(count == term.var.count, "pass {} takes {} to have {} values, not {}",
                            number_, variable_name(term.var.id), term.var.count, count);
        });
      });
    }
  }

  void verify_sum(const Var& terms) const {
    require(pass_.stages.size() == 1 && pass_.stages[0].kernel.is(Kind::Copy),
            "has a kernel besides its sum");
    for (const Branch& branch : pass_.scatter.branches) {
      branch.for_each_index(
          [&](const Index& index) { require(!index.uses(terms.id), "scatters within its sum"); });
    }
  }

  void verify_storage() const {
    const Size buffers = kFirstTemporary + std::ssize(program_.temporaries);
    for (const Port* const port : pass_.memory_ports()) {
      require(port->vector >= 0 && port->vector < std::ssize(program_.vectors),
              "names a vector that does not exist");
      if (progress_ >= Progress::Placed) {
        require(port->buffer >= 0 && port->buffer < buffers, "names a buffer that does not exist");
        require((port->vector == kInputVector) == (port->buffer == kInputBuffer) &&
                    (port->vector == kOutputVector) == (port->buffer == kOutputBuffer),
                "has a vector in the wrong buffer");
      }
    }
    require(pass_.scatter.vector != kInputVector, "writes the input");
    require(pass_.gather().vector != kOutputVector, "reads the output");
  }

  const LoopProgram& program_;
  const Pass& pass_;
  std::size_t number_;
  Progress progress_;
  std::vector<Var> loops_ = pass_.loops_and_terms();
};

void verify_writers_come_first(const LoopProgram& program) {
  std::vector<bool> is_read(program.vectors.size());
  for (std::size_t i = 0; i < program.passes.size(); ++i) {
    const Pass& pass = program.passes[i];
    is_read[pass.gather().vector] = true;
    require_invariant(!is_read[pass.scatter.vector], "pass {} writes vector {} after it was read",
                      i, pass.scatter.vector);
  }
}

bool has_few_accesses(const LoopProgram& program) {
  double accesses = 0;
  for (const Pass& pass : program.passes) {
    auto runs = static_cast<double>(pass.lane_loop ? 1 : pass.lanes);
    for (const Var& loop : pass.loops_and_terms()) {
      runs *= static_cast<double>(loop.count);
    }
    for (const Port* const port : pass.memory_ports()) {
      for (const Branch& branch : port->branches) {
        accesses += runs * static_cast<double>(branch.points * (port->complex ? 2 : 1));
      }
    }
  }
  return accesses <= kMostVerifiedAccesses;
}

// One real that a pass touches.
struct Access {
  Size address = 0;
  bool writes = false;
  Size task = 0;
};

// Visits the accesses of each run of the kernel in turn: first all its reads, then all its writes.
void for_each_access(const LoopProgram& program, const Pass& promised,
                     const std::function<void(const Port&, const Access&)>& visit) {
  const Pass pass = released(promised);
  const std::vector<Var> loops = pass.all_loops();
  std::vector<Size> values(program.variables);
  const auto holds = [&](const Index& guard) { return guard.at(values) >= 0; };
  do {
    const Size task = pass.tasks ? values[pass.tasks->id] : 0;
    for (const Port* const port : pass.memory_ports()) {
      for (const Branch& branch : port->branches) {
        std::vector<Var> reals = {{kPoint, branch.points},
                                  {kLane, pass.lane_loop ? 1 : pass.lanes},
                                  {kPart, port->complex ? 2 : 1}};
        if (pass.terms && port != &pass.scatter) {
          reals.push_back(*pass.terms);
        }
        do {
          if (std::ranges::all_of(branch.guards, holds)) {
            visit(*port, {branch.index.at(values), port == &pass.scatter, task});
          }
        } while (next_iteration(reals, values));
      }
    }
  } while (next_iteration(loops, values));
}

// Runs the passes without their arithmetic, and notes which vector each real of memory belongs to.
class DataFlowVerifier {
 public:
  DataFlowVerifier(const LoopProgram& program, Progress progress)
      : program_(program), is_placed_(progress >= Progress::Placed) {}

  void run() {
    for (std::size_t i = 0; i < program_.passes.size(); ++i) {
      for_each_access(program_, program_.passes[i],
                      [&](const Port& port, const Access& access) { record(i, port, access); });
    }
    const auto written = std::ranges::count_if(
        owners_, [](const auto& entry) { return entry.second == kOutputVector; });
    const Size reals = program_.vectors[kOutputVector].reals;
    require_invariant(written == reals, "the passes write {} of the output's {} reals", written,
                      reals);
  }

 private:
  [[nodiscard]] Size reals_of(const Port& port) const {
    if (!is_placed_) {
      return program_.vectors[port.vector].reals;
    }
    if (port.buffer >= kFirstTemporary) {
      return program_.temporaries[port.buffer - kFirstTemporary];
    }
    return program_.vectors[port.buffer == kInputBuffer ? kInputVector : kOutputVector].reals;
  }

  void record(std::size_t pass, const Port& port, const Access& access) {
    // The imaginary plane stands for the second half of its buffer.
    const Size reals = reals_of(port);
    const bool is_imaginary = access.address >= kImaginaryPlane;
    const Size real = access.address - (is_imaginary ? kImaginaryPlane - reals / 2 : 0);
    require_invariant(real >= 0 && real < reals, "pass {} reaches real {} of only {}", pass, real,
                      reals);
    const std::pair place(is_placed_ ? storage_of(port) : port.vector, real);
    if (access.writes && !port.adds) {
      owners_[place] = port.vector;
    } else if (port.vector != kInputVector) {
      const auto owner = owners_.find(place);
      require_invariant(owner != owners_.end(), "pass {} reads real {}, which nothing has written",
                        pass, real);
      require_invariant(owner->second == port.vector,
                        "pass {} reads real {} for vector {}, but it holds vector {}", pass, real,
                        port.vector, owner->second);
    }
  }

  const LoopProgram& program_;
  bool is_placed_;
  std::map<std::pair<int, Size>, int> owners_;  // by storage and address
};

bool are_same_loops(const std::vector<Var>& a, const std::vector<Var>& b) {
  return std::ranges::equal(
      a, b, [](const Var& x, const Var& y) { return x.id == y.id && x.count == y.count; });
}

struct NestedPass {
  std::size_t number = 0;
  std::vector<Var> loops;  // around it, outermost first
};

void append_passes(const std::vector<Nest>& nests, const std::vector<Var>& loops,
                   std::vector<NestedPass>& found) {
  for (const Nest& nest : nests) {
    if (nest.body.empty()) {
      found.push_back({nest.pass, loops});
    } else {
      std::vector<Var> inner = loops;
      inner.push_back(nest.loop);
      append_passes(nest.body, inner, found);
    }
  }
}

std::vector<NestedPass> passes_in(const Phase& phase) {
  std::vector<NestedPass> found;
  append_passes(phase.body, phase.tasks ? std::vector{*phase.tasks} : std::vector<Var>(), found);
  return found;
}

void verify_no_race(const LoopProgram& program, const std::vector<NestedPass>& phase) {
  struct Use {
    Size task = 0;  // the first to come
    bool is_shared = false;
    bool is_written = false;
  };
  std::map<std::pair<int, Size>, Use> uses;  // by storage and address
  for (const NestedPass& nested : phase) {
    const auto record = [&](const Port& port, const Access& access) {
      Use& use =
          uses.try_emplace({storage_of(port), access.address}, Use{access.task}).first->second;
      use.is_shared = use.is_shared || use.task != access.task;
      use.is_written = use.is_written || access.writes;
      require_invariant(!use.is_shared || !use.is_written,
                        "in pass {}, two tasks race for one real", nested.number);
    };
    for_each_access(program, program.passes[nested.number], record);
  }
}

// The passes during which a temporary holds data: the first, and one past the last.
using Lifetime = std::pair<std::size_t, std::size_t>;

// By temporary. Passes under one loop take turns, so what one of them uses lives through them all.
std::map<int, Lifetime> lifetimes_of(const LoopProgram& program, const std::vector<Phase>& phases) {
  std::map<int, Lifetime> lifetimes;
  const auto note_uses = [&](const Nest& nest) {
    const auto [first, end] = passes_of(nest);
    for (std::size_t i = first; i < end; ++i) {
      for (const Port* const port : program.passes[i].memory_ports()) {
        if (port->buffer >= kFirstTemporary) {
          Lifetime& lifetime =
              lifetimes.try_emplace(port->buffer - kFirstTemporary, first, end).first->second;
          lifetime.second = end;
        }
      }
    }
  };
  for (const Phase& phase : phases) {
    if (phase.tasks) {
      note_uses({*phase.tasks, phase.body});
    } else {
      std::ranges::for_each(phase.body, note_uses);
    }
  }
  return lifetimes;
}

}  // namespace

void verify_passes(const LoopProgram& program, Progress progress) {
  require_invariant(std::ssize(program.vectors) > kOutputVector, "the program has no output");
  for (std::size_t i = 0; i < program.passes.size(); ++i) {
    PassVerifier(program, program.passes[i], i, progress).run();
  }
  verify_writers_come_first(program);
  // Without its idle copies, a program no longer shows where one vector turns into the next.
  if (progress < Progress::Arranged && has_few_accesses(program)) {
    DataFlowVerifier(program, progress).run();
  }
}

void verify_phases(const LoopProgram& program, const std::vector<Phase>& phases) {
  verify_passes(program, Progress::Arranged);
  std::size_t next = 0;
  for (const Phase& phase : phases) {
    const std::vector<NestedPass> passes = passes_in(phase);
    for (const auto& [number, loops] : passes) {
      require_invariant(number == next && number < program.passes.size(),
                        "the nests run pass {} out of turn", number);
      const Pass& pass = program.passes[number];
      require_invariant(pass.tasks.has_value() == phase.tasks.has_value() &&
                            are_same_loops(loops, pass.all_loops()),
                        "the loops around pass {} are not its own", number);
      ++next;
    }
    if (phase.tasks && has_few_accesses(program)) {
      verify_no_race(program, passes);
    }
  }
  require_invariant(next == program.passes.size(), "no nest runs pass {}", next);
}

void verify_scratch(const LoopProgram& program, const std::vector<Phase>& phases,
                    const ScratchLayout& scratch, const Machine& machine) {
  require_invariant(
      scratch.sizes == program.temporaries && scratch.offsets.size() == scratch.sizes.size(),
      "the layout of scratch is for other temporaries");
  const std::map<int, Lifetime> lifetimes = lifetimes_of(program, phases);
  const auto end_of = [&](int id) { return scratch.offsets[id] + scratch.sizes[id]; };
  for (const auto& [id, lifetime] : lifetimes) {
    const Size offset = scratch.offsets[id];
    require_invariant(offset >= 0 && end_of(id) <= scratch.size,
                      "temporary {} lies outside scratch", id);
    require_invariant(offset == whole_lines(offset, machine),
                      "temporary {} does not start on a cache line", id);
    for (const auto& [other, others_lifetime] : lifetimes) {
      const bool live_together =
          lifetime.first < others_lifetime.second && others_lifetime.first < lifetime.second;
      const bool overlap = offset < end_of(other) && scratch.offsets[other] < end_of(id);
      require_invariant(other == id || !live_together || !overlap,
                        "temporaries {} and {} overlap while both hold data", id, other);
    }
  }
}

void verify_unrolled(const LoopProgram& program, const Unrolled& unrolled) {
  const std::vector<NestedPass> kernels = passes_in(unrolled.phase);
  require_invariant(kernels.size() == 1 && kernels[0].number == 0,
                    "an unrolled program runs more than kernel 0");
  for (std::size_t i = 0; i < unrolled.runs.size(); ++i) {
    const Pass& run = unrolled.runs[i];
    PassVerifier(program, run, i, Progress::Arranged).run();
    require_invariant(are_same_loops(run.all_loops(), kernels[0].loops),
                      "unrolled run {} has other loops than those that remain", i);
  }
}

}  // namespace spl::loops
