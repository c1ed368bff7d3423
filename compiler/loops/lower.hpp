// Lowers a terminal formula to passes, folding permutations and diagonals into their neighbours.
#pragma once

#include "compiler/formula/types.hpp"
#include "compiler/loops/pass.hpp"

namespace spl {

struct DataFormat : Types {
  bool split = false;  // real and imaginary parts in separate arrays
};

enum class Storage {
  // Permutations move towards the input as far as they can, and later passes work in place.
  InPlace,
  // Each factor of the outermost product reads its input in the order that the formula gives.
  AsWritten,
};

// A terminal formula is built with *, ⊗ beside identities, ⊕, scaling, conjugation, RealForm and
// ComplexForm from
//   - formulas that fold (see fold.hpp);
//   - kernels, simd(v, I(a) ⊗ K ⊗ I(b) ⊗ I(v)), where K is unrolled and a and b become loops;
//   - parallel loops, smp(p, mu, I(p) ⊗ A);
//   - Pad and Crop.
LoopProgram lower(const Formula& terminal, DataFormat format, Storage storage);

// I(before) ⊗ core ⊗ I(after), with as much as possible in the identities.
struct Padded {
  Size before = 1;
  Formula core;
  Size after = 1;
};

Padded strip_identities(const Formula& formula);

}  // namespace spl
