#include "compiler/kernel/next_block.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <optional>
#include <ranges>
#include <set>
#include <span>

#include "compiler/kernel/prefetch.hpp"
#include "support/divide.hpp"

namespace spl::kernel {
namespace {

using loops::Index;
using loops::Var;
using program::Pointer;

// A smaller array is likely to be in a cache that is near enough.
constexpr Size kLeastArrayBytes = kThirdCacheBytes / 2;
// A loop that moves less in an iteration gains nothing.
constexpr Size kLeastBlockBytes = 2 * kCacheLineBytes;
// Memory delivers about this much in the time that it takes to answer.
constexpr Size kLeastLeadBytes = 4 << 10;
// Blocks may overlap, as frames do, or have gaps, but only by this factor.
constexpr Size kMostSpread = 4;

// A kernel within a block.
struct Member {
  program::Kernel* kernel = nullptr;
  std::vector<Var> loops;  // between the block's and the kernel

  [[nodiscard]] Size work() const { return iterations_of(loops) * std::ssize(kernel->ops); }
};

// What a block touches of one array. All is in reals.
struct Footprint {
  Index start;  // in the block's loop and those around it
  bool has_one_start = true;
  Size lowest = std::numeric_limits<Size>::max();  // from the start
  Size end = std::numeric_limits<Size>::min();
  Size accessed = 0;  // some of them many times
};

// The part of an array that is new to the next block.
struct Stream {
  Pointer pointer = Pointer::Input;
  Index start;
  Size reals = 0;
};

// What a plain index will be after so many more iterations of the innermost of these loops.
Index after_iterations(const Index& index, const std::vector<Var>& loops, Size iterations) {
  const Index number = iteration_number(loops);
  const Size stride = step_of(index, loops.back());
  const Index rest = index - number * stride;
  if (std::ranges::none_of(loops, [&](const Var& loop) { return rest.uses(loop.id); })) {
    return index + iterations * stride;
  }
  Index later = index;
  Size below = 1;
  for (const Var& loop : loops | std::views::reverse) {
    const Index digit = (number + iterations).digit(below, loop.count);
    later = later + (digit - Index(loop)) * step_of(index, loop);
    below *= loop.count;
  }
  return later;
}

class BlockPrefetcher {
 public:
  explicit BlockPrefetcher(program::LowProgram& program)
      : program_(program), real_bytes_(program.machine.real_bytes()) {}

  // Each array takes the outermost loop whose blocks suit it, and is then `served`.
  void visit(const loops::Nest& nest, std::vector<Var> around, std::set<Pointer> served) {
    if (nest.body.empty()) {
      return;
    }
    around.push_back(nest.loop);
    std::vector<Member> members;
    for (const loops::Nest& inner : nest.body) {
      collect(inner, {}, members);
    }
    const std::map<Pointer, Footprint> footprints = footprints_of(members);
    // The loop of a kernel that sums has no place for prefetches.
    std::erase_if(members, [](const Member& one) { return one.kernel->terms.has_value(); });
    std::ranges::sort(members, {},
                      [](const Member& one) { return std::pair(one.work(), one.kernel); });
    for (const auto& [pointer, footprint] : footprints) {
      const std::optional<Stream> stream = stream_of(pointer, footprint, around);
      if (stream && served.insert(pointer).second) {
        share_out(*stream, members);
      }
    }
    for (const loops::Nest& inner : nest.body) {
      visit(inner, around, served);
    }
  }

 private:
  void collect(const loops::Nest& nest, std::vector<Var> loops, std::vector<Member>& members) {
    if (nest.body.empty()) {
      members.push_back({&program_.kernels[nest.pass], std::move(loops)});
      return;
    }
    loops.push_back(nest.loop);
    for (const loops::Nest& inner : nest.body) {
      collect(inner, loops, members);
    }
  }

