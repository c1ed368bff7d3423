#include "compiler/loops/nest.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>

namespace spl {
namespace {

// A phase becomes one function, and compilers take more than linear time on long ones.
constexpr std::size_t kMostPassesInAPhase = 32;

// The digit (address / stride) mod count.
struct Digit {
  Size stride = 1;
  Size count = 1;

  [[nodiscard]] Size extent() const { return stride * count; }
  bool operator==(const Digit&) const = default;
};

// The digit of the address that a loop, and nothing else, runs through.
std::optional<Digit> digit_of(const Access& access, const Var& loop) {
  const Index address = access.address.with(kPart, 0);
  for (const IndexTerm& term : address.terms()) {
    if (term.is_whole_variable() && term.var.id == loop.id && term.coefficient > 0 &&
        address.digit(term.coefficient, loop.count) == Index(loop)) {
      return Digit{term.coefficient, loop.count};
    }
  }
  return std::nullopt;
}

class Nester {
 public:
  Nester(LoopProgram& program, Traversal traversal, const Machine& machine)
      : program_(program),
        passes_(program.passes),
        traversal_(traversal),
        cache_reals_(kFirstCacheBytes / 2 / machine.real_bytes()),
        users_(program.vectors) {
    for (const Pass& pass : passes_) {
      ++users_[pass.gather.access.vector];
      ++users_[pass.scatter.access.vector];
    }
  }

  std::vector<Phase> run() {
    std::vector<Phase> phases;
    for (std::size_t first = 0, end = 0; first < passes_.size(); first = end) {
      const std::optional<Var> tasks = passes_[first].tasks;
      const std::size_t limit = std::min(passes_.size(), first + kMostPassesInAPhase);
      for (end = first + 1; end < limit && shares_phase(end); ++end) {
        if (const std::optional<Var> own = passes_[end].tasks; own && tasks) {
          passes_[end].substitute(own->id, Index(*tasks));
          passes_[end].tasks = tasks;
        }
      }
      phases.push_back({tasks, nest(first, end)});
    }
    return phases;
  }

 private:
  // Whether a pass reads what the one before it wrote, and nothing else uses that.
  [[nodiscard]] bool chained(std::size_t consumer) const {
    const int vector = passes_[consumer].gather.access.vector;
    return passes_[consumer - 1].scatter.access.vector == vector && users_[vector] == 2;
  }

  // No barrier is needed where each task reads only what it wrote itself.
  [[nodiscard]] bool shares_phase(std::size_t index) const {
    const Pass& before = passes_[index - 1];
    const Pass& pass = passes_[index];
    if (!before.tasks || !pass.tasks) {
      return !before.tasks && !pass.tasks;
    }
    const std::optional<Digit> written = digit_of(before.scatter.access, *before.tasks);
    return chained(index) && written && written == digit_of(pass.gather.access, *pass.tasks);
  }

  // The loop with the longest step through `access`, if it is longer than the kernel's own.
  static std::optional<std::pair<Var, Digit>> top_loop(const Pass& pass, const Access& access) {
    const IndexTerm* top = nullptr;
    for (const IndexTerm& term : access.address.terms()) {
      const int id = term.var.id;
      const bool open = term.opaque || id == kPoint || id == kLane ||
                        std::ranges::count(pass.loops, id, &Var::id) > 0;
      if (open && (top == nullptr || std::abs(term.coefficient) > std::abs(top->coefficient))) {
        top = &term;
      }
    }
    if (top == nullptr || top->opaque || top->var.id < kFirstLoop) {
      return std::nullopt;
    }
    const std::optional<Digit> digit = digit_of(access, top->var);
    return digit ? std::optional(std::pair(top->var, *digit)) : std::nullopt;
  }

  // Passes that can each finish one block of the data before any starts on the next.
  struct Run {
    std::vector<Var> loops;  // one for each pass; its top digit picks the block
    Size blocks = 1;
  };

  [[nodiscard]] Run longest_run(std::size_t first, std::size_t end) const {
    Run run;
    const auto start = top_loop(passes_[first], passes_[first].scatter.access);
    if (traversal_ == Traversal::PassByPass || !start || start->second.extent() <= cache_reals_) {
      return run;
    }
    run = {{start->first}, start->second.count};
    for (std::size_t i = first + 1; i < end && chained(i); ++i) {
      const auto top = top_loop(passes_[i], passes_[i].gather.access);
      const Size blocks = top ? std::gcd(run.blocks, top->second.count) : 1;
      if (blocks == 1 || top->second.extent() != start->second.extent()) {
        break;
      }
      run.loops.push_back(top->first);
      run.blocks = blocks;
      if (!works_in_place(passes_[i])) {
        break;
      }
    }
    return run;
  }

