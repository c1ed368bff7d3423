// What the default strategy is rewriting for.
#pragma once

#include "compiler/loops/fold.hpp"
#include "compiler/loops/lower.hpp"
#include "rules/cost/chooser.hpp"
#include "support/machine.hpp"

namespace spl::cost {

struct GpuTarget;

struct Target {
  Machine machine;
  bool complex = false;  // the data that enters the formula
  loops::Storage storage = loops::Storage::InPlace;
  Size lanes = 0;                 // v for complex data; 0 until the cost model has chosen
  bool insists_on_lanes = false;  // in every pass, even one that would be faster with others
  Size threads = 1;
  bool insists_on_threads = false;  // even on a size too small to gain from them
  bool is_unrolled = false;         // price straight-line code; see driver::rewrite_for_unrolling
  bool parts_bins = false;          // a real DFT's bins go on as separate reals, as within a DCT
  // Set for a GPU. Pruning would read global memory many times there, and Rader's permutations out
  // of order.
  const GpuTarget* gpu = nullptr;
  const Chooser* chooser = nullptr;

  [[nodiscard]] Option decide(const Decision& decision) const {
    return chooser == nullptr ? decision.preferred : (*chooser)(decision);
  }

  [[nodiscard]] Size element_bytes() const {
    return Size{machine.real_bytes()} * (complex ? 2 : 1);
  }
  // mu: the elements in a cache line.
  [[nodiscard]] Size cache_line() const { return kCacheLineBytes / element_bytes(); }

  [[nodiscard]] Target on(bool complex_data) const {
    Target other = *this;
    other.complex = complex_data;
    return other;
  }
};

// What a subformula meets: the identities in I(before) ⊗ A ⊗ I(after), from which it may take
// lanes, and the type of its input.
struct Surroundings {
  Size before = 1;
  Size after = 1;
  bool complex = false;

  [[nodiscard]] Surroundings inside(const Padded& padded) const {
    return {before * padded.before, after * padded.after, complex};
  }
};

// The type of the data that enters each factor of a product, from the left.
inline std::vector<bool> input_types(const Formula& formula, bool complex) {
  const std::span<const Formula> factors = factors_of(formula);
  std::vector<bool> types(factors.size());
  for (std::size_t i = factors.size(); i-- > 0; complex = gives_complex(factors[i], complex)) {
    types[i] = complex;
  }
  return types;
}

}  // namespace spl::cost
