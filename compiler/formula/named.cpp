// Defines each transform through one complex DFT, straight from its meaning, so that it can judge
// the rules. Lowering follows the definitions of the leaves that only move data.
#include "compiler/formula/named.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>
#include <utility>

#include "compiler/formula/print.hpp"
#include "compiler/formula/real_bins.hpp"
#include "compiler/formula/structure.hpp"
#include "support/error.hpp"

namespace spl {
namespace {

Formula blocks(Size count, const Formula& block) {
  if (block.is(Kind::Identity)) {
    return identity(count * block.rows());
  }
  return count == 1 ? block : tensor({identity(count), block});
}

Formula with_ends(Size n, bool first, bool last, const Formula& end) {
  const Size middle = n - (first ? 1 : 0) - (last ? 1 : 0);
  std::vector<Formula> parts(first ? 1 : 0, end);
  if (middle > 0) {
    parts.push_back(identity(middle));
  }
  if (last) {
    parts.push_back(end);
  }
  return direct_sum(std::move(parts));
}

Formula with_unpaired(Size n, const Formula& end) {
  return with_ends(n / 2 + 1, true, n % 2 == 0, end);
}

Formula forward_real_dft(const Formula& transform) {
  const auto axes = transform.args();
  const Size n = axes.back();
  return lean_product({blocks(transform.cols() / n, lean_product({crop(n / 2 + 1, n)})),
                       multi_dft({axes.begin(), axes.end()}),
                       leaf(Kind::Widen, {transform.cols()})});
}

// A bin and its mirror image add up to twice the real part of either.
Formula backward_real_dft(const Formula& transform) {
  const auto axes = transform.args();
  const Size n = axes.back();
  return scale(Scalar::integer(2),
               lean_product({leaf(Kind::RealPart, {transform.rows()}),
                             multi_dft({axes.begin(), axes.end()}, 1),
                             blocks(transform.rows() / n, lean_product({pad(n, n / 2 + 1)})),
                             unpaired_bins(transform, Scalar::rational(1, 2))}));
}

// The real matrix a·Re(waves) + b·Im(waves). Through RealForm it acts on complex data too.
Formula mix_of_parts(const Formula& waves, Size a, Size b) {
  return product({blocks(waves.rows(), matrix(1, 2, {Scalar::integer(a), Scalar::integer(b)})),
                  real_form(waves), blocks(waves.cols(), pad(2, 1))});
}

Formula wave_transform(const Formula& transform) {
  const Size n = transform.rows();
  const auto [a, b, period, halves_first, halves_last] = wave_of(transform);
  const auto ramp = [&, order = 4 * period](Size k) {
    return k == 0 ? identity(n) : leaf(Kind::Ramp, {n, order, k});
  };
  Formula waves =
      lean_product({ramp(b), crop(n, 2 * period), dft(2 * period, 1), pad(2 * period, n), ramp(a)});
  if (a * b != 0) {
    waves = scale(Scalar::root(8 * period, -a * b), waves);
  }
  return lean_product(
      {transform.is(Kind::Dct) ? mix_of_parts(waves, 2, 0) : mix_of_parts(waves, 0, 2),
       wave_ends(transform, Scalar::rational(1, 2))});
}

// The entries are the real parts of exp(2πi·(2r + 1)·(2c + 1 + n)/8n).
Formula lapped_transform(Size n) {
  const Formula waves = lean_product({leaf(Kind::Ramp, {n, 4 * n, n + 1}), crop(n, 2 * n),
                                      dft(2 * n, 1), leaf(Kind::Ramp, {2 * n, 4 * n, 1})});
  return mix_of_parts(scale(Scalar::root(8 * n, -(n + 1)), waves), 1, 0);
}

// The results of a cyclic convolution that do not wrap around.
Formula valid_convolution(const Formula& filter) {
  const Size n = filter.cols();
  const Formula taps = diagonal({filter.scalars().begin(), filter.scalars().end()});
  const Formula cyclic =
      scale(Scalar::rational(1, n),
            lean_product({crop(filter.rows(), n), shift(n, taps.rows() - 1), dft(n, 1),
                          spectrum(lean_product({pad(n, taps.rows()), taps})), dft(n)}));
  return needs_complex(filter) ? cyclic : mix_of_parts(cyclic, 1, 0);
}

Formula mirror(Size n) {
  const Size h = (n + 1) / 2;
  return product({direct_sum({lean_product({crop(h, n)}), lean_product({crop(h, n), reversal(n)})}),
                  leaf(Kind::Wrap, {2 * n, n})});
}

Formula unmirror(Size n) {
  const Size h = (n + 1) / 2;
  return n == 1 ? crop(1, 2)
                : direct_sum({identity(h), lean_product({reversal(n - h), crop(n - h, h)})});
}

// Of h values, those from r down to 1.
Formula mirror_images(Size r, Size h) {
  return lean_product({crop(r, r + 1), reversal(r + 1), crop(r + 1, h)});
}

// The data, and then the conjugate of what `images` takes from it.
Formula with_conjugates(const Formula& images) {
  const Size h = images.cols();
  return product({direct_sum({identity(h), product({leaf(Kind::Conj, {images.rows()}), images})}),
                  leaf(Kind::Wrap, {2 * h, h})});
}

Formula hermitian(Size n) {
  const Size h = n / 2 + 1;
  return n == h ? identity(h) : with_conjugates(mirror_images(n - h, h));
}

// With j as the outer index, the missing bins follow the given ones.
Formula half_spectrum(Size n, Size m) {
  const Size k = n / m;
  const Size g = m / 2 + 1;
  if (m == g) {
    return lean_product({crop(n / 2 + 1, n)});
  }
  return lean_product({crop(n / 2 + 1, n), stride(n, k),
                       with_conjugates(tensor({mirror_images(m - g, g), reversal(k)})),
                       stride(k * g, g)});
}

Formula without_imaginary_part() {
  return product({leaf(Kind::Widen, {1}), leaf(Kind::RealPart, {1})});
}

// Each axis repeats a period, in which only the first index lies on the grid.
Formula grid_of_reals(const Formula& grid) {
  const std::vector<GridAxis> axes = axes_of_grid(grid);
  Formula inner = without_imaginary_part();
  for (const auto& [length, step] : axes | std::views::reverse) {
    const Size size = inner.rows();
    const Size periods = length / step;
    const auto period_of = [&](Size count) {
      return count == 1 ? inner : direct_sum({inner, identity((count - 1) * size)});
    };
    const Formula whole = blocks(periods, period_of(step));
    inner = length % step == 0 ? whole : direct_sum({whole, period_of(length % step)});
  }
  return inner;
}

Formula define(const Formula& named) {
  const Size n = named.arg(0);
  switch (named.kind()) {
    case Kind::Rdft:
      return forward_real_dft(named);
    case Kind::Irdft:
      return backward_real_dft(named);
    case Kind::Dct:
    case Kind::Dst:
      return wave_transform(named);
    case Kind::Mdct:
      return lapped_transform(n);
    case Kind::Imdct:
      return transposed(lapped_transform(n));
    case Kind::Fir:
      return valid_convolution(named);
    case Kind::Dht:
      return mix_of_parts(dft(n, 1), 1, 1);
    case Kind::Widen:
      return product({leaf(Kind::Pack, {n}), tensor({identity(n), pad(2, 1)})});
    case Kind::RealPart:
      return product({tensor({identity(n), crop(1, 2)}), leaf(Kind::Unpack, {n})});
    case Kind::Mirror:
      return mirror(n);
    case Kind::Unmirror:
      return unmirror(n);
    case Kind::RealEnds:
      return with_unpaired(n, without_imaginary_part());
    case Kind::RealGrid:
      return grid_of_reals(named);
    case Kind::Hermitian:
      return hermitian(n);
    case Kind::HalfSpectrum:
      return half_spectrum(n, named.arg(1));
    case Kind::Total:
      return transposed(leaf(Kind::Wrap, {n, 1}));
    case Kind::Stored:
    case Kind::Copy:
      return identity(n);
    default:
      throw internal_error(fmt::format("`{}` has no definition", to_string(named)));
  }
}

}  // namespace

bool has_definition(const Formula& formula) {
  return formula.kind() >= Kind::Rdft && formula.kind() <= Kind::Copy;
}

Formula build_definition(const Formula& named) {
  try {
    return define(named);
  } catch (const Error&) {
    // No definition has a size above 4·(n + 1).
    if (std::max(named.rows(), named.cols()) < kMaxSize / 4) {
      throw;
    }
    fail_at(named.span(), fmt::format("`{}` is too large: on the way, it needs a size above the "
                                      "limit of 2^40",
                                      to_string(named)));
  }
}

Wave wave_of(const Formula& transform) {
  const Size n = transform.rows();
  const Size type = transform.arg(1);
  if (transform.is(Kind::Dct)) {
    return {type >= 3 ? 1 : 0, type % 2 == 0 ? 1 : 0, type == 1 ? n - 1 : n, type % 2 == 1,
            type == 1};
  }
  return {type >= 3 ? 1 : 2, type % 2 == 0 ? 1 : 2, type == 1 ? n + 1 : n, false, type == 3};
}

Formula wave_ends(const Formula& transform, const Scalar& factor) {
  const Wave wave = wave_of(transform);
  return with_ends(transform.rows(), wave.halves_first, wave.halves_last, diagonal({factor}));
}

Formula unpaired_bins(const Formula& transform, const Scalar& factor) {
  const Size n = transform.args().back();
  const Size reals = transform.is(Kind::Rdft) ? transform.cols() : transform.rows();
  return blocks(reals / n, with_unpaired(n, diagonal({factor})));
}

Formula lean_product(std::vector<Formula> factors) {
  const Size n = factors.front().rows();
  std::erase_if(factors, [](const Formula& factor) {
    const bool resizes = factor.is(Kind::Pad) || factor.is(Kind::Crop);
    return factor.is(Kind::Identity) || (resizes && factor.rows() == factor.cols());
  });
  return factors.empty() ? identity(n) : product(std::move(factors));
}

Formula padding(Size before, Size n, Size after) {
  const Formula trailing = pad(before + n + after, before + n);
  return before == 0
             ? lean_product({trailing})
             : lean_product({trailing, reversal(before + n), pad(before + n, n), reversal(n)});
}

}  // namespace spl
