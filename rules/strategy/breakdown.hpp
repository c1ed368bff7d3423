// Breaks complex transforms down, alone or as the two ends of a convolution.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/strategy/cost.hpp"

namespace spl {

// Decimates in time.
Formula split_transform(Rewriter& rewriter, const Formula& transform,
                        std::span<const Size> radices);

// For a DFT that `needs_convolution`.
Formula as_convolution(Rewriter& rewriter, const Formula& transform, Surroundings around,
                       const Target& target);

// Applies one rule for several neighbouring factors of a product, if any suits them.
Formula rewrite_neighbours(Rewriter& rewriter, const Formula& product, Surroundings around,
                           const Target& target);

// For each factor of a flat product, or none for one that is on its own. Two transforms with only
// diagonals between them get the same radices in opposite orders. Their digit reversals then
// cancel, and the last pass of one merges with the first of the other.
std::vector<Radices> radices_of_convolutions(const Formula& product, Surroundings around,
                                             const Target& target);

}  // namespace spl
