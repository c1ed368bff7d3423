// Breaks complex transforms down, alone or as the two ends of a convolution.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/cost/cost.hpp"

namespace spl::strategy {

// Decimates in time. The radices are in the order in which their passes run.
Formula split_transform(rewrite::Rewriter& rewriter, const Formula& transform,
                        std::span<const Size> radices);

// For a DFT that `needs_convolution`.
Formula as_convolution(rewrite::Rewriter& rewriter, const Formula& transform,
                       cost::Surroundings around, const cost::Target& target);

// Applies the rules for several neighbouring factors of a product, in one sweep from the left.
Formula rewrite_neighbours(rewrite::Rewriter& rewriter, const Formula& product,
                           cost::Surroundings around, const cost::Target& target);

// The radices for each factor of a flat product, or none if it is no end of a convolution. Two
// transforms with only diagonals between them get the same radices in opposite orders. Their digit
// reversals then cancel, and the last pass of one merges with the first of the other.
std::vector<cost::Radices> radices_of_convolutions(const Formula& product,
                                                   cost::Surroundings around,
                                                   const cost::Target& target);

// One step of Cooley-Tukey for a composite DFT with a large prime factor. It parts the large primes
// from the small ones or, if there are no small ones, from the least of them.
Formula split_off_large_primes(rewrite::Rewriter& rewriter, const Formula& transform,
                               cost::Surroundings around, const cost::Target& target);

// Whether a size with no small factor is better split into its primes than taken as one
// convolution.
bool has_convolutions_to_part(Size n);

// Makes the factor of a Scale a factor of a product, at the place that is safe for tiny and for
// huge data.
Formula place_scale(rewrite::Rewriter& rewriter, const Formula& scaled);

}  // namespace spl::strategy
