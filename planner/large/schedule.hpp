// Derives a formula for separate memories, and reads the result as passes over stored vectors.
#pragma once

#include <optional>
#include <vector>

#include "compiler/rewrite/derivation.hpp"
#include "planner/large/layout.hpp"
#include "support/precision.hpp"

namespace spl::large {

// A formula, and the memories that its data lies in.
struct Task {
  Formula formula;
  Precision precision = Precision::F64;
  bool complex_data = false;
  Size ranks = 1;
  Size budget = 0;  // in bytes, for a file; 0 for ranks
  bool transposed_input = false;
  bool transposed_output = false;
};

// An element of a stored vector that is weighed as it is read.
struct Patch {
  Size address = 0;
  double real_weight = 1;
  double imaginary_weight = 1;
};

// How a pass meets a stored vector. Element e of row r has the position r · row_length + e.
struct Access {
  Layout layout;
  Size row_length = 1;
  Size stored_length = 1;  // later addresses read as zero, and are not written
  bool complex = false;
  Size element_bytes = 0;

  bool operator==(const Access&) const = default;
};

// Multiplies element e of row r by exp(2πi · exponent · i · e / order), where i is the digit of r
// that has this weight and counts to order / row_length.
struct Twiddle {
  Size order = 1;
  Size exponent = -1;
  Size weight = 1;
};

// I(rows) ⊗ kernel, with the permutations and the twiddles beside it.
struct Sweep {
  Size rows = 1;
  Formula kernel;
  Access input;
  Access output;
  std::vector<Patch> patches;
  std::optional<Twiddle> twiddle;
  // The positions of the results that are real by symmetry, in rising order.
  std::vector<Size> real_results = {};

  // Whether each row is written where it was read.
  [[nodiscard]] bool works_in_place() const { return input == output; }
  [[nodiscard]] Size element_bytes() const;
};

struct Schedule {
  std::vector<Sweep> sweeps;  // never empty
  // A transposed side is the transpose of its vector, taken as a matrix with this many rows.
  Size input_rows = 1;
  Size output_rows = 1;

  // The vector that each pass writes: 0 for the output, or 1 or 2 for a temporary.
  [[nodiscard]] std::vector<std::size_t> targets() const;
};

// Both throw Error where the formula's types conflict.
Schedule make_schedule(const Task& task);
rewrite::Derivation derive(const Task& task);

}  // namespace spl::large
