// Nodes that move or convert data, and do no arithmetic.
#pragma once

#include <cstdint>

#include "compiler/formula/formula.hpp"
#include "runtime/instant/kit.hpp"
#include "runtime/instant/notation.hpp"

namespace spl::instant {

NodePointer identity_node(Vector vector);
// Pad or Crop. Null where the length stays.
NodePointer resize(const Kit& kit, Size length, Vector in);

NodePointer pack(const Kit& kit, Size n);
NodePointer unpack(const Kit& kit, Size n);
NodePointer widen(const Kit& kit, Size n);
NodePointer real_part(const Kit& kit, Size n);
NodePointer imaginary_part(const Kit& kit, Size n);
NodePointer conjugation(const Kit& kit, Size n);

// For a RealGrid.
NodePointer real_grid_node(const Kit& kit, const Formula& grid);

// Hermitian(n), on complex or real data.
NodePointer hermitian(const Kit& kit, Size n, bool complex);

// Between the bins of RDFT(n) and FFTW's halfcomplex order: real parts, then imaginary parts
// backwards.
NodePointer to_halfcomplex(const Kit& kit, Size n);
NodePointer from_halfcomplex(const Kit& kit, Size n);

// L(rows·columns, columns).
NodePointer transposition(const Kit& kit, Size rows, Size columns, bool complex);

// y[i] = x[indices[i]], and its transpose.
using Index = std::uint32_t;
NodePointer gather(Vector vector, const std::byte* indices, Text formula);
NodePointer scatter(Vector vector, const std::byte* indices, Text formula);

}  // namespace spl::instant
