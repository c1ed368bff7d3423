// The cosine, sine and Hartley transforms, each as a DFT between two light passes. The identities
// are those of rules/real-transforms.rules. DCT2, for example, is Makhoul's:
//
//     x0 x1 x2 x3 x4 x5  ─unfold→  x0 x2 x4 x5 x3 x1  ─RDFT→  V  ─weigh, unfold→  y
//
// with y[k] - i·y[n-k] = 2·W(4n)^k·V[k]. A sine transform is its cosine twin with one side reversed
// and every other sign changed on the other. Both fold into those passes: changing the signs of the
// odd samples conjugates the pairs, and trading the parts of z gives i·conj z.
#include <numbers>

#include "runtime/instant/compose.hpp"
#include "runtime/instant/dft.hpp"
#include "runtime/instant/moves.hpp"
#include "runtime/instant/real_dft.hpp"
#include "runtime/instant/steps.hpp"
#include "runtime/instant/unrolled.hpp"

namespace spl::instant {
namespace {

using prebuilt::kBare;
using prebuilt::kConjugated;
using prebuilt::kWeighted;
using prebuilt::kWeightedConjugated;

// DCT1 and DST1 are real DFTs of the data and its mirror image.
NodePointer first_cosine(Kit& kit, Size n, Size rows) {
  return chain(
      {hermitian(kit, 2 * n - 2, false), real_dft_node(kit, 2 * n - 2, rows), real_part(kit, n)});
}

NodePointer first_sine(Kit& kit, Size n, Size rows) {
  const Size period = 2 * n + 2;
  return chain({Steps(kit, kit.reals(period), kit.reals(n))
                    .zero(1, 0)
                    .call({Family::ScaleReal, 0, n, {1}, {0}, kit.constant(-1)})
                    .zero(1, n + 1)
                    .call({Family::Reverse, 0, n, {n + 2}, {n}})
                    .finish(text("(I(2) ⊗ Z({0} + 1, -1) * Pad({0} + 1, {0})) * "
                                 "(-I({0}) ⊕ J({0})) * Wrap(2*{0}, {0})",
                                 n)),
                real_dft_node(kit, period, rows),
                Steps(kit, kit.reals(n), kit.complexes(n + 2))
                    .call({Family::ImaginaryPart, 0, n, {0}, {1}})
                    .finish(text("Crop({0}, {0} + 2) * Z({0} + 2, 1) * Im({0} + 2)", n))});
}

// At an odd size, the sums of opposite samples give every other result, and their differences the
// rest. One half is of type 1 again. The other is of type 3, and needs no mirror image.
NodePointer first_wave_by_halves(Kit& kit, Wave wave, Size n, Size rows) {
  const bool sine = wave == Wave::Sine;
  const Size half = n / 2 + 1;
  const Vector paired = kit.reals(n + 1);
  return chain(
      {Steps(kit, paired, kit.reals(n))
           .copy(half, 0, 0)
           .call({Family::Reverse, 0, half, {half}, {n}})
           .finish(text("Mirror({})", n)),
       Steps(kit, paired, paired)
           .call({Family::SumAndDifference, 0, half, {0, half}, {0, half}})
           .safe_in_place()
           .finish(text("WHT(2) ⊗ I({})", half)),
       resize(kit, n, paired),
       blocks({wave_node(kit, wave, sine ? 3 : 1, half, rows),
               wave_node(kit, wave, sine ? 1 : 3, half - 1, rows)}),
       Steps(kit, kit.reals(n), kit.reals(n))
           .call({Family::Join, 0, half - 1, {0}, {0, half}})
           .copy(1, n - 1, half - 1)
           .finish(text("Crop({0}, {0} + 1) * L({0} + 1, {1}) * Pad({0} + 1, {0})", n, half))});
}

NodePointer first_wave(Kit& kit, Wave wave, Size n, Size rows) {
  // Below this, the further passes cost as much as they save.
  constexpr Size kShortestToHalve = 1000;
  if (n % 2 != 0 && n >= kShortestToHalve) {
    return first_wave_by_halves(kit, wave, n, rows);
  }
  return wave == Wave::Sine ? first_sine(kit, n, rows) : first_cosine(kit, n, rows);
}

NodePointer second_wave(Kit& kit, Wave wave, Size n, Size rows) {
  const bool sine = wave == Wave::Sine;
  const Size half = n / 2;
  Steps reorder(kit, kit.reals(n), kit.reals(n));
  reorder.call({Family::Unfold, sine ? kConjugated : kBare, half, {0, n}}).copy(n % 2, half, n - 1);
  Steps weigh(kit, kit.reals(n), kit.complexes(half + 1));
  if (sine) {
    weigh.call(kit, {Family::Unfold, kWeighted, half, {0, n - 1}, {1}}, {4 * n, 1 - n, 1, 2});
  } else {
    weigh.call(kit, {Family::Unfold, kWeightedConjugated, half, {1, n}, {1}}, {4 * n, 1, 1, 2});
  }
  weigh.call({Family::ScaleReal, 0, 1, {sine ? n - 1 : 0}, {0}, kit.constant(2)});
  return chain({reorder.finish(text(sine ? "EvensThenOddsBackwards({0}) * Alternate({0})"
                                         : "EvensThenOddsBackwards({})",
                                    n)),
                real_dft_node(kit, n, rows),
                weigh.finish(text("{1}({0}) * Halfcomplex({0}) * Conj(Bins({0})) * "
                                  "(2 * Ramp(Bins({0}), 4*{0}, -1))",
                                  n, sine ? 'J' : 'I'))});
}

NodePointer third_wave(Kit& kit, Wave wave, Size n, Size rows) {
  const bool sine = wave == Wave::Sine;
  const Size half = n / 2;
  Steps weigh(kit, kit.complexes(half + 1), kit.reals(n));
  weigh.call({Family::Widen, 0, 1, {0}, {sine ? n - 1 : 0}});
  if (sine) {
    weigh.call(kit, {Family::Fold, kWeighted, half, {1}, {0, n - 1}}, {4 * n, n - 1, -1, 1});
  } else {
    weigh.call(kit, {Family::Fold, kWeightedConjugated, half, {1}, {1, n}}, {4 * n, -1, -1, 1});
  }
  Steps reorder(kit, kit.reals(n), kit.reals(n));
  reorder.call({Family::Fold, sine ? kConjugated : kBare, half, {0}, {0, n}})
      .copy(n % 2, n - 1, half);
  return chain({weigh.finish(text(
                    "Ramp(Bins({0}), 4*{0}, 1) * Conj(Bins({0})) * FromHalfcomplex({0}) * {1}({0})",
                    n, sine ? 'J' : 'I')),
                inverse_real_dft_node(kit, n, rows),
                reorder.finish(text(sine ? "Alternate({0}) * EvensThenOddsBackwards({0})^T"
                                         : "EvensThenOddsBackwards({})^T",
                                    n))});
}

// x[2j] + i·x[n-1-2j] goes through a complex DFT, with weights before and after.
NodePointer even_fourth_wave(Kit& kit, Wave wave, Size n, Size rows) {
  const bool sine = wave == Wave::Sine;
  const Size half = n / 2;
  const Vector reals = kit.reals(n);
  const Vector pairs = kit.complexes(half);
  return chain(
      {Steps(kit, reals, reals)
           .call({Family::Split, 0, half, {0, half}})
           .finish(text("L({}, 2)", n)),
       Steps(kit, pairs, reals)
           .call(kit, {Family::Fold, sine ? kWeightedConjugated : kWeighted, half, {0}, {0, n}},
                 {2 * n, 0, 1, 1})
           .finish(
               text("Ramp({0}, 4*{0}, -1) * {1}({0}) * Folded({0})", half, sine ? "Conj" : "I")),
       dft_node(kit, half, Sign::Forward, rows),
       Steps(kit, reals, pairs)
           .call(kit, {Family::Unfold, sine ? kWeighted : kWeightedConjugated, half, {0, n}, {0}},
                 {8 * n, sine ? 1 - 2 * n : 1, 4, 2})
           .finish(text("Unfolded({0}) * {1}({0}) * ({2} * W(16*{0}) * Ramp({0}, 4*{0}, -1))", half,
                        sine ? "I" : "Conj", sine ? "2i" : "2")),
       Steps(kit, reals, reals)
           .call({Family::Join, 0, half, {0}, {0, half}})
           .finish(text("L({}, {})", n, half))});
}

// As type 2, with the sign of every other pair changed, and the results turned by 45 degrees. They
// spread both ways from the middle.
NodePointer odd_fourth_wave(Kit& kit, Wave wave, Size n, Size rows) {
  const bool sine = wave == Wave::Sine;
  const Size half = n / 2;
  const prebuilt::Folding folding = sine ? kWeighted : kWeightedConjugated;
  return chain(
      {Steps(kit, kit.reals(n), kit.reals(n))
           .call({Family::Unfold, folding, half, {0, n}, {0}, kit.ramp(half, 2, 0, 1, 1)})
           .call({Family::ScaleReal, 0, 1, {half}, {n - 1}, kit.constant(half % 2 == 0 ? 1 : -1)})
           .finish(
               text("Unmirror({0}) * ({1}(2) ⊗ Alternate({2})) * L({0} + 1, 2) * Pad({0} + 1, {0})",
                    n, sine ? "I" : "Alternate", half + 1)),
       real_dft_node(kit, n, rows),
       Steps(kit, kit.reals(n), kit.complexes(half + 1))
           .call(kit, {Family::Unfold, folding, half, {half + 1, half}, {1}},
                 {8 * n, sine ? 2 - n : 2 + n, 2, 2})
           .call({Family::ScaleReal,
                  0,
                  1,
                  {half},
                  {0},
                  kit.constant(std::numbers::sqrt2_v<long double>)})
           .finish(text("{1}({0}) * Z({0}, Bins({0})) * Halfcomplex({0}) * Conj(Bins({0})) * "
                        "(2 * W(8) * Ramp(Bins({0}), 4*{0}, -1))",
                        n, sine ? 'J' : 'I'))});
}

NodePointer unrolled_cosine(const Kit& kit, Size type, Size n) {
  constexpr std::pair<Family, std::string_view> kFromTypeTwo[] = {{Family::UnrolledDct2, "DCT2"},
                                                                  {Family::UnrolledDct3, "DCT3"},
                                                                  {Family::UnrolledDct4, "DCT4"}};
  const auto [family, leaf] = kFromTypeTwo[type - 2];
  return unrolled_node(kit, family, leaf, n, kit.reals(n), kit.reals(n));
}

}  // namespace

NodePointer wave_node(Kit& kit, Wave wave, Size type, Size n, Size rows) {
  if (wave == Wave::Cosine && type > 1) {
    if (NodePointer whole = unrolled_cosine(kit, type, n)) {
      return whole;
    }
  }
  switch (type) {
    case 1:
      return first_wave(kit, wave, n, rows);
    case 2:
      return second_wave(kit, wave, n, rows);
    case 3:
      return third_wave(kit, wave, n, rows);
    default:
      return n % 2 == 0 ? even_fourth_wave(kit, wave, n, rows)
                        : odd_fourth_wave(kit, wave, n, rows);
  }
}

NodePointer to_hartley(const Kit& kit, Size n) {
  return Steps(kit, kit.reals(n), kit.complexes(n / 2 + 1))
      .copy(1, 0, 0)
      .call({Family::Unfold, prebuilt::kTimesOnePlusI, n / 2, {1, n}, {1}})
      .finish(text("Halfcomplex({0}) * ((1 + 1i) * I(Bins({0}))) * RealEnds({0})", n));
}

NodePointer hartley_node(Kit& kit, Size n, Size rows) {
  return prefers_rader_hartley(kit, n) ? rader_hartley(kit, n, rows)
                                       : chain({real_dft_node(kit, n, rows), to_hartley(kit, n)});
}

}  // namespace spl::instant
