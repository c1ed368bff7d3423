// Chooses how to tile a large matrix.
#pragma once

#include <cstdint>

#include "rules/cost/target.hpp"
#include "rules/helpers/tiles.hpp"

namespace spl::cost {

// What the lanes of a vector hold, in I(before) ⊗ A ⊗ I(after).
enum class MatrixLanes : std::uint8_t {
  Rows,     // neighbouring rows of A
  Columns,  // neighbouring columns of A
  After,    // iterations of I(after)
  Before,   // iterations of I(before), for which the data must be transposed
};

struct MatrixPlan {
  MatrixLanes source = MatrixLanes::Rows;
  helpers::TermShape shape;
  Size lanes = 1;  // of a whole vector
  Size panel = 0;  // the iterations that are copied together, or 0 if the data is read where it is
  Size padding = 0;  // further iterations, on zeros, that make the panels whole
};

MatrixPlan plan_matrix(const Formula& matrix, Surroundings around, const Target& target);

// The terms that the formula's Mats and Totals add up. They can far outnumber its data.
double summed_terms(const Formula& formula);

}  // namespace spl::cost
