// With n = r·m, the samples form r rows of m. Real DFTs down the columns leave (r + 1)/2 complex
// rows, and after twiddles, the DFT of row k holds the bins k, k + r, k + 2r, …. For 3·5:
//
//     row 0   X0  X3  X6  X9  X12        The bins beyond n/2 are the conjugates of those that no
//     row 1   X1  X4  X7  X10 X13        row has: X10 gives X5, and X13 gives X2.
//
// That is little more than half the work of a complex DFT. A prime takes as little by Rader's
// algorithm, if that suits it. Any other size with no small factor takes a pruned complex DFT.
#include "runtime/instant/odd_real_dft.hpp"

#include <cstring>

#include "compiler/formula/primes.hpp"
#include "runtime/instant/compose.hpp"
#include "runtime/instant/dft.hpp"
#include "runtime/instant/diagonals.hpp"
#include "runtime/instant/moves.hpp"
#include "runtime/instant/real_dft.hpp"
#include "runtime/instant/steps.hpp"
#include "runtime/instant/transposer.hpp"

namespace spl::instant {
namespace {

// Between those rows and the bins in order. Seen as a matrix of r columns, the bins' first columns
// are the rows' first halves. The others are the second halves, mirrored, which pass through
// scratch.
class BinSorter final : public Node {
 public:
  BinSorter(const Kit& kit, Size radix, Size m, Sign sign)
      : Node(kit.complexes(sign == Sign::Forward ? (radix / 2 + 1) * m : radix * m / 2 + 1),
             kit.complexes(sign == Sign::Forward ? radix * m / 2 + 1 : (radix / 2 + 1) * m), false),
        radix_(radix),
        m_(m),
        sign_(sign),
        element_(kit.complex_bytes()),
        mirror_(kit.kernel(Family::ReverseConjugate, 0)),
        transpose_(kit, element_) {}

  [[nodiscard]] std::string formula() const override {
    const Size n = radix_ * m_;
    const Size kept = radix_ / 2 + 1;
    return sign_ == Sign::Forward
               ? fmt::format("RealEnds({0}) * HalfSpectrum({0}, {1}) * L({2}, {3})", n, radix_,
                             kept * m_, m_)
               : fmt::format(
                     "L({0}, {1}) * (I({2}) ⊗ Crop({1}, {3})) * Hermitian({4}) * RealEnds({4})",
                     kept * m_, kept, m_, radix_, n);
  }

 private:
  [[nodiscard]] Size mirrored_pitch() const { return spread_pitch(m_ / 2 * element_); }

  void sort(Output bins, Input rows, Output mirrored) const {
    const Size half = radix_ / 2;
    mirror_.run({.y = mirrored.at,
                 .x = rows.from_row(half + 1).at,
                 .count = m_ / 2,
                 .repeats = half,
                 .out = {.jump = mirrored.pitch},
                 .in = {.jump = -rows.pitch}});
    transpose_(bins, rows, half + 1, m_ / 2 + 1);
    transpose_(bins.from_byte((half + 1) * element_), mirrored, half, m_ / 2);
  }

  void unsort(Output rows, Input bins, Output mirrored) const {
    const Size half = radix_ / 2;
    transpose_(rows, bins, m_ / 2 + 1, half + 1);
    transpose_(mirrored, bins.from_byte((half + 1) * element_), m_ / 2, half);
    Call call{.y = rows.from_row(half).at + (m_ / 2 + 1) * element_,
              .x = mirrored.at + m_ / 2 * element_,
              .count = m_ / 2,
              .repeats = half,
              .out = {.jump = -rows.pitch},
              .in = {.jump = mirrored.pitch}};
    mirror_.run(call);
    // Row 0 is its own mirror image.
    call.y = rows.at + (m_ / 2 + 1) * element_;
    call.x = call.y;
    call.repeats = 1;
    mirror_.run(call);
  }

  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    const Output mirrored{workspace.scratch, mirrored_pitch()};
    for (Size row = 0; row < rows; ++row) {
      std::byte* const to = y.from_row(row).at;
      if (sign_ == Sign::Forward) {
        sort({to, radix_ * element_}, {x.from_row(row).at, m_ * element_}, mirrored);
      } else {
        unsort({to, m_ * element_}, {x.from_row(row).at, radix_ * element_}, mirrored);
      }
      std::memset(to + element_ / 2, 0, element_ / 2);
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage /*usage*/) const override {
    return radix_ / 2 * mirrored_pitch();
  }

