// Lowers a terminal formula to passes, folding permutations and diagonals into their neighbours.
#pragma once

#include "compiler/formula/types.hpp"
#include "compiler/loops/pass.hpp"
#include "support/machine.hpp"

namespace spl::loops {

struct SpacedAxis {
  Size length = 1;
  Size stride = 1;  // in elements

  bool operator==(const SpacedAxis&) const = default;
};

// The axes of an array with gaps, from the last; see spacing.hpp. A packed one has none.
using Spacing = std::vector<SpacedAxis>;

struct DataFormat : Types {
  bool split = false;  // real and imaginary parts in separate arrays
  Spacing input_spacing = {};
  Spacing output_spacing = {};
};

enum class Storage {
  // Permutations move towards the input as far as they can, and later passes work in place.
  InPlace,
  // Each factor of the outermost product reads its input in the order that the formula gives.
  AsWritten,
};

// The first step of `lower`, which makes a pass of each kernel. Its loops take their ids from
// `first_variable` on.
LoopProgram lower_kernels(const Formula& terminal, const DataFormat& format, Storage storage,
                          const Machine& machine, int first_variable = kFirstLoop);

// terminal.hpp says which formulas are terminal. The passes of the result are merged and their
// vectors placed, but their lanes are not yet cut.
LoopProgram lower(const Formula& terminal, const DataFormat& format, Storage storage,
                  const Machine& machine);

}  // namespace spl::loops
