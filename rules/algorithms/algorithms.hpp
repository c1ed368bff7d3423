// Rewrites the DFTs of a formula into a named algorithm, one identity a step.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "compiler/rewrite/rewriter.hpp"

namespace spl::algorithms {

// How far a recursive algorithm goes.
enum class Depth : std::uint8_t {
  OneLevel,
  ListedLevels,  // one for each radix of the list
  Compilation,   // down to kernel size; and real dataflow is left to the back end
};

struct AlgorithmRequest {
  std::string name;
  std::vector<Size> radix;  // one for each stage, level or axis, where the last repeats; or none
  Size lanes = 1;           // v
  Size threads = 1;         // p, which is 2 where this is 1
  Size cache_line = 1;      // mu, in elements
  Depth depth = Depth::OneLevel;
  bool complex_input = false;  // a DCT of complex data is two real ones

  [[nodiscard]] bool for_compilation() const { return depth == Depth::Compilation; }
};

// What must hold of compiled code for it to still be the algorithm.
struct AlgorithmDemands {
  bool as_written = false;    // data lies between passes in the order that the formula gives
  bool pass_by_pass = false;  // run depth first, an iterative algorithm would be the recursive one
  bool threads = false;       // even on a size too small to gain from them
  Size lanes = 0;             // v, or 0 for any
};

// `width` is the number of reals in a register. `auto` and unknown names demand nothing.
AlgorithmDemands algorithm_demands(const std::string& name, Size width);

// Those that `apply_algorithm` can derive.
std::vector<std::string> algorithm_names();

// Throws Error for an unknown name, and where the algorithm does not apply.
Formula apply_algorithm(rewrite::Rewriter& rewriter, const Formula& formula,
                        const AlgorithmRequest& request);

}  // namespace spl::algorithms