  std::vector<Nest> nest(std::size_t first, std::size_t end) {
    std::vector<Nest> nests;
    while (first < end) {
      const Run run = longest_run(first, end);
      if (run.loops.size() < 2) {
        nests.push_back(own_loops(first++));
        continue;
      }
      const Var block = program_.new_variable(run.blocks);
      for (std::size_t i = 0; i < run.loops.size(); ++i) {
        hoist(passes_[first + i], run.loops[i], block);
      }
      nests.push_back({block, nest(first, first + run.loops.size())});
      first += run.loops.size();
    }
    return nests;
  }

  // Makes `shared` the top digit of a loop of the pass.
  void hoist(Pass& pass, const Var& loop, const Var& shared) {
    const Var rest = program_.new_variable(loop.count / shared.count);
    pass.substitute(loop.id, Index(shared) * rest.count + Index(rest));
    *std::ranges::find(pass.loops, loop.id, &Var::id) = rest;
    std::erase_if(pass.loops, [](const Var& var) { return var.count == 1; });
  }

  Nest own_loops(std::size_t index) {
    Nest nest{{}, {}, index};
    for (const Var& loop : passes_[index].loops | std::views::reverse) {
      Nest around{loop, {}};
      around.body.push_back(std::move(nest));
      nest = std::move(around);
    }
    return nest;
  }

  LoopProgram& program_;
  std::vector<Pass>& passes_;
  Traversal traversal_;
  Size cache_reals_;
  std::vector<int> users_;
};

// Follows the one nest, at each depth, that both reads the input and writes the output.
class AliasCheck {
 public:
  explicit AliasCheck(const std::vector<Pass>& passes) : passes_(passes) {
    for (std::size_t i = 0; i < passes.size(); ++i) {
      last_reader_ = passes[i].gather.access.buffer == kInputBuffer ? i : last_reader_;
      if (passes[i].scatter.access.buffer == kOutputBuffer) {
        first_writer_ = std::min(first_writer_, i);
      }
    }
  }

  [[nodiscard]] bool holds(const std::vector<Phase>& phases) const {
    return first_writer_ >= last_reader_ && std::ranges::all_of(phases, [&](const Phase& phase) {
             return holds(Nest{phase.tasks.value_or(Var{}), phase.body});
           });
  }

 private:
  [[nodiscard]] bool holds(const Nest& nest) const {
    const auto [first, end] = passes_of(nest);
    // A lone kernel orders its own loads and stores.
    if (nest.body.empty() || last_reader_ < first || first_writer_ >= end) {
      return true;
    }
    return (nest.loop.count == 1 || iterations_are_disjoint(nest.loop, first, end)) &&
           std::ranges::all_of(nest.body, [&](const Nest& inner) { return holds(inner); });
  }

  [[nodiscard]] bool iterations_are_disjoint(const Var& loop, std::size_t first,
                                             std::size_t end) const {
    const std::optional<Digit> expected = digit_of(passes_[last_reader_].gather.access, loop);
    for (std::size_t i = first; i < end; ++i) {
      for (const Access* access : {&passes_[i].gather.access, &passes_[i].scatter.access}) {
        if (access->buffer <= kOutputBuffer && digit_of(*access, loop) != expected) {
          return false;
        }
      }
    }
    return expected.has_value();
  }

  const std::vector<Pass>& passes_;
  std::size_t last_reader_ = 0;
  std::size_t first_writer_ = passes_.size();
};

}  // namespace

std::vector<Phase> nest_loops(LoopProgram& program, Traversal traversal, const Machine& machine) {
  return Nester(program, traversal, machine).run();
}

bool tolerates_aliasing(const std::vector<Phase>& phases, const LoopProgram& program) {
  return AliasCheck(program.passes).holds(phases);
}

std::pair<std::size_t, std::size_t> passes_of(const Nest& nest) {
  const Nest* first = &nest;
  const Nest* last = &nest;
  while (!first->body.empty()) {
    first = &first->body.front();
  }
  while (!last->body.empty()) {
    last = &last->body.back();
  }
  return {first->pass, last->pass + 1};
}

}  // namespace spl
