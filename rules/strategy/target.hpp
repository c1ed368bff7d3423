// What the default strategy is rewriting for.
#pragma once

#include "compiler/loops/lower.hpp"
#include "compiler/machine.hpp"
#include "rules/strategy/chooser.hpp"

namespace spl {

struct Target {
  Machine machine;
  bool complex = false;
  Storage storage = Storage::InPlace;
  Size lanes = 0;                 // v; 0 until the cost model has chosen
  bool insists_on_lanes = false;  // even in a pass that would be faster with fewer
  Size threads = 1;
  bool insists_on_threads = false;  // even on a size too small to gain from them
  const Chooser* chooser = nullptr;

  [[nodiscard]] Option decide(const Decision& decision) const {
    return chooser == nullptr ? decision.preferred : (*chooser)(decision);
  }

  // mu: the elements in a cache line.
  [[nodiscard]] Size cache_line() const {
    return kCacheLineBytes / (machine.real_bytes() * (complex ? 2 : 1));
  }
};

// The identities around a subformula, I(before) ⊗ A ⊗ I(after), from which it may take lanes.
struct Surroundings {
  Size before = 1;
  Size after = 1;
};

}  // namespace spl
