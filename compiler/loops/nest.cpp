// Run one after the other, the passes of a large transform would each pull all the data through the
// caches. But the early passes of an FFT work within blocks, so several of them can finish one
// block before any starts on the next. A *run* is such a list of neighbouring passes, with one loop
// of each whose top digit picks the block (dependence.hpp). That digit becomes one loop around the
// run, and the same is tried again inside it. The result is the order of the recursive algorithm.
// This is DFT(4096) with AVX2, whose radices are 8, 16, 8 and 4:
//
//   for i < 2                   halves of 32 KiB, for kernels 0 to 2
//     for …  kernel 0
//     for j < 2                 quarters, for kernels 1 and 2
//       for …  kernel 1
//       for …  kernel 2
//   for …  kernel 3             combines all four quarters
//
// The same test removes barriers. Parallel passes whose tasks keep to the same data share a phase.
#include "compiler/loops/nest.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <ranges>
#include <set>
#include <span>

#include "compiler/loops/dependence.hpp"
#include "compiler/loops/verify.hpp"
#include "support/verify.hpp"

namespace spl::loops {
namespace {

// A phase becomes one function, and compilers take more than linear time on long ones.
constexpr std::size_t kMostPassesInAPhase = 32;

// Data up to this size stays in the first cache from pass to pass, beside the tables.
constexpr Size kLargestUnblockedBytes = kFirstCacheBytes / 2;
// Smaller blocks leave too little work between a store and the load that waits for it.
constexpr Size kSmallestBlockBytes = 1 << 10;
// The short items of a batch go through each pass in groups of up to this size, for the same
// reason.
constexpr Size kGroupBytes = kFirstCacheBytes / 4;
// A strip is as wide as it can be while it stays in the second cache.
constexpr Size kStripBytes = kSecondCacheBytes / 2;
// The rows of a strip that stays in place are at least a page long.
constexpr Size kNarrowestStripBytes = 4 << 10;

// The passes from `first` up to, but not including, `end`.
struct PassRange {
  std::size_t first = 0;
  std::size_t end = 0;
};

struct Run {
  std::size_t first = 0;
  std::vector<Var> loops;  // one for each pass from `first` on
  Size blocks = 1;         // divides the count of each
  SharedLoop shared;

  [[nodiscard]] PassRange passes() const { return {first, first + loops.size()}; }
};

// Whether the digit is the highest that still varies in the pass's stores, within the loops that it
// shares already. Its blocks are then contiguous.
bool is_top_digit(const Pass& pass, const AddressDigit& digit) {
  const auto is_above = [&](const IndexTerm& term) {
    const int id = term.var.id;
    const bool varies = term.opaque || id == kPoint || id == kLane ||
                        std::ranges::count(pass.loops, id, &Var::id) > 0;
    return varies && std::abs(term.coefficient) > digit.stride;
  };
  return std::ranges::all_of(pass.scatter.branches, [&](const Branch& branch) {
    return std::ranges::none_of(branch.index.terms(), is_above);
  });
}

// The least divisor of `most` that cuts so many bytes into strips that fit `room`, or else `most`.
Size fewest_strips(Size most, Size bytes, Size room) {
  Size strips = std::min(most, (bytes + room - 1) / room);
  while (most % strips != 0) {
    ++strips;
  }
  return strips;
}

class Nester {
 public:
  Nester(LoopProgram& program, Traversal traversal, const Machine& machine)
      : program_(program),
        passes_(program.passes),
        traversal_(traversal),
        real_bytes_(machine.real_bytes()),
        users_(program.temporaries.size(), {passes_.size(), 0}) {
    for (std::size_t i = 0; i < passes_.size(); ++i) {
      for (const Port* const port : passes_[i].memory_ports()) {
        if (port->buffer >= kFirstTemporary) {
          PassRange& users = users_[port->buffer - kFirstTemporary];
          users = {std::min(users.first, i), i + 1};
        }
      }
    }
  }

  std::vector<Phase> run() {
    std::vector<Phase> phases;
    for (std::size_t first = 0; first < passes_.size();) {
      const PassRange phase = phase_from(first);
      const std::optional<Var> tasks = passes_[first].tasks;
      if (tasks) {
        share_tasks(phase, *tasks);
      }
      phases.push_back({tasks, fuse(phase)});
      first = phase.end;
    }
    return phases;
  }

 private:
  // The passes that need no barrier between them: serial ones, or parallel ones in which each task
  // reads only what it wrote itself.
  [[nodiscard]] PassRange phase_from(std::size_t first) const {
    const std::size_t limit = std::min(passes_.size(), first + kMostPassesInAPhase);
    const std::optional<Var>& tasks = passes_[first].tasks;
    std::size_t end = first + 1;
    if (!tasks) {
      while (end < limit && !passes_[end].tasks) {
        ++end;
      }
      return {first, end};
    }
    std::optional<SharedLoop> shared = SharedLoop().with(passes_[first], *tasks);
    for (; shared && end < limit; ++end) {
      const std::optional<Var>& own = passes_[end].tasks;
      if (!own || own->count != tasks->count) {
        break;
      }
      shared = shared->with(passes_[end], *own);
      if (!shared) {
        break;
      }
    }
    return {first, end};
  }

