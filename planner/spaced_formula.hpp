// Writes a formula on strided vectors as one on arrays that only have gaps.
//
// The compiler chooses its lanes by the order of the data in memory, so that order goes into the
// formula, as permutations. The gaps that remain go into the data format. Take 8 rows of 64 points
// whose DFTs become 8 of the 100 columns of a matrix:
//
//     L(512, 64) * (I(8) ⊗ DFT(64)),    with an output of 64 rows of 8, which lie 100 apart
#pragma once

#include <optional>

#include "compiler/loops/lower.hpp"
#include "planner/strided.hpp"

namespace spl::planner {

struct SpacedFormula {
  Formula formula;
  loops::Spacing input;
  loops::Spacing output;
};

// For the vectors along one axis of a batch. Nothing unless each stride is positive, and steps over
// all that the shorter strides reach.
std::optional<SpacedFormula> spaced_formula(const Formula& formula, const Layouts& layouts,
                                            const runtime::JointAxis& group);

}  // namespace spl::planner