  static void add_footprints(const Member& member, std::map<Pointer, Footprint>& footprints) {
    const program::Kernel& kernel = *member.kernel;
    std::vector<Index> starts;
    std::vector<Index> insides;
    for (const program::Base& base : kernel.bases) {
      Index start = base.offset.with(kernel.terms.value_or(Var{}).id, 0);
      for (const Var& loop : member.loops) {
        start = start.with(loop.id, 0);
      }
      starts.push_back(start - start.constant());
      insides.push_back(base.offset - starts.back());
    }
    for (const program::Op& op : kernel.ops) {
      if (op.code != program::Opcode::Load && op.code != program::Opcode::Store) {
        continue;
      }
      const Index& start = starts[op.base];
      Footprint& known =
          footprints.try_emplace(kernel.bases[op.base].pointer, Footprint{start}).first->second;
      known.has_one_start = known.has_one_start && known.start == start;
      known.lowest = std::min(known.lowest, insides[op.base].lowest() + op.offset);
      known.end = std::max(known.end, insides[op.base].highest() + op.offset + op.count);
      known.accessed += op.count * iterations_of(member.loops);
    }
  }

  static std::map<Pointer, Footprint> footprints_of(std::span<const Member> members) {
    std::map<Pointer, Footprint> footprints;
    for (const Member& member : members) {
      add_footprints(member, footprints);
    }
    footprints.erase(Pointer::Tables);
    // Unless the call is in place, these are the same memory. If it is, the output is the input.
    if (footprints.contains(Pointer::Work)) {
      footprints.erase(Pointer::Output);
      footprints.erase(Pointer::OutputImaginary);
    }
    return footprints;
  }

  // The last of the loops goes over the blocks.
  [[nodiscard]] std::optional<Stream> stream_of(Pointer pointer, const Footprint& footprint,
                                                const std::vector<Var>& loops) const {
    const auto& [start, has_one_start, lowest, end, accessed] = footprint;
    const Size stride = has_one_start && start.is_plain() ? step_of(start, loops.back()) : 0;
    const Size reals = std::min(stride, end - lowest);
    const Size bytes = reals * real_bytes_;
    if (bytes < kLeastBlockBytes || bytes > kLargestPrefetchedBytes ||
        end - lowest > kMostSpread * stride || reals > kMostSpread * accessed ||
        (start.highest() + end) * real_bytes_ < kLeastArrayBytes) {
      return std::nullopt;
    }
    const Index next = after_iterations(start, loops, divide_up(kLeastLeadBytes, bytes));
    return Stream{pointer, next + (end - reals), reals};
  }

  // Each kernel takes whole lines in proportion to its work. The last takes what is left.
  void share_out(const Stream& stream, std::span<const Member> members) const {
    const Size line = kCacheLineBytes / real_bytes_;
    Size work = 0;
    for (const Member& member : members) {
      work += member.work();
    }
    Size done = 0;
    for (const Member& member : members) {
      const Size iterations = iterations_of(member.loops);
      const Size left = std::max<Size>(stream.reals - done, 0);
      const Size share = left * member.work() / std::max<Size>(work, 1);
      const Size step = &member == &members.back() ? divide_up(left, iterations)
                                                   : (share / iterations + line / 2) / line * line;
      program::Kernel& kernel = *member.kernel;
      std::vector<program::Op> prefetches;
      // A kernel that is left alone beside those that sum cannot take it all.
      for (Size offset = 0; offset < step && prefetches.size() < kernel.ops.size();
           offset += line) {
        prefetches.push_back({.code = program::Opcode::Prefetch,
                              .base = static_cast<int>(kernel.bases.size()),
                              .offset = done + offset,
                              .count = 1,
                              .distant = stream.reals * real_bytes_ > kLargestNearPrefetchBytes});
      }
      if (!prefetches.empty()) {
        kernel.bases.push_back(
            {stream.pointer, stream.start + iteration_number(member.loops) * step});
        interleave(kernel.ops, prefetches);
      }
      done += step * iterations;
      work -= member.work();
    }
  }

  program::LowProgram& program_;
  Size real_bytes_;
};

}  // namespace

void prefetch_next_blocks(program::LowProgram& program) {
  const Size reals =
      std::max({program.input_reals, program.output_reals, program.temporary_reals()});
  if (program.machine.is_small || reals * program.machine.real_bytes() < kLeastArrayBytes) {
    return;
  }
  BlockPrefetcher prefetcher(program);
  for (const loops::Phase& phase : program.phases) {
    for (const loops::Nest& nest : phase.body) {
      prefetcher.visit(nest, {}, {});
    }
  }
}

}  // namespace spl::kernel