  void share_tasks(PassRange phase, const Var& tasks) {
    for (std::size_t i = phase.first + 1; i < phase.end; ++i) {
      passes_[i].substitute(passes_[i].tasks.value_or(tasks).id, Index(tasks));
      passes_[i].tasks = tasks;
    }
  }

  // The run with the next pass added, by the first of that pass's loops that fits.
  [[nodiscard]] std::optional<Run> extended(Run run) const {
    const Pass& next = passes_[run.passes().end];
    for (const Var& loop : next.loops) {
      const Size blocks = std::gcd(run.blocks, loop.count);
      if (blocks == 1) {
        continue;
      }
      if (std::optional<SharedLoop> shared = run.shared.with(next, loop)) {
        run.loops.push_back(loop);
        run.blocks = blocks;
        run.shared = std::move(*shared);
        return run;
      }
    }
    return std::nullopt;
  }

  // The longest run that starts with this loop of the first pass. One pass alone is no run.
  [[nodiscard]] std::optional<Run> longest_run(PassRange range, const Var& loop) const {
    const std::optional<SharedLoop> shared = SharedLoop().with(passes_[range.first], loop);
    if (!shared) {
      return std::nullopt;
    }
    Run run{range.first, {loop}, loop.count, *shared};
    while (run.passes().end < range.end) {
      std::optional<Run> longer = extended(run);
      if (!longer) {
        break;
      }
      run = std::move(*longer);
    }
    if (run.loops.size() < 2) {
      return std::nullopt;
    }
    return run;
  }

  // The temporaries that no pass outside the run uses. Each needs room for only one block.
  [[nodiscard]] std::set<int> own_temporaries(const Run& run) const {
    const auto [first, end] = run.passes();
    std::set<int> own;
    for (std::size_t i = first; i < end; ++i) {
      const int buffer = passes_[i].scatter.buffer;
      if (buffer < kFirstTemporary) {
        continue;
      }
      const PassRange users = users_[buffer - kFirstTemporary];
      if (users.first >= first && users.end <= end) {
        own.insert(buffer);
      }
    }
    return own;
  }

  // A loop over the items of a batch: its blocks are contiguous, and every pass has it.
  [[nodiscard]] std::optional<Run> run_over_items(PassRange range) const {
    const Pass& pass = passes_[range.first];
    for (const Var& loop : pass.loops) {
      const std::optional<AddressDigit> digit = digit_of(pass.scatter, loop);
      if (!digit || !is_top_digit(pass, *digit)) {
        continue;
      }
      std::optional<Run> run = longest_run(range, loop);
      if (run && run->loops.size() == passes_.size()) {
        return run;
      }
    }
    return std::nullopt;
  }

  // Contiguous blocks are best. They pay once the data outgrows the first cache, or if they shrink
  // a temporary. A lower digit gives *strips*, such as some columns of a matrix. Those lie
  // scattered in memory, and pay only if the first pass gathers each into a temporary.
  [[nodiscard]] std::optional<Run> run_for_the_caches(PassRange range) const {
    const Pass& pass = passes_[range.first];
    std::optional<Run> strips;
    for (const Var& loop : pass.loops) {
      const std::optional<AddressDigit> digit = digit_of(pass.scatter, loop);
      std::optional<Run> run = digit ? longest_run(range, loop) : std::nullopt;
      if (!digit || !run) {
        continue;
      }
      const bool shrinks = own_temporaries(*run).contains(pass.scatter.buffer);
      if (is_top_digit(pass, *digit)) {
        const Size bytes = digit->extent() * real_bytes_;
        if (bytes > kLargestUnblockedBytes && loop.id == pass.loops.front().id) {
          run->blocks = fewest_strips(run->blocks, bytes, kGroupBytes);
        }
        if (bytes > kLargestUnblockedBytes ||
            (shrinks && bytes >= run->blocks * kSmallestBlockBytes)) {
          return run;
        }
      } else if (shrinks && !strips) {
        const Size reals = program_.temporaries[pass.scatter.buffer - kFirstTemporary];
        const Size tasks = pass.tasks.value_or(Var{}).count;
        run->blocks = fewest_strips(run->blocks, reals * real_bytes_ / tasks, kStripBytes);
        if (run->blocks > 1) {
          strips = run;
        }
      }
    }
    return strips;
  }

