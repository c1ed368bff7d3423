#include "compiler/kernel/prefetch.hpp"

#include <optional>
#include <ranges>
#include <set>

namespace spl::kernel {
namespace {

// More lines than this, a power of two apart, would push each other out of the cache.
constexpr std::size_t kMostLinesAhead = 16;
// A kernel that moves less than this in an iteration gains nothing.
constexpr Size kLeastKernelBytes = 4 * kCacheLineBytes;
// A pass that is not in place prefetches an input of at least this size, and by this much.
constexpr Size kLeastInputBytes = 4 * kFirstCacheBytes;
constexpr Size kIterationsAhead = 2;
// The same for tiles, which jump from row to row, and so must look further.
constexpr Size kLeastTiledInputBytes = 4 * kSecondCacheBytes;
constexpr Size kBytesAhead = 4 << 10;
// A loop's last iterations prefetch past its end, to no use. At most one in this many may.
constexpr Size kIterationsPerWastedOne = 4;

// So many iterations of a loop from now.
struct Lead {
  loops::Var loop;
  Size iterations = 0;
  bool distant = false;
};

// The innermost loop that is long enough to look `kBytesAhead` along it.
std::optional<Lead> distant_lead(const loops::Pass& pass, Size bytes_per_iteration) {
  const std::vector<loops::Var> all = pass.all_loops();
  for (const loops::Var& loop : all | std::views::reverse) {
    const Size iterations = (kBytesAhead + bytes_per_iteration - 1) / bytes_per_iteration;
    if (iterations == 1 || iterations * kIterationsPerWastedOne <= loop.count) {
      return Lead{loop, iterations, true};
    }
    bytes_per_iteration *= loop.count;
  }
  return std::nullopt;
}

// One prefetch for each cache line that the loads, or the stores, will touch.
std::vector<program::Op> lines_of(const std::vector<program::Op>& ops, program::Opcode code,
                                  const Lead& lead, std::span<const program::Base> bases,
                                  const Machine& machine) {
  std::vector<program::Op> prefetches;
  std::set<std::pair<int, Size>> lines;
  for (const program::Op& op : ops) {
    if (op.code != code || bases[op.base].pointer == program::Pointer::Tables ||
        bases[op.base].pointer >= program::Pointer::FirstParameter) {
      continue;
    }
    const loops::Index& start = bases[op.base].offset;
    const loops::Index step = start.with(lead.loop.id, 1) - start.with(lead.loop.id, 0);
    if (step.is_constant() &&
        lines.emplace(op.base, op.offset * machine.real_bytes() / kCacheLineBytes).second) {
      prefetches.push_back({.code = program::Opcode::Prefetch,
                            .base = op.base,
                            .offset = op.offset + lead.iterations * step.constant(),
                            .count = 1,
                            .distant = lead.distant});
    }
  }
  return prefetches;
}

}  // namespace

void interleave(std::vector<program::Op>& ops, const std::vector<program::Op>& prefetches) {
  std::vector<program::Op> merged;
  std::vector<int> moved_to;
  std::size_t next = 0;
  for (program::Op& op : ops) {
    while (next * ops.size() < (moved_to.size() + 1) * prefetches.size()) {
      merged.push_back(prefetches[next++]);
    }
    for (int& operand : op.operands) {
      operand = operand == program::kNone ? program::kNone : moved_to[operand];
    }
    moved_to.push_back(static_cast<int>(merged.size()));
    merged.push_back(std::move(op));
  }
  ops = std::move(merged);
}

void add_prefetches(std::vector<program::Op>& ops, std::span<const program::Base> bases,
                    const loops::Pass& pass, const program::LowProgram& program) {
  const Machine& machine = program.machine;
  const Size element_bytes = Size{machine.real_bytes()} * (pass.scatter.complex ? 2 : 1);
  const Size kernel_bytes = pass.points() * pass.lanes * element_bytes;
  if (pass.loops.empty() || kernel_bytes < kLeastKernelBytes) {
    return;
  }
  const loops::Var& innermost = pass.loops.back();
  if (!loops::works_in_place(pass)) {
    // Stores miss one after another, but their lines can arrive together during the arithmetic.
    // Those of a tile are in order, which the processor sees by itself.
    if (program.walk.prefetches_stores && !pass.is_tiled &&
        program.output_reals * machine.real_bytes() >= kFirstCacheBytes) {
      interleave(ops, lines_of(ops, program::Opcode::Store, {innermost}, bases, machine));
    }
    // The processor follows few streams, and none across a page.
    const std::optional<Lead> lead =
        pass.is_tiled ? distant_lead(pass, kernel_bytes) : Lead{innermost, kIterationsAhead};
    if (lead && program.input_reals * machine.real_bytes() >=
                    (pass.is_tiled ? kLeastTiledInputBytes : kLeastInputBytes)) {
      interleave(ops, lines_of(ops, program::Opcode::Load, *lead, bases, machine));
    }
    return;
  }
  const std::vector<program::Op> next =
      lines_of(ops, program::Opcode::Load, {innermost, 1}, bases, machine);
  // Lines that another core holds are worth fetching even if they end up in the second cache.
  if (loops::swept_reals(pass) * machine.real_bytes() > kFirstCacheBytes &&
      (next.size() <= kMostLinesAhead || pass.tasks)) {
    interleave(ops, next);
  }
}

}  // namespace spl::kernel
