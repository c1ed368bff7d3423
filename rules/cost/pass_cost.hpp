// What one pass of a transform costs, and the form of its vectors.
#pragma once

#include "rules/cost/target.hpp"
#include "rules/cost/weights.hpp"

namespace spl::cost {

// The share of the lanes that hold data, if `count` iterations run `lanes` at a time.
double fill(Size count, Size lanes);

// What decides between interleaved and split vectors.
struct PassShape {
  Size points = 1;
  Size bytes = 0;  // of all its data
  bool transposes = false;
};

// May be half of the target's lanes, which keeps complex numbers interleaved in this pass.
Size lanes_for_pass(const PassShape& pass, const Target& target);

// The same for a pass over so many mirrored pairs of columns.
Size lanes_for_pairs(Size pairs, const Target& target);

// The same for a pass that sums. Its complex numbers stay interleaved, to leave it more sums.
Size lanes_for_sums(const Target& target);

// A pass of a transform of size n, after others whose radices multiply to `done`.
struct TransformPass {
  Size n = 1;
  Size done = 1;
  Size radix = 1;
  bool has_twiddles = true;
  bool is_merged = false;  // with the last pass of the transform before it
  bool in_pairs = false;   // it also does the mirrored bins of a real transform
};

// In instructions for each register of data.
double pass_cost(const TransformPass& pass, Surroundings around, const Target& target,
                 const Weights& weights);

inline double pass_cost(const TransformPass& pass, Surroundings around, const Target& target) {
  return pass_cost(pass, around, target, fitted_weights(target));
}

}  // namespace spl::cost
