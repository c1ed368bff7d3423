// Loops with short steps go innermost, so that memory is read in order. A pass that permutes its
// data then writes a line or two here and there. That is fine while the lines stay in a cache, but
// at strides that are powers of two they share few sets, and the pass can take four times as long.
// So such a pass goes over *tiles*, which are long runs on both sides. This is the first pass of
// DFT(2^17) with AVX-512, whose kernel reads and writes runs of 16 reals:
//
//   for i < 4, for j < 4      tile by tile, in the order of the writes
//     for k < 4, for l < 8    lengthen the runs that are read to 4 KiB
//       for m < 4             and those that are written to 512 bytes
//         gather   x[512·i + 8192·j + 128·k + 16·l + 2048·m + …]
//         scatter  work[1024·i + 64·j + 256·k + 4096·l + 16·m + …]
#include "compiler/loops/order.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace spl::loops {
namespace {

constexpr Size kWrittenRunBytes = 512;
constexpr Size kReadRunBytes = 4 << 10;
// Writes at a multiple of this stride fall in too few sets.
constexpr Size kCrowdingStrideBytes = kCacheWayBytes / 4;

Index first_address(const Port& port) {
  return port.branches.empty() ? 0 : port.branches[0].index.released();
}

// The least divisor of `count` that is at least `least`, or else `count` itself.
Size divisor_from(Size least, Size count) {
  for (Size divisor = least; divisor <= std::min(4 * least, count); ++divisor) {
    if (count % divisor == 0) {
      return divisor;
    }
  }
  return count;
}

class Tiler {
 public:
  Tiler(Pass& pass, LoopProgram& program, const Machine& machine)
      : pass_(pass), program_(program), real_bytes_(machine.real_bytes()) {}

  // Adds loops to the tile, until the port's runs of neighbouring addresses have so many bytes.
  void lengthen_runs(const Port& port, Size bytes) {
    const Size reals = bytes / real_bytes_;
    for (;;) {
      const Index address = first_address(port);
      const auto step = [&](const Var& loop) {
        const Size own = step_of(address, loop);
        return own == 0 ? reals : own;
      };
      const auto shortest = std::ranges::min_element(pass_.loops, {}, step);
      if (shortest == pass_.loops.end() || step(*shortest) >= reals) {
        return;
      }
      take(shortest,
           divisor_from((reals + step(*shortest) - 1) / step(*shortest), shortest->count));
    }
  }

  // Puts the tile inside the other loops.
  void finish() { pass_.loops.insert(pass_.loops.end(), tile_.rbegin(), tile_.rend()); }

 private:
  // Moves the lowest digit of a loop, of `count` values, into the tile.
  void take(std::vector<Var>::iterator loop, Size count) {
    if (count == loop->count) {
      tile_.push_back(*loop);
      pass_.loops.erase(loop);
      return;
    }
    const auto [high, low] = cut_loop(pass_, *loop, count, program_);
    tile_.push_back(low);
    *loop = high;
  }

  Pass& pass_;
  LoopProgram& program_;
  Size real_bytes_;
  std::vector<Var> tile_;  // innermost first
};

void sort_by_steps(std::vector<Var>& loops, const Port& port) {
  const Index address = first_address(port);
  std::ranges::sort(loops, std::greater<>(),
                    [&](const Var& loop) { return std::pair(step_of(address, loop), -loop.id); });
}

// For a pass whose loops are in the order of its reads. A kernel that reads less than a line has
// more to lose from tiles, unless the lines that it writes must come from another thread's cache.
bool gains_from_tiles(const Pass& pass, const Machine& machine) {
  const Size bytes = machine.real_bytes();
  const Size read_run = pass.lanes * bytes * (pass.gather().complex ? 2 : 1);
  const Size cache =
      read_run >= kCacheLineBytes || pass.tasks ? kFirstCacheBytes : kSecondCacheBytes;
  const Size stride = step_of(first_address(pass.scatter), pass.loops.back()) * bytes;
  return swept_reals(pass) * bytes >= 2 * cache && stride % kCrowdingStrideBytes == 0;
}

// A pass over mirrored pairs reads twice as many rows, and half of its vectors straddle two lines.
// A tile's worth of those would leave the second cache before their other halves were read.
bool reads_rows_first(const Pass& pass, const Machine& machine) {
  return pass.gather().branches.size() > 1 &&
         swept_reals(pass) * machine.real_bytes() > 2 * kSecondCacheBytes;
}

}  // namespace

void order_loops(Pass& pass, LoopProgram& program, const Walk& walk, const Machine& machine) {
  const Port& read = pass.gather().branches.empty() ? pass.scatter : pass.gather();
  std::vector<Var> as_written = pass.loops;
  sort_by_steps(as_written, pass.scatter);
  sort_by_steps(pass.loops, read);

  // The loops that are outermost either way stay so. Each of their iterations permutes one item.
  const auto permuting = std::ranges::mismatch(pass.loops, as_written, {}, &Var::id, &Var::id).in1;
  const std::vector<Var> items(pass.loops.begin(), permuting);
  pass.loops.erase(pass.loops.begin(), permuting);
  if (!pass.loops.empty() && !pass.terms &&
      (walk.follows_output || gains_from_tiles(pass, machine))) {
    Tiler tiler(pass, program, machine);
    tiler.lengthen_runs(read, reads_rows_first(pass, machine) ? kReadRunBytes : kCacheLineBytes);
    tiler.lengthen_runs(pass.scatter,
                        walk.follows_output ? std::numeric_limits<int>::max() : kWrittenRunBytes);
    tiler.lengthen_runs(read, kReadRunBytes);
    sort_by_steps(pass.loops, pass.scatter);
    tiler.finish();
    pass.is_tiled = true;
  }
  pass.loops.insert(pass.loops.begin(), items.begin(), items.end());
}

}  // namespace spl::loops
