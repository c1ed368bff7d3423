// Σ-SPL: a program as passes, each a loop nest around scatter · kernel · gather.
#pragma once

#include <optional>
#include <vector>

#include "compiler/formula/formula.hpp"
#include "compiler/loops/weight.hpp"

namespace spl {

// Buffers from kFirstTemporary on lie in scratch. The work buffer holds intermediate results at the
// addresses of the output. It is the output itself, unless the call is in place.
inline constexpr int kInputBuffer = 0;
inline constexpr int kOutputBuffer = 1;
inline constexpr int kWorkBuffer = 2;
inline constexpr int kFirstTemporary = 3;

// In the split layout, imaginary parts are addressed as if they lay this far behind the real ones.
inline constexpr Size kImaginaryPlane = Size{1} << 58;

struct Access {
  int buffer = 0;
  // Names one intermediate vector. Several follow each other in a buffer that is used in place.
  int vector = 0;
  Index address;  // in reals
  // If not 0, each aligned block of this many complex numbers holds its real parts first.
  Size block = 0;
};

// A weight as it is stored: one row for each value of `loops`, which `row` picks.
struct WeightLookup {
  Weight weight;
  std::vector<Var> loops;
  Index row;
};

// One side of a kernel. Its indices use the pass's loops, kPoint, kLane and kPart.
struct Port {
  Access access;
  std::vector<Weight> weights;  // until `arrange` moves them to `tables`
  std::vector<WeightLookup> tables;
};

struct Pass {
  Formula kernel;  // unrolled, once for all lanes
  Size lanes = 1;
  bool complex = false;
  std::vector<Var> loops;    // outermost first
  std::optional<Var> tasks;  // a further loop, shared out among threads
  Port gather;
  Port scatter;

  // Replaces a variable wherever it is used. The list of loops is the caller's to update.
  void substitute(int id, const Index& value);
};

struct LoopProgram {
  std::vector<Pass> passes;
  std::vector<Size> temporaries;  // the reals in each
  int variables = kFirstLoop;
  int vectors = 2;  // the input and the output come first

  Var new_variable(Size count) { return {variables++, count}; }
};

// Whether the pass leaves each result in the intermediate storage that it read.
bool works_in_place(const Pass& pass);

}  // namespace spl
