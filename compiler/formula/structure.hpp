// Transposes, conjugates and inverts a formula from its structure.
#pragma once

#include "compiler/formula/formula.hpp"

namespace spl {

// Each pushes its operation into the leaves. No Transpose, Adjoint or Inverse node is left anywhere
// in the result, which needs complex data just where `formula` does, unless that changes the type.
// Where A is linear only over the reals, its conjugate is Conj * A * Conj, and the conjugate of its
// transpose is the transpose of the real matrix on (re, im) pairs.
Formula transposed(const Formula& formula);
Formula conjugated(const Formula& formula);  // entry by entry
// Throws Error where the formula is singular, or its structure gives no inverse.
Formula inverted(const Formula& formula);
// The same matrix.
Formula resolved(const Formula& formula);

}  // namespace spl