  Size radix_;
  Size m_;
  Sign sign_;
  Size element_;
  Kernel mirror_;
  Transposer transpose_;
};

// The largest that has a kernel, which saves the most; or else the smallest factor of a long row.
// 1 if there is none, or the rows would be too short to pay.
Size real_radix(const Kit& kit, Size n) {
  constexpr Size kShortestRow = 15;
  constexpr Size kShortestWithoutAKernel = 4096;
  for (int radix = kLargestKernelPrime; radix > 1; radix -= 2) {
    if (n >= radix * kShortestRow && n % radix == 0 &&
        kit.kernel(Family::RealColumns, radix).exists()) {
      return radix;
    }
  }
  const Size prime = n < kShortestWithoutAKernel ? n : smallest_factor(n);
  return prime == n ? 1 : prime;
}

// RDFT(radix) ⊗ I(m), or the same with IRDFT.
NodePointer real_columns(Kit& kit, Size radix, Size m, Sign sign) {
  const bool forward = sign == Sign::Forward;
  const Family family = forward ? Family::RealColumns : Family::InverseRealColumns;
  if (!kit.kernel(family, radix).exists()) {
    return across(kit, (forward ? odd_real_dft : inverse_odd_real_dft)(kit, radix, m), m);
  }
  const Vector samples = kit.reals(radix * m);
  const Vector bins = kit.complexes((radix / 2 + 1) * m);
  return Steps(kit, forward ? bins : samples, forward ? samples : bins)
      .call({family, static_cast<int>(radix), m, {0, m}, {0, m}})
      .finish(text("{}RDFT({}) ⊗ I({})", forward ? "" : "I", radix, m));
}

NodePointer forward_by_complex_dft(Kit& kit, Size n, Size rows) {
  const Vector bins = kit.complexes(n / 2 + 1);
  return chain({widen(kit, n), partial_dft(kit, n, Sign::Forward, rows, bins.length, n),
                Steps(kit, bins, bins)
                    .copy(bins.length, 0, 0)
                    .zero_imaginary_part(0)
                    .safe_in_place()
                    .finish(text("RealEnds({})", n))});
}

// A bin and its mirror image add up to twice the real part of either.
NodePointer backward_by_complex_dft(Kit& kit, Size n, Size rows) {
  const Size half = n / 2;
  const Vector bins = kit.complexes(half + 1);
  const NodePointer doubled =
      Steps(kit, bins, bins)
          .call({Family::ScaleReal, 0, 2 * half, {1}, {1}, kit.constant(2)})
          .copy(1, 0, 0)
          .zero_imaginary_part(0)
          .safe_in_place()
          .finish(n == 1 ? text("RealEnds(1)")
                         : text("(I(1) ⊕ 2 * I({})) * RealEnds({})", half, n));
  return chain(
      {doubled, partial_dft(kit, n, Sign::Backward, rows, n, bins.length), real_part(kit, n)});
}

// Results k and n - k of a DHT are the real and the imaginary part of (1 + i) · X[k].
NodePointer forward_by_hartley(Kit& kit, Size n, Size rows) {
  const Size half = n / 2;
  const Vector bins = kit.complexes(half + 1);
  return chain({rader_hartley(kit, n, rows), from_halfcomplex(kit, n),
                Steps(kit, bins, bins)
                    .copy(1, 0, 0)
                    .call({Family::ScaleComplex, 0, half, {1}, {1}, kit.constant({0.5, -0.5})})
                    .safe_in_place()
                    .finish(text("I(1) ⊕ (1 - 1i)/2 * I({})", half))});
}

}  // namespace

NodePointer odd_real_dft(Kit& kit, Size n, Size rows) {
  const Size radix = real_radix(kit, n);
  if (radix == 1) {
    return prefers_rader_hartley(kit, n) ? forward_by_hartley(kit, n, rows)
                                         : forward_by_complex_dft(kit, n, rows);
  }
  const Size m = n / radix;
  const Size kept = radix / 2 + 1;
  return chain({real_columns(kit, radix, m, Sign::Forward),
                twiddle_node(kit, kept, m, n, Sign::Forward),
                batch(kept, dft_node(kit, m, Sign::Forward, rows * kept)),
                std::make_shared<BinSorter>(kit, radix, m, Sign::Forward)});
}

NodePointer inverse_odd_real_dft(Kit& kit, Size n, Size rows) {
  const Size radix = real_radix(kit, n);
  if (radix == 1) {
    return prefers_rader_hartley(kit, n) ? chain({to_hartley(kit, n), rader_hartley(kit, n, rows)})
                                         : backward_by_complex_dft(kit, n, rows);
  }
  const Size m = n / radix;
  const Size kept = radix / 2 + 1;
  return chain({std::make_shared<BinSorter>(kit, radix, m, Sign::Backward),
                batch(kept, dft_node(kit, m, Sign::Backward, rows * kept)),
                twiddle_node(kit, kept, m, n, Sign::Backward),
                real_columns(kit, radix, m, Sign::Backward)});
}

}  // namespace spl::instant
