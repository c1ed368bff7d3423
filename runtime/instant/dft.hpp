// The complex DFT at any size.
#pragma once

#include <span>

#include "runtime/instant/kit.hpp"

namespace spl::instant {

// DFT(n) ⊗ I(columns) by the cheapest means, for calls on about `rows` vectors at a time.
NodePointer dft_node(Kit& kit, Size n, Sign sign, Size rows, Size columns = 1);

// Crop(outputs, n) * DFT(n) * Pad(n, inputs).
NodePointer partial_dft(Kit& kit, Size n, Sign sign, Size rows, Size outputs, Size inputs);

// DFT(n, k), for any k that is coprime to n.
NodePointer any_root_dft(Kit& kit, Size n, Size k, Size rows);

// The means that those choose among.

// Cooley-Tukey, with vectors along the data as it lies.
NodePointer packed_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns);

// The same for long data, with a TiledPass. In place it needs scratch for only a tile.
NodePointer tiled_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size side);

// One such pass, (DFT(radix) ⊗ I(span)) * T(radix·span, span), whose list of twiddles is not long.
NodePointer combining_pass(Kit& kit, int radix, Size span, Sign sign);

// Cooley-Tukey, with vectors along the rows of a matrix, on `width` of its columns at a time.
NodePointer strip_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size width);
// The same for some columns of a wider matrix, whose rows lie so many bytes apart.
struct Pitches {
  Size y = 0;
  Size x = 0;
};
NodePointer strip_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size width,
                      Pitches pitches);
Size strip_width(const Kit& kit, Size n, Size columns);

// The same for vectors that are rows, which it turns into columns, `width` at a time.
NodePointer turned_dft(Kit& kit, std::span<const int> radices, Sign sign, Size width);

// For a prime p, by a convolution of p - 1 points.
NodePointer rader_dft(Kit& kit, Size p, Sign sign, Size rows);

// DHT(p), by a real convolution of p - 1 points, and whether real transforms of this size take
// that.
NodePointer rader_hartley(Kit& kit, Size p, Size rows);
bool prefers_rader_hartley(const Kit& kit, Size n);

// By a convolution of a smooth length.
NodePointer bluestein_dft(Kit& kit, Size n, Sign sign, Size rows, Size outputs, Size inputs);
Size bluestein_length(Size outputs, Size inputs);

}  // namespace spl::instant
