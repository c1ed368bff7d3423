// Rader's and Bluestein's DFTs, for sizes with a large prime factor. Each brings the DFT matrix
// into the form H[k, j] = h[k + j], with indices modulo some length N that is quick to transform:
//
//     Rader       W(p)^(g^k · g^j) = W(p)^(g^(k+j)), in the order of the powers of g
//     Bluestein   W(n)^(k·j) = c(k) · conj c(k + j) · c(j), with c(t) = exp(πi·t²/n)
//
// Such a matrix is DFT(N) * D * DFT(N), where D holds the DFT of h[-t], divided by N. So one node
// serves twice, and a third time to compute D while the plan is made.
#include <algorithm>
#include <bit>

#include "compiler/formula/primes.hpp"
#include "runtime/instant/compose.hpp"
#include "runtime/instant/dft.hpp"
#include "runtime/instant/moves.hpp"
#include "runtime/instant/real_dft.hpp"
#include "runtime/instant/steps.hpp"
#include "support/aligned.hpp"

namespace spl::instant {
namespace {

// Writes the DFT of what `write_filter` puts into a buffer.
void write_spectrum(std::byte* spectrum, const Node& dft, const Kit::Fill& write_filter) {
  const Size filter_bytes = whole_lines(dft.in().bytes());
  const AlignedBytes memory = allocate_for_plan(filter_bytes + dft.scratch_bytes({}));
  write_filter(memory.get());
  dft.apply({spectrum}, {memory.get()}, 1, {memory.get() + filter_bytes});
}

// ±g^j for j < p - 1, and then 0. The sample that takes no part in the convolution comes last, so
// that the others start on a cache line.
const std::byte* powers_table(Kit& kit, Size p, Size g, Sign sign) {
  const auto fill = [&](std::byte* bytes) {
    auto* const powers = reinterpret_cast<Index*>(bytes);
    const Size half = (p - 1) / 2;
    Size power = sign == Sign::Forward ? 1 : p - 1;
    for (Size j = 0; j < half; ++j, power = power * g % p) {
      powers[j] = static_cast<Index>(power);
      powers[j + half] = static_cast<Index>(p - power);
    }
    powers[p - 1] = 0;
  };
  return kit.table("powers", {p, static_cast<Size>(sign)}, p * Size{sizeof(Index)}, fill);
}

// These are Gauss sums, so bins f and -f are conjugates, up to the sign (-1)^f. Their mean has less
// rounding error than either.
template <class Entry>
void finish_rader_spectrum(Entry* bins, Size length) {
  using Real = Entry::value_type;
  const auto divisor = static_cast<Real>(2 * length);
  for (Size f = 1; 2 * f <= length; ++f) {
    const Real sign = f % 2 == 0 ? 1 : -1;
    bins[f] = (bins[f] + sign * std::conj(bins[length - f])) / divisor;
    bins[length - f] = sign * std::conj(bins[f]);
  }
  bins[0] = -2 / divisor;
}

const std::byte* rader_spectrum(Kit& kit, Size p, const std::byte* powers, const Node& dft) {
  const Size length = p - 1;
  const auto write_filter = [&](std::byte* bytes) {
    kit.with_roots(bytes, p, length / 2, [&](auto* filter, const auto& root) {
      for (Size t = 1; 2 * t <= length; ++t) {
        filter[length - t] = root(reinterpret_cast<const Index*>(powers)[t]);
        filter[length / 2 - t] = std::conj(filter[length - t]);
      }
    });
  };
  return kit.table("rader", {p}, length * kit.complex_bytes(), [&](std::byte* bytes) {
    write_spectrum(bytes, dft, write_filter);
    kit.as_complex(bytes, [&](auto* bins) { finish_rader_spectrum(bins, length); });
  });
}

// The bins of cos + sin in the order of the powers, divided by the length. They are Gauss sums of
// the magnitude √p, and one step of Newton's towards it takes away part of their rounding error.
const std::byte* hartley_spectrum(Kit& kit, Size p, const std::byte* powers, const Node& rdft) {
  const Size length = p - 1;
  const auto write_filter = [&](std::byte* bytes) {
    kit.with_roots(bytes, p, length / 2, [&]<class Entry>(Entry* entries, const auto& root) {
      auto* const filter = reinterpret_cast<Entry::value_type*>(entries);
      for (Size t = 0; t < length / 2; ++t) {
        const Entry wave = root(reinterpret_cast<const Index*>(powers)[t]);
        filter[t] = wave.real() - wave.imag();
        filter[t + length / 2] = wave.real() + wave.imag();
      }
    });
  };
  return kit.table("hartley", {p}, rdft.out().bytes(), [&](std::byte* bytes) {
    write_spectrum(bytes, rdft, write_filter);
    kit.as_complex(bytes, [&]<class Entry>(Entry* bins) {
      using Real = Entry::value_type;
      const auto divisor = static_cast<Real>(length);
      for (Size f = 1; f < rdft.out().length; ++f) {
        const Real excess = (std::norm(bins[f]) - static_cast<Real>(p)) / static_cast<Real>(2 * p);
        bins[f] = (bins[f] - bins[f] * excess) / divisor;
      }
      bins[0] = -1 / divisor;
    });
  });
}

// c(t) for t < n. As c(n - t) = ±c(t), half of the roots are enough.
const std::byte* chirp_table(Kit& kit, Size n) {
  const auto write = [&](auto* chirp, const auto& root) {
    Size square = 0;
    for (Size t = 0; 2 * t <= n; ++t) {
      chirp[t] = std::conj(root(square));
      if (t > 0) {
        chirp[n - t] = n % 2 == 0 ? chirp[t] : -chirp[t];
      }
      square += 2 * t + 1;
      square -= square >= 2 * n ? 2 * n : 0;
    }
  };
  return kit.table("chirp", {n}, n * kit.complex_bytes(),
                   [&](std::byte* bytes) { kit.with_roots(bytes, 2 * n, n / 2, write); });
}

// Only h[t] for t < reach matters, and the rest is 0. c(t + n) is ±c(t).
const std::byte* bluestein_spectrum(Kit& kit, Size n, Size reach, const std::byte* chirp,
                                    const Node& dft) {
  const Size length = dft.in().length;
  const auto write_filter = [&]<class Entry>(Entry* filter) {
    const auto* const c = reinterpret_cast<const Entry*>(chirp);
    const auto divisor = static_cast<Entry::value_type>(length);
    filter[0] = 1 / divisor;
    std::fill(filter + 1, filter + length - reach + 1, Entry());
    for (Size t = 1; t < n; ++t) {
      filter[length - t] = std::conj(c[t]) / divisor;
    }
    for (Size t = n; t < reach; ++t) {
      const Entry earlier = filter[t == n ? 0 : length - t + n];
      filter[length - t] = n % 2 == 0 ? earlier : -earlier;
    }
  };
  return kit.table("bluestein", {n, reach}, length * kit.complex_bytes(), [&](std::byte* bytes) {
    write_spectrum(bytes, dft, [&](std::byte* filter) { kit.as_complex(filter, write_filter); });
  });
}

// The spectrum for a DFT of n points, which `compute` makes with a kit and a node like `dft`. Its
// error is a good part of a short transform's, so there it is computed in the next precision up.
// The node is the same for every number of rows, since all plans of a size share the result.
// `reach` is Bluestein's, or 0.
template <class Compute>
const std::byte* spectrum_for(Kit& kit, Size n, Size reach, const Node& dft, Size rows,
                              const Compute& compute) {
  const Size length = dft.in().length;
  constexpr Size kLongestRefined = 70;
  if (n > kLongestRefined || kit.precision() == Precision::Extended) {
    return rows == 1 ? compute(kit, dft) : compute(kit, *dft_node(kit, length, Sign::Forward, 1));
  }
  return kit.table(
      "refined", {n, length, reach}, length * kit.complex_bytes(), [&](std::byte* bytes) {
        const bool single = kit.precision() == Precision::F32;
        Kit finer(kit.isa(), single ? Precision::F64 : Precision::Extended, Kit::Purpose::Refine);
        const std::byte* const fine = compute(finer, *dft_node(finer, length, Sign::Forward, 1));
        if (single) {
          std::copy_n(reinterpret_cast<const double*>(fine), 2 * length,
                      reinterpret_cast<float*>(bytes));
        } else {
          std::copy_n(reinterpret_cast<const long double*>(fine), 2 * length,
                      reinterpret_cast<double*>(bytes));
        }
      });
}

}  // namespace

NodePointer rader_dft(Kit& kit, Size p, Sign sign, Size rows) {
  const Size g = least_primitive_root(p);
  const Size length = p - 1;
  const NodePointer dft = dft_node(kit, length, Sign::Forward, rows);
  const std::byte* const powers = powers_table(kit, p, g, Sign::Forward);
  const std::byte* const spectrum = spectrum_for(
      kit, p, 0, *dft, rows,
      [&](Kit& used, const Node& its_dft) { return rader_spectrum(used, p, powers, its_dft); });
  const NodePointer all_but_last = blocks({dft, identity_node(kit.complexes(1))});

  // The last sample joins bin 0, and so reaches every result. Their plain sum is the DFT's bin 0.
  const Place ends{length, 0};
  const NodePointer weigh =
      Steps(kit, kit.complexes(p), kit.complexes(p))
          .call({Family::WeighComplex, 0, length, {}, {}, spectrum})
          .call({Family::AddWeighted, 0, 1, {0}, ends, spectrum})
          .call({Family::AddWeighted, 0, 1, {length}, ends, kit.constant(1)})
          .finish(text("Z({0}, 1) * (Mat([[1, 1], [1, -1/{1}]]) ⊕ Crop({1} - 1, {1}) * Z({1}, 1) * "
                       "Spectrum(Negated({1}) * Crop({1}, {0}) * Z({0}, 1) * Powers({0}, {2}) * "
                       "Ramp({0}, {0}, -1)) * Z({1}, -1) * Pad({1}, {1} - 1) / {1}) * Z({0}, -1)",
                       p, length, g));
  return chain({gather(kit.complexes(p), powers, text("Z({0}, 1) * Powers({0}, {1})", p, g)),
                all_but_last, weigh, all_but_last,
                scatter(kit.complexes(p), powers_table(kit, p, g, sign),
                        text("{2}(Z({0}, 1) * Powers({0}, {1}))^T", p, g,
                             sign == Sign::Forward ? "" : fmt::format("Negated({}) * ", p)))});
}

// As for the DFT, but with cos + sin for the roots, so that the data stays real. The conjugation
// makes the convolution a correlation.
NodePointer rader_hartley(Kit& kit, Size p, Size rows) {
  const Size g = least_primitive_root(p);
  const Size length = p - 1;
  const Size bins = length / 2 + 1;
  const NodePointer rdft = real_dft_node(kit, length, rows);
  const std::byte* const powers = powers_table(kit, p, g, Sign::Forward);
  const std::byte* const spectrum =
      hartley_spectrum(kit, p, powers, *(rows == 1 ? rdft : real_dft_node(kit, length, 1)));
  const Place ends{bins, 0};
  const NodePointer weigh =
      Steps(kit, kit.complexes(bins + 1), kit.complexes(bins + 1))
          .call({Family::ConjugateAndWeigh, 0, bins, {}, {}, spectrum})
          .call({Family::AddWeighted, 0, 1, {0}, ends, spectrum})
          .call({Family::AddWeighted, 0, 1, {bins}, ends, kit.constant(1)})
          .finish(text("(Crop({2}, {1}) * Spectrum(Crop({1}, {0}) * Z({0}, 1) * Powers({0}, {3}) * "
                       "Cas({0})) * Pad({1}, {2}) / {1} * (I(1) ⊕ Conj({2} - 1)) ⊕ I(1)) + "
                       "(Pad({2}, 1) ⊕ Crop(1, {2})) * Z({2} + 1, -1)",
                       p, length, bins, g));
  return chain({gather(kit.reals(p), powers, text("Z({0}, 1) * Powers({0}, {1})", p, g)),
                blocks({rdft, widen(kit, 1)}), weigh,
                blocks({inverse_real_dft_node(kit, length, rows), real_part(kit, 1)}),
                scatter(kit.reals(p), powers, text("(Z({0}, 1) * Powers({0}, {1}))^T", p, g))});
}

// Few lengths, so that plans share their twiddles; and all with a large power of two in them.
Size bluestein_length(Size outputs, Size inputs) {
  const Size reach = outputs + inputs - 1;
  const Size unit = std::max<Size>(static_cast<Size>(std::bit_floor<std::uint64_t>(reach)) / 8, 1);
  for (const Size multiple : {8, 9, 10, 12, 14}) {
    if (multiple * unit >= reach) {
      return multiple * unit;
    }
  }
  return 16 * unit;
}

NodePointer bluestein_dft(Kit& kit, Size n, Sign sign, Size rows, Size outputs, Size inputs) {
  // The backward DFT conjugates before and after, so that it shares the forward one's tables.
  const bool forward = sign == Sign::Forward;
  const std::string_view ends = forward ? "I" : "Conj";
  const Size length = bluestein_length(outputs, inputs);
  const Size reach = outputs + inputs - 1;
  const NodePointer dft = dft_node(kit, length, Sign::Forward, rows);
  const std::byte* const chirp = chirp_table(kit, n);
  const std::byte* const spectrum =
      spectrum_for(kit, n, reach, *dft, rows, [&](Kit& used, const Node& its_dft) {
        return bluestein_spectrum(used, n, reach, chirp_table(used, n), its_dft);
      });
  const auto weigh = [&](Family family, Size out, Size in, const std::byte* weights, Text formula) {
    return Steps(kit, kit.complexes(out), kit.complexes(in))
        .call({family, 0, std::min(out, in), {}, {}, weights})
        .zero(out - in, in)
        .safe_in_place()
        .finish(std::move(formula));
  };
  return chain(
      {weigh(forward ? Family::WeighComplex : Family::ConjugateAndWeigh, length, inputs, chirp,
             text("Pad({0}, {1}) * Crop({1}, {2}) * Chirp({2}, 1) * Pad({2}, {1}) * {3}({1})",
                  length, inputs, n, ends)),
       dft,
       weigh(Family::WeighComplex, length, length, spectrum,
             text("Spectrum(Negated({0}) * Pad({0}, {1}) * Crop({1}, {2}) * Chirp({2}, -2)) / {0}",
                  length, reach, 2 * n)),
       dft,
       weigh(forward ? Family::WeighComplex : Family::WeighAndConjugate, outputs, length, chirp,
             text("{3}({0}) * Crop({0}, {1}) * Chirp({1}, 1) * Crop({1}, {2})", outputs, n, length,
                  ends))});
}

}  // namespace spl::instant
