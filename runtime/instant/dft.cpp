// Chooses how to compute a DFT. A size is smooth if the kernels' radices make it up. Any other is a
// smooth part times a rough one, which Rader's or Bluestein's algorithm takes:
//
//     DFT(12·1021) = (DFT(12) ⊗ I(1021)) * T(12252, 1021) * (I(12) ⊗ DFT(1021)) * L(12252, 12)
#include "runtime/instant/dft.hpp"

#include <algorithm>
#include <limits>

#include "compiler/formula/primes.hpp"
#include "runtime/instant/compose.hpp"
#include "runtime/instant/diagonals.hpp"
#include "runtime/instant/moves.hpp"
#include "runtime/instant/radices.hpp"
#include "runtime/instant/steps.hpp"
#include "runtime/instant/tiled_pass.hpp"
#include "runtime/instant/unrolled.hpp"

namespace spl::instant {
namespace {

// In picoseconds, for each vector's worth of data, or for each point.
constexpr double kTranspositionCost = 700;
constexpr double kWeighingCost = 600;
constexpr double kPermutationCostAPoint = 300;
constexpr double kUnrolledCost = 80;  // for each instruction

// Rader's algorithm is the more accurate, and is kept unless it is much slower.
constexpr double kRaderAdvantage = 1.3;

constexpr Size kLongestTurnedRow = 256;

Size lanes_of(const Kit& kit) { return kit.kernel(Family::Plain, 2).lanes; }

// The most rows that are turned into columns together.
Size widest_turn(const Kit& kit) { return 4 * lanes_of(kit); }

double vectors_in(const Kit& kit, Size points) {
  return static_cast<double>(points) / static_cast<double>(lanes_of(kit));
}

// Null where the data is small, or n does not suit tiles.
NodePointer long_dft(Kit& kit, Size n, Sign sign, Size columns) {
  const Size side = tile_side(kit, n, columns);
  const Radices radices = side == 0 ? Radices{} : choose_tiled_radices(kit, {n, columns}, side);
  return radices.count == 0 ? nullptr : tiled_dft(kit, radices.list(), sign, columns, side);
}

NodePointer smooth_row_dft(Kit& kit, Size n, Sign sign, Size rows) {
  if (NodePointer tiled = long_dft(kit, n, sign, 1)) {
    return tiled;
  }
  const Kernel unrolled =
      kit.kernel(sign == Sign::Forward ? Family::UnrolledDft : Family::UnrolledIdft, n);
  const Radices packed = unrolled.exists() ? Radices{.cost = unrolled.instructions * kUnrolledCost}
                                           : choose_radices(kit, {n});
  if (rows >= lanes_of(kit)) {
    const Size width = strip_width(kit, n, rows);
    const Radices turned = choose_radices(kit, {n, width, width});
    if (turned.cost / static_cast<double>(width) + 2 * kTranspositionCost * vectors_in(kit, n) <
        packed.cost) {
      return turned_dft(kit, turned.list(), sign, width);
    }
  }
  if (unrolled.exists()) {
    return whole_dft(kit, n, sign, rows);
  }
  return packed.count == 1 ? strip_dft(kit, packed.list(), sign, 1, 1)
                           : packed_dft(kit, packed.list(), sign, 1);
}

NodePointer smooth_column_dft(Kit& kit, Size n, Sign sign, Size columns) {
  const Size width = strip_width(kit, n, columns);
  if (const int radix = static_cast<int>(n);
      width == columns && n <= kit.registers() && kit.kernel(Family::Plain, n).exists()) {
    return strip_dft(kit, {&radix, 1}, sign, columns, width);
  }
  // The buffer of a strip should be a small part of a large matrix.
  constexpr Size kFewestStrips = 16;
  if (width * kFewestStrips > columns) {
    if (NodePointer tiled = long_dft(kit, n, sign, columns)) {
      return tiled;
    }
  }
  const Radices strips = choose_radices(kit, {n, width, columns});
  const Kernel any = kit.kernel(Family::Plain, 2);
  const double strips_cost = strips.cost * static_cast<double>(tiles_for(any, columns)) /
                             static_cast<double>(tiles_for(any, width));
  // A few columns leave lanes empty, or cannot be cut into strips that fit the cache.
  constexpr Size kFewVectors = 4;
  if (strips.count > 1 && columns < kFewVectors * any.lanes) {
    const Radices packed = choose_radices(kit, {n, columns});
    if (packed.count > 1 && packed.cost < strips_cost) {
      return packed_dft(kit, packed.list(), sign, columns);
    }
  }
  if (n * kCacheLineBytes > kThirdCacheBytes) {
    return across(kit, dft_node(kit, n, sign, 1), columns);
  }
  return strip_dft(kit, strips.list(), sign, columns, width);
}

bool prefers_rader(const Kit& kit, Size n, Size outputs, Size inputs) {
  if (n > std::numeric_limits<Index>::max() || smooth_part(kit, n - 1) != n - 1 ||
      smallest_factor(n) != n) {
    return false;
  }
  const Size length = bluestein_length(outputs, inputs);
  const auto convolution_cost = [&](Size points) {
    return 2 * choose_radices(kit, {points}).cost + kWeighingCost * vectors_in(kit, points);
  };
  return convolution_cost(n - 1) + 2 * kPermutationCostAPoint * static_cast<double>(n) <
         kRaderAdvantage * (convolution_cost(length) + 2 * kWeighingCost * vectors_in(kit, n));
}

// The smooth part of n; or, where that is 1, a prime that is worth a stage of its own; or 1.
Size factor_to_split_off(Size n, Size smooth) {
  // From here on, one convolution for all the rough factors would leave the cache.
  constexpr Size kShortestToSplit = 4096;
  if (smooth > 1 || n < kShortestToSplit) {
    return smooth;
  }
  const Size prime = smallest_factor(n);
  return prime == n ? 1 : prime;
}

NodePointer split_dft(Kit& kit, Size first, Size second, Sign sign, Size rows) {
  const bool is_one_pass =
      kit.kernel(Family::Twiddle, first).exists() && !has_long_twiddle_list(kit, first, second);
  return chain({transposition(kit, second, first, true),
                batch(first, dft_node(kit, second, sign, rows * first)),
                is_one_pass ? nullptr : twiddle_node(kit, first, second, first * second, sign),
                is_one_pass ? combining_pass(kit, static_cast<int>(first), second, sign)
                            : dft_node(kit, first, sign, rows, second)});
}

bool needs_bluestein(const Kit& kit, Size n, Size outputs, Size inputs) {
  return n > 1 && factor_to_split_off(n, smooth_part(kit, n)) == 1 &&
         !prefers_rader(kit, n, outputs, inputs);
}

}  // namespace

// Strips are as wide as the first cache allows. Beyond it they take enough of each row of the
// matrix for the processor to prefetch; or less, to stay in the second cache, which matters less
// where the matrix comes from memory.
Size strip_width(const Kit& kit, Size n, Size columns) {
  constexpr Size kFewestWideStrips = 24;
  const Size most_bytes = std::clamp<Size>(n * kit.complex_bytes() * columns / kFewestWideStrips,
                                           Size{2} * kSecondCacheBytes, kThirdCacheBytes / 2);
  constexpr Size kLinesWorthPrefetching = 16;
  const Size line = kCacheLineBytes / kit.complex_bytes();
  const Size column_of_lines = n * kCacheLineBytes;
  const Size lines =
      std::max(kFirstCacheBytes / 2 / column_of_lines,
               std::clamp<Size>(most_bytes / column_of_lines, 1, kLinesWorthPrefetching));
  return std::min(columns, lines * line);
}

NodePointer dft_node(Kit& kit, Size n, Sign sign, Size rows, Size columns) {
  if (n == 1) {
    return view(kit.complexes(columns), kit.complexes(columns), text("DFT(1) ⊗ I({})", columns));
  }
  const Size smooth = smooth_part(kit, n);
  if (columns > 1) {
    return smooth == n ? smooth_column_dft(kit, n, sign, columns)
                       : across(kit, dft_node(kit, n, sign, columns), columns);
  }
  if (kit.kernel(Family::Whole, n).exists()) {
    return whole_dft(kit, n, sign, rows);
  }
  if (const Size factor = factor_to_split_off(n, smooth); 1 < factor && factor < n) {
    return split_dft(kit, factor, n / factor, sign, rows);
  }
  // These come up again and again as parts of other sizes.
  const Size together = n > kLongestTurnedRow ? 1 : std::min(rows, widest_turn(kit));
  if (smooth == n) {
    return kit.shared_node("smooth", {n, static_cast<Size>(sign), together},
                           [&](Kit& own) { return smooth_row_dft(own, n, sign, together); });
  }
  const Size many = together == widest_turn(kit) ? together : 1;
  return kit.shared_node("rough", {n, static_cast<Size>(sign), many}, [&](Kit& own) {
    return prefers_rader(own, n, n, n) ? rader_dft(own, n, sign, many)
                                       : bluestein_dft(own, n, sign, many, n, n);
  });
}

// Below this length, its further steps cost more than half a transform saves.
bool prefers_rader_hartley(const Kit& kit, Size n) {
  constexpr Size kShortest = 200;
  return n >= kShortest && prefers_rader(kit, n, n, n);
}

NodePointer any_root_dft(Kit& kit, Size n, Size k, Size rows) {
  const Size step = multiply_mod(k, -1, n);
  const auto fill = [&](std::byte* bytes) {
    for (Size i = 0; i < n; ++i) {
      reinterpret_cast<Index*>(bytes)[i] = static_cast<Index>(i * step % n);
    }
  };
  return chain(
      {dft_node(kit, n, Sign::Forward, rows),
       gather(kit.complexes(n), kit.table("multiples", {n, step}, n * Size{sizeof(Index)}, fill),
              text("Residues(1, {}, 1, {})", n, step))});
}

NodePointer partial_dft(Kit& kit, Size n, Sign sign, Size rows, Size outputs, Size inputs) {
  if (needs_bluestein(kit, n, outputs, inputs)) {
    return bluestein_dft(kit, n, sign, rows, outputs, inputs);
  }
  return chain({resize(kit, n, kit.complexes(inputs)), dft_node(kit, n, sign, rows),
                resize(kit, outputs, kit.complexes(n))});
}

}  // namespace spl::instant