  // Cuts the loops of these passes, so that each has a digit that ends at `extent`, if it can.
  void cut_loops_at(PassRange range, Size extent) {
    for (Pass& pass : std::span(passes_).subspan(range.first, range.end - range.first)) {
      for (auto loop = pass.loops.begin(); loop != pass.loops.end(); ++loop) {
        const std::optional<AddressDigit> digit = digit_of(pass.scatter, *loop);
        if (digit && digit->stride < extent && extent < digit->extent() &&
            extent % digit->stride == 0 && digit->extent() % extent == 0) {
          const auto [high, low] = cut_loop(pass, *loop, extent / digit->stride, program_);
          *loop = low;
          pass.loops.insert(loop, high);
          break;
        }
      }
    }
  }

  // Beyond the last cache, passes in place gain from strips too, if those are wide enough to
  // stream. The last passes of a large transform then go over memory once together.
  std::optional<Run> run_over_wide_strips(PassRange range) {
    const Pass& pass = passes_[range.first];
    const Size bytes = swept_reals(pass) * real_bytes_;
    if (bytes <= kThirdCacheBytes || !works_in_place(pass)) {
      return std::nullopt;
    }
    for (const Var& loop : pass.loops) {
      const std::optional<AddressDigit> digit = digit_of(pass.scatter, loop);
      const Size most = digit ? digit->extent() * real_bytes_ / kNarrowestStripBytes : 0;
      if (!digit || most * kThirdCacheBytes < bytes || is_top_digit(pass, *digit)) {
        continue;
      }
      cut_loops_at({range.first + 1, range.end}, digit->extent());
      if (std::optional<Run> run = longest_run(range, loop)) {
        run->blocks = fewest_strips(run->blocks, bytes, kThirdCacheBytes);
        if (run->blocks <= most) {
          return run;
        }
      }
    }
    return std::nullopt;
  }

  // The run to fuse at the start of the range, if any.
  std::optional<Run> best_run(PassRange range) {
    switch (traversal_) {
      case Traversal::DepthFirst: {
        const std::optional<Run> strips = run_over_wide_strips(range);
        const std::optional<Run> blocks = run_for_the_caches(range);
        return strips && (!blocks || strips->loops.size() > blocks->loops.size()) ? strips : blocks;
      }
      case Traversal::ItemByItem:
        return run_over_items(range);
      case Traversal::PassByPass:
        break;
    }
    return std::nullopt;
  }

  std::vector<Nest> fuse(PassRange range) {
    std::vector<Nest> nests;
    while (range.first < range.end) {
      const std::optional<Run> run = best_run(range);
      if (!run) {
        nests.push_back(own_loops(range.first));
        ++range.first;
        continue;
      }
      const Var block = program_.new_variable(run->blocks);
      for (std::size_t i = 0; i < run->loops.size(); ++i) {
        hoist(passes_[run->first + i], run->loops[i], block);
      }
      for (const int buffer : own_temporaries(*run)) {
        shrink(buffer, run->shared.extent_in(buffer), run->blocks);
      }
      nests.push_back({block, fuse(run->passes())});
      range.first = run->passes().end;
    }
    return nests;
  }

  // Makes `block` the top digit of a loop of the pass.
  void hoist(Pass& pass, const Var& loop, const Var& block) {
    const Var rest = program_.new_variable(loop.count / block.count);
    pass.substitute(loop.id, Index(block) * rest.count + Index(rest));
    pass.outer.push_back(block);
    *std::ranges::find(pass.loops, loop.id, &Var::id) = rest;
    std::erase_if(pass.loops, [](const Var& var) { return var.count == 1; });
  }

  // Takes the digit of the blocks out of a temporary's addresses, so that all blocks use one place.
  void shrink(int buffer, Size extent, Size blocks) {
    if (extent == 0) {
      return;
    }
    const Size stride = extent / blocks;
    const auto [first, end] = users_[buffer - kFirstTemporary];
    for (Pass& pass : std::span(passes_).subspan(first, end - first)) {
      for (Port* const port : pass.memory_ports()) {
        if (port->buffer != buffer) {
          continue;
        }
        for (Branch& branch : port->branches) {
          branch.index = branch.index / extent * stride + branch.index % stride;
        }
      }
    }
    Size& reals = program_.temporaries[buffer - kFirstTemporary];
    reals = (reals + extent - 1) / extent * stride;
  }

  [[nodiscard]] Nest own_loops(std::size_t pass) const {
    Nest nest{{}, {}, pass};
    for (const Var& loop : passes_[pass].loops | std::views::reverse) {
      Nest around{loop, {}};
      around.body.push_back(std::move(nest));
      nest = std::move(around);
    }
    return nest;
  }

  LoopProgram& program_;
  std::vector<Pass>& passes_;
  Traversal traversal_;
  Size real_bytes_;
  std::vector<PassRange> users_;  // from the first pass that touches each temporary to the last
};

}  // namespace

std::vector<Phase> nest_loops(LoopProgram& program, Traversal traversal, const Machine& machine) {
  std::vector<Phase> phases = Nester(program, traversal, machine).run();
  verify_after("nest_loops", verify_phases, program, phases);
  return phases;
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

}  // namespace spl::loops
