#include "rules/strategy/helpers.hpp"

#include <fmt/core.h>

#include <bit>

#include "compiler/error.hpp"
#include "compiler/formula/entries.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/parse/elaborate.hpp"

namespace spl {
namespace {

// Chirps are listed entry by entry, and longer ones would pass the limits on expansion.
constexpr Size kLongestChirp = Size{1} << 18;

std::vector<Scalar> as_scalars(const std::vector<Complex>& values) {
  std::vector<Scalar> scalars;
  scalars.reserve(values.size());
  for (const Complex& value : values) {
    scalars.push_back(Scalar::floating(value));
  }
  return scalars;
}

void require_short_chirp(Size n) {
  if (n > kLongestChirp) {
    throw Error(
        fmt::format("a DFT with the prime factor {} is past the limit of {}", n, kLongestChirp));
  }
}

Size chirp_length(Size n) {
  require_short_chirp(n);
  return static_cast<Size>(std::bit_ceil(static_cast<std::uint64_t>(2 * n - 1)));
}

// exp(πi·s·j²/n)
Complex chirp_entry(Size n, Size s, Size j) {
  return root_of_unity(2 * n, multiply_mod(-s, multiply_mod(j, j, 2 * n), 2 * n));
}

Value chirp(const Arguments& args) {
  const Size n = args.size(0);
  require_short_chirp(n);
  std::vector<Complex> entries;
  entries.reserve(n);
  for (Size j = 0; j < n; ++j) {
    entries.push_back(chirp_entry(n, args.integer(1), j));
  }
  return diagonal(as_scalars(entries));
}

// The spectrum of the conjugate chirp, wrapped around, with the scale of the inverse transform.
Value chirp_spectrum(const Arguments& args) {
  const Size n = args.size(0);
  const Size length = chirp_length(n);
  std::vector<Complex> filter(length);
  for (Size j = 0; j < n; ++j) {
    filter[j] = chirp_entry(n, -args.integer(1), j) / static_cast<long double>(length);
    filter[(length - j) % length] = filter[j];
  }
  return diagonal(as_scalars(evaluate(dft(length), filter)));
}

Value ones(const Arguments& args) {
  const Size rows = args.size(0);
  const Size cols = args.size(1);
  return matrix(rows, cols, std::vector<Scalar>(rows * cols, Scalar::integer(1)));
}

Value entries(const Arguments& args) {
  const Formula& a = args.matrix(0);
  return diagonal(a.is(Kind::Matrix) ? std::vector(a.scalars().begin(), a.scalars().end())
                                     : as_scalars(entries_of(a)));
}

Value scaling(const Arguments& args) {
  const Formula& a = args.matrix(0);
  return a.is(Kind::Scale) ? a.scalars()[0] : Scalar::integer(1);
}

Value unscaled(const Arguments& args) {
  const Formula& a = args.matrix(0);
  return a.is(Kind::Scale) ? a.child() : a;
}

Value scaled(const Arguments& args) { return Size{args.matrix(0).is(Kind::Scale) ? 1 : 0}; }
Value padded_length(const Arguments& args) { return chirp_length(args.size(0)); }

template <Formula (*Operation)(const Formula&)>
Value structural(const Arguments& args) {
  return Operation(args.matrix(0));
}

}  // namespace

void define_compile_helpers(Environment& helpers) {
  helpers.define("transposed", {"transposed(A)", 1, 1, structural<transposed>});
  helpers.define("conjugated", {"conjugated(A)", 1, 1, structural<conjugated>});
  helpers.define("inverted", {"inverted(A)", 1, 1, structural<inverted>});
  helpers.define("scaled", {"scaled(A)", 1, 1, scaled});
  helpers.define("scaling", {"scaling(A)", 1, 1, scaling});
  helpers.define("unscaled", {"unscaled(A)", 1, 1, unscaled});
  helpers.define("entries", {"entries(A)", 1, 1, entries});
  helpers.define("ones", {"ones(m, n)", 2, 2, ones});
  helpers.define("chirp", {"chirp(n, s)", 2, 2, chirp});
  helpers.define("chirp_length", {"chirp_length(n)", 1, 1, padded_length});
  helpers.define("chirp_spectrum", {"chirp_spectrum(n, s)", 2, 2, chirp_spectrum});
}

}  // namespace spl
