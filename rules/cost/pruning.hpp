// Chooses how to prune a transform that stands between a Crop and a Pad.
#pragma once

#include "rules/cost/target.hpp"

namespace spl::cost {

// Crop(outputs, …) * transform * Pad(…, inputs), for a DFT, RDFT or IRDFT of one axis.
struct PartialTransform {
  Formula transform;
  Size outputs = 0;
  Size inputs = 0;
  bool is_in_convolution = false;  // pruned, it would no longer merge with the other transform
};

Pruning choose_pruning(const PartialTransform& partial, Surroundings around, const Target& target);

}  // namespace spl::cost
