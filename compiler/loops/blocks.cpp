#include "compiler/loops/blocks.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace spl::loops {
namespace {

// Whether each run of the kernel touches nothing but whole, aligned blocks of complex numbers.
bool covers_blocks(const Pass& pass, const Port& port, Size block) {
  if (!port.complex || port.branches.empty()) {
    return false;
  }
  const Size block_reals = 2 * block;
  std::map<Index, std::set<Size>> numbers;  // that the run touches in each block
  for (const Branch& branch : port.branches) {
    const Index address = branch.index.released();
    if (!branch.guards.empty() || address.with(kPart, 1) - address.with(kPart, 0) != 1) {
      return false;
    }
    for (Size point = 0; point < branch.points; ++point) {
      for (Size lane = 0; lane < pass.lanes; ++lane) {
        // The loops must move each number by whole blocks.
        const Index number = address.with_constants({0, 0, point, lane});
        const Size within = number.constant() % block_reals;
        const auto keeps_blocks = [&](const IndexTerm& term) {
          return term.coefficient % block_reals == 0;
        };
        if (within < 0 || within % 2 != 0 || !std::ranges::all_of(number.terms(), keeps_blocks)) {
          return false;
        }
        numbers[number - within].insert(within);
      }
    }
  }
  return std::ranges::all_of(numbers,
                             [&](const auto& entry) { return std::ssize(entry.second) == block; });
}

}  // namespace

void store_in_blocks(LoopProgram& program, const Machine& machine) {
  const Size block = machine.width();
  std::vector<bool> in_blocks(program.vectors.size(), block > 1);
  in_blocks[kInputVector] = false;
  in_blocks[kOutputVector] = false;
  for (const Pass& pass : program.passes) {
    // A kernel on pairs may write blocks for the next one, but would gain nothing by reading them.
    const Port& in = pass.gather();
    const Port& out = pass.scatter;
    in_blocks[in.vector] =
        in_blocks[in.vector] && !machine.interleaves(pass.lanes) && covers_blocks(pass, in, block);
    in_blocks[out.vector] = in_blocks[out.vector] && covers_blocks(pass, out, block);
  }
  for (Pass& pass : program.passes) {
    for (Port* const port : pass.memory_ports()) {
      port->block = in_blocks[port->vector] ? block : 0;
    }
  }
}

}  // namespace spl::loops
