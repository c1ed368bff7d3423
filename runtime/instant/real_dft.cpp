// An even number of reals is read as half as many complex numbers z. From their DFT Z, bins k and
// h - k of the result follow together, where h is half the size:
//
//     s = (Z[k] + conj Z[h-k]) / 2      d = -i/2 · W(n)^k · (Z[k] - conj Z[h-k])
//     X[k] = s + d                      X[h-k] = conj(s - d)
//
// Bins 0 and h are the sum and the difference of the parts of Z[0].
#include "runtime/instant/real_dft.hpp"

#include "runtime/instant/compose.hpp"
#include "runtime/instant/dft.hpp"
#include "runtime/instant/moves.hpp"
#include "runtime/instant/odd_real_dft.hpp"
#include "runtime/instant/steps.hpp"
#include "runtime/instant/unrolled.hpp"

namespace spl::instant {
namespace {

// -i · W(n)^k · scale for k = 1 … n/4, or its conjugate.
Ramp tangle_weights(Size n, Sign sign, double scale) {
  const Size direction = -static_cast<Size>(sign);
  return {4 * n, direction * (n + 4), direction * 4, scale};
}

NodePointer untangle(Kit& kit, Size half) {
  const Place meeting{1, half};
  return Steps(kit, kit.complexes(half + 1), kit.complexes(half))
      .call(kit, {Family::Untangle, 0, half / 2, meeting, meeting},
            tangle_weights(2 * half, Sign::Forward, 0.5))
      .call({Family::UntangleEnds, 0, 1, {0, half}})
      .safe_in_place()
      .finish(
          text("Unmirror({0} + 1) * Untangle({0}) * Mirror({0} + 1) * Wrap({0} + 1, {0})", half));
}

NodePointer tangle(Kit& kit, Size half) {
  const Place meeting{1, half};
  return Steps(kit, kit.complexes(half), kit.complexes(half + 1))
      .call({Family::SumAndDifference, 0, 1, {0, kImaginaryPart}, {0, half}})
      .call(kit, {Family::Tangle, 0, half / 2, meeting, meeting},
            tangle_weights(2 * half, Sign::Backward, 1))
      .safe_in_place()
      .finish(text("Crop({0}, {0} + 1) * Unmirror({0} + 1) * Tangle({0}) * Mirror({0} + 1) * "
                   "RealEnds(2*{0})",
                   half));
}

}  // namespace

NodePointer real_dft_node(Kit& kit, Size n, Size rows) {
  const Size half = n / 2;
  const Vector bins = kit.complexes(half + 1);
  if (NodePointer whole = unrolled_node(kit, Family::UnrolledRdft, "RDFT", n, bins, kit.reals(n))) {
    return whole;
  }
  if (n % 2 == 0) {
    return chain({pack(kit, half), dft_node(kit, half, Sign::Forward, rows), untangle(kit, half)});
  }
  return odd_real_dft(kit, n, rows);
}

NodePointer inverse_real_dft_node(Kit& kit, Size n, Size rows) {
  const Size half = n / 2;
  const Vector bins = kit.complexes(half + 1);
  if (NodePointer whole =
          unrolled_node(kit, Family::UnrolledIrdft, "IRDFT", n, kit.reals(n), bins)) {
    return whole;
  }
  if (n % 2 == 0) {
    return chain({tangle(kit, half), dft_node(kit, half, Sign::Backward, rows), unpack(kit, half)});
  }
  return inverse_odd_real_dft(kit, n, rows);
}

}  // namespace spl::instant
