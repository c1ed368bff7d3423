// Time is counted in *steps*: an outermost nest of a serial phase, or a whole parallel phase, whose
// tasks may be at different passes at once. A temporary lives from the first step that uses it to
// the last, and takes the first gap among the live ones that is large enough.
#include "compiler/loops/scratch.hpp"

#include <algorithm>
#include <map>

#include "compiler/loops/verify.hpp"
#include "support/verify.hpp"

namespace spl::loops {
namespace {

constexpr Size kUnplaced = -1;

std::vector<std::vector<int>> temporaries_by_step(const LoopProgram& program,
                                                  const std::vector<Phase>& phases) {
  std::vector<std::vector<int>> steps;
  for (const Phase& phase : phases) {
    for (const Nest& nest : phase.body) {
      if (!phase.tasks || &nest == &phase.body.front()) {
        steps.emplace_back();
      }
      const auto [first, end] = passes_of(nest);
      for (std::size_t i = first; i < end; ++i) {
        for (const Port* const port : program.passes[i].memory_ports()) {
          if (port->buffer >= kFirstTemporary) {
            steps.back().push_back(port->buffer - kFirstTemporary);
          }
        }
      }
    }
  }
  return steps;
}

}  // namespace

Size whole_lines(Size reals, const Machine& machine) {
  const Size line = machine.is_small ? 1 : kCacheLineBytes / machine.real_bytes();
  return (reals + line - 1) / line * line;
}

ScratchLayout place_temporaries(const LoopProgram& program, const std::vector<Phase>& phases,
                                const Machine& machine) {
  const std::vector<std::vector<int>> steps = temporaries_by_step(program, phases);
  std::vector<std::size_t> last_use(program.temporaries.size());
  for (std::size_t step = 0; step < steps.size(); ++step) {
    for (const int temporary : steps[step]) {
      last_use[temporary] = step;
    }
  }

  ScratchLayout layout{std::vector(program.temporaries.size(), kUnplaced), program.temporaries, 0};
  std::map<Size, int> live;  // by offset
  const auto size_of = [&](int id) { return whole_lines(program.temporaries[id], machine); };
  for (std::size_t step = 0; step < steps.size(); ++step) {
    std::erase_if(live, [&](const auto& entry) { return last_use[entry.second] < step; });
    for (const int temporary : steps[step]) {
      if (layout.offsets[temporary] != kUnplaced) {
        continue;
      }
      Size gap = 0;
      for (const auto& [offset, other] : live) {
        if (gap + size_of(temporary) <= offset) {
          break;
        }
        gap = offset + size_of(other);
      }
      live.emplace(gap, temporary);
      layout.offsets[temporary] = gap;
      layout.size = std::max(layout.size, gap + size_of(temporary));
    }
  }
  verify_after("place_temporaries", verify_scratch, program, phases, layout, machine);
  return layout;
}

}  // namespace spl::loops
