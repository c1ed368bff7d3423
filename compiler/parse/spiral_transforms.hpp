// SPIRAL's real transforms and stacked matrices, built exactly from the kinds that splc has.
#pragma once

#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl::parse::spiral {

// Rows Re, Im of the bins 0 … n/2 of DFT(n, k), and the way back with DFT(n, k) again.
Formula packed_real_dft(Size n, Size k);
Formula inverse_packed_real_dft(Size n, Size k);

// The same along the last of the axes that are longer than 1, with DFT(n, k) along the others.
Formula packed_real_dft(std::vector<Size> axes, Size k);
Formula inverse_packed_real_dft(std::vector<Size> axes, Size k);

// Gathers by i ↦ i + offset, from n values into `range`.
Formula window(Size range, Size n, Size offset);

// Bare cosines and sines, of the types 1 to 4.
Formula cosine_transform(int type, Size n);
Formula sine_transform(int type, Size n);

Formula side_by_side(const std::vector<Formula>& blocks);
Formula stacked(const std::vector<Formula>& blocks);

}  // namespace spl::parse::spiral
