// The table of leaves. A row says how a leaf is written, which arguments it accepts, how it types
// its data and, for a diagonal, what its entries are.
//
// To add a diagonal, give it an enumerator beside Kind::Chirp in formula.hpp, and a row here. For
// Steps(n), with 1, 2, … n on its diagonal, that is
//
//     ComputedEntries steps_entries(const Formula& leaf) {
//       return {leaf.rows(), [](Size j) { return Scalar::integer(j + 1); }};
//     }
//     …
//     computed_diagonal(Kind::Steps, "Steps", "n", square, Passes, steps_entries),
#include "compiler/formula/leaves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "compiler/formula/czt.hpp"
#include "compiler/formula/primes.hpp"
#include "support/error.hpp"

namespace spl {
namespace {

using Args = std::vector<Size>;

Size bins(Size n) { return n / 2 + 1; }
Size even_ceiling(Size n) { return n + n % 2; }

Shape square(Args& args) { return {checked_size(args[0]), args[0]}; }
Shape one_row(Args& args) { return {1, checked_size(args[0])}; }
Shape packing(Args& args) { return {args[0], checked_size(2 * __int128{checked_size(args[0])})}; }
Shape rectangle(Args& args) { return {checked_size(args[0]), checked_size(args[1])}; }
Shape mirroring(Args& args) { return {even_ceiling(checked_size(args[0])), args[0]}; }
Shape on_bins(Args& args) { return {bins(checked_size(args[0])), bins(args[0])}; }
Shape from_bins(Args& args) { return {checked_size(args[0]), bins(args[0])}; }

template <Shape (*forward)(Args&)>
Shape backward(Args& args) {
  const auto [rows, cols] = forward(args);
  return {cols, rows};
}

Shape real_dft(Args& axes) {
  Size total = 1;
  for (const Size axis : axes) {
    total = checked_size(__int128{total} * checked_size(axis));
  }
  return {total / axes.back() * bins(axes.back()), total};
}

Shape real_grid(Args& args) {
  if (args.size() % 2 != 0) {
    throw Error("RealGrid needs a length and a step for each axis, as in RealGrid([6, 3, 5, 5])");
  }
  Size total = 1;
  for (std::size_t i = 0; i < args.size(); i += 2) {
    total = checked_size(__int128{total} * checked_size(args[i]));
    args[i + 1] = std::min(checked_size(args[i + 1]), args[i]);
  }
  return {total, total};
}

Shape first_cosine(Args& args) {
  if (args[0] == 1) {
    throw Error("DCT1 needs a size of at least 2");
  }
  return square(args);
}

Shape wrapping(Args& args) {
  if (checked_size(args[0]) < checked_size(args[1])) {
    throw Error(
        fmt::format("cannot repeat {0} values to make {1}\n"
                    "the longer size comes first: Wrap({0}, {1})",
                    args[1], args[0]));
  }
  return {args[0], args[1]};
}

Shape ramp(Args& args) {
  args[2] = least_exponent(args[2], checked_size(args[1]));
  return square(args);
}

Shape twiddles(Args& args) {
  const Size n = checked_size(__int128{checked_size(args[0])} * checked_size(args[1]));
  args[3] = least_exponent(args[3], checked_size(args[2]));
  return {n, n};
}

Shape chirp(Args& args) {
  args[1] = least_exponent(args[1], 2 * checked_size(args[0]));
  return square(args);
}

// In 1 … n, so that 1 stays 1 even modulo 1.
Size positive_residue(Size a, Size n) {
  const Size rest = multiply_mod(a, 1, n);
  return rest == 0 ? n : rest;
}

Shape powers(Args& args) {
  const Size p = checked_size(args[0]);
  if (p == 1 || smallest_factor(p) != p) {
    throw Error(fmt::format("Powers needs a prime size, but this is {}", p));
  }
  if (!is_primitive_root(args[1], p)) {
    throw Error(fmt::format(
        "in Powers({0}, {1}), the powers of {1} do not reach every nonzero residue modulo {0}\n"
        "the least primitive root is {2}",
        p, args[1], least_primitive_root(p)));
  }
  args = {p, positive_residue(args[1], p), args[2] != 0 ? 1 : 0};
  return {p, p};
}

Shape residues(Args& args) {
  const Size m = checked_size(args[0]);
  const Size n = checked_size(args[1]);
  const auto require_coprime = [&](Size a, Size b) {
    if (const Size common = std::gcd(a % b, b); common != 1) {
      throw Error(fmt::format(
          "Residues({}, {}, {}, {}) needs {} and {} to be coprime, but they share the factor {}", m,
          n, args[2], args[3], a, b, common));
    }
  };
  require_coprime(m, n);
  require_coprime(args[2], m);
  require_coprime(args[3], n);
  args = {m, n, positive_residue(args[2], m), positive_residue(args[3], n), args[4] != 0 ? 1 : 0};
  return {checked_size(__int128{m} * n), m * n};
}

Shape framing(Args& args) {
  const __int128 count = checked_size(args[0]);
  const Size n = checked_size(args[1]);
  const Size framed = checked_size(count * n);
  const Size signal = checked_size((count - 1) * checked_size(args[2]) + n);
  args[3] = args[3] != 0 ? 1 : 0;
  return args[3] != 0 ? Shape{signal, framed} : Shape{framed, signal};
}

Shape half_spectrum(Args& args) {
  const Size n = checked_size(args[0]);
  const Size m = checked_size(args[1]);
  if (n % m != 0) {
    throw Error(fmt::format("in HalfSpectrum({0}, {1}), {1} does not divide {0}", n, m));
  }
  return {bins(n), n / m * bins(m)};
}

using enum LeafSpec::Typing;
using enum LeafSpec::Structure;
using enum Coordinate::Form;

RootEntries ramp_entries(const Formula& leaf) { return {leaf.arg(1), {One}, {Whole}}; }

RootEntries twiddles_entries(const Formula& leaf) {
  return twiddle_entries(leaf.arg(2), leaf.arg(1));
}

RootEntries chirp_entries(const Formula& leaf) { return {2 * leaf.arg(0), {Whole}, {Whole}}; }

ComputedEntries z_chirp_entries(const Formula& leaf) {
  return {leaf.rows(), [leaf](Size j) { return chirp_entry(leaf, j); }};
}

ComputedEntries alternate_entries(const Formula& /*leaf*/) {
  return {2, [](Size j) { return Scalar::integer(j == 0 ? 1 : -1); }};
}

// The row of a diagonal of roots of unity. Its last argument is their exponent.
constexpr LeafSpec root_diagonal(Kind kind, std::string_view name, std::string_view letters,
                                 Shape (&settle)(Args&), RootEntries (&entries)(const Formula&)) {
  return {kind, name, letters, settle, NeedsComplex, General, std::nullopt, entries};
}

// The row of any other diagonal. `typing` is Passes if its entries are real, else NeedsComplex.
constexpr LeafSpec computed_diagonal(Kind kind, std::string_view name, std::string_view letters,
                                     Shape (&settle)(Args&), LeafSpec::Typing typing,
                                     ComputedEntries (&entries)(const Formula&)) {
  return {kind, name, letters, settle, typing, General, std::nullopt, nullptr, entries};
}

constexpr LeafSpec taking(LeafSpec::Numbers numbers, LeafSpec row) {
  row.numbers = numbers;
  return row;
}

constexpr std::array kSpecs = std::to_array<LeafSpec>({
    {Kind::Pack, "Pack", "n", packing, RealToComplex},
    {Kind::Unpack, "Unpack", "n", backward<packing>, ComplexToReal},
    {Kind::Conj, "Conj", "n", square, Conjugates},
    {Kind::Wrap, "Wrap", "Nn", wrapping},
    root_diagonal(Kind::Ramp, "Ramp", "nNk", ramp, ramp_entries),
    root_diagonal(Kind::Twiddles, "Twiddles", "mnNk", twiddles, twiddles_entries),
    root_diagonal(Kind::Chirp, "Chirp", "nk", chirp, chirp_entries),
    taking(LeafSpec::Numbers::Contour,
           computed_diagonal(Kind::ZChirp, "ZChirp", "n", square, NeedsComplex, z_chirp_entries)),
    computed_diagonal(Kind::Alternate, "Alternate", "n", square, Passes, alternate_entries),
    {Kind::Powers, "Powers", "pg", powers, Passes, Permutation, 0},
    {Kind::Residues, "Residues", "mnab", residues, Passes, Permutation, 0},
    {Kind::Frames, "Frames", "mnp", framing, Passes, General, 0},
    taking(LeafSpec::Numbers::Contour, {Kind::Czt, "CZT", "mn", rectangle, NeedsComplex}),
    {Kind::Rdft, "RDFT", "n", real_dft, RealToComplex},
    {Kind::Irdft, "IRDFT", "n", backward<real_dft>, ComplexToReal},
    {Kind::Dct, "DCT1", "n", first_cosine, Passes, General, 1},
    {Kind::Dct, "DCT2", "n", square, Passes, General, 2},
    {Kind::Dct, "DCT3", "n", square, Passes, General, 3},
    {Kind::Dct, "DCT4", "n", square, Passes, General, 4},
    {Kind::Dst, "DST1", "n", square, Passes, General, 1},
    {Kind::Dst, "DST2", "n", square, Passes, General, 2},
    {Kind::Dst, "DST3", "n", square, Passes, General, 3},
    {Kind::Dst, "DST4", "n", square, Passes, General, 4},
    {Kind::Mdct, "MDCT", "n", packing},
    {Kind::Imdct, "IMDCT", "n", backward<packing>},
    taking(LeafSpec::Numbers::Taps, {Kind::Fir, "FIR", "n", square}),
    {Kind::Dht, "DHT", "n", square},
    {Kind::Widen, "Widen", "n", square, RealToComplex},
    {Kind::RealPart, "Re", "n", square, ComplexToReal},
    {Kind::Mirror, "Mirror", "n", mirroring},
    {Kind::Unmirror, "Unmirror", "n", backward<mirroring>},
    {Kind::RealEnds, "RealEnds", "n", on_bins, PartsComplex},
    {Kind::RealGrid, "RealGrid", "n", real_grid, PartsComplex},
    {Kind::Hermitian, "Hermitian", "n", from_bins, Conjugates},
    {Kind::HalfSpectrum, "HalfSpectrum", "nm", half_spectrum, Conjugates},
    {Kind::Total, "Total", "n", one_row},
    {Kind::Stored, "Stored", "n", square, Passes, Identity},
    {Kind::Copy, "Copy", "n", square},
});

constexpr bool is_in_table(Kind kind) { return kind >= Kind::Pack && kind <= Kind::Copy; }

constexpr bool rows_match_kinds() {
  for (auto kind = Kind::Pack; is_in_table(kind); kind = Kind(static_cast<int>(kind) + 1)) {
    if (std::ranges::count(kSpecs, kind, &LeafSpec::kind) == 0) {
      return false;
    }
  }
  return std::ranges::all_of(kSpecs, is_in_table, &LeafSpec::kind);
}
static_assert(rows_match_kinds(), "each Kind from Pack to Copy needs a row, and no other has one");

}  // namespace

std::span<const LeafSpec> leaf_specs() { return kSpecs; }

const LeafSpec* spec_of(Kind kind, std::span<const Size> args) {
  if (!is_in_table(kind) || args.empty()) {
    return nullptr;
  }
  const auto* found = std::ranges::find_if(kSpecs, [&](const LeafSpec& spec) {
    return spec.kind == kind &&
           (!spec.implied || has_transposed_flag(kind) || spec.implied == args.back());
  });
  return found == kSpecs.end() ? nullptr : found;
}

std::span<const Size> written_args(const Formula& leaf) {
  return leaf.args().first(leaf.args().size() - (spec_of(leaf)->implied ? 1 : 0));
}

Shape with_numbers(const LeafSpec& spec, Shape shape, std::span<const Scalar> numbers) {
  const Size count = std::ssize(numbers);
  if (spec.numbers == LeafSpec::Numbers::Taps) {
    if (count == 0) {
      throw Error("the list of taps is empty");
    }
    if (count > shape.cols) {
      throw Error(
          fmt::format("a filter of {0} taps needs at least {0} samples, but has {1}\n"
                      "FIR gives only the results for which all taps meet a sample",
                      count, shape.cols));
    }
    return {shape.cols - count + 1, shape.cols};
  }
  if (count != (spec.numbers == LeafSpec::Numbers::Contour ? 2 : 0)) {
    throw Error("no leaf has this kind and these numbers");
  }
  if (std::ranges::any_of(numbers, &Scalar::is_zero)) {
    throw Error(fmt::format("in {}, neither w nor a may be zero", spec.name));
  }
  return shape;
}

bool has_transposed_flag(Kind kind) {
  return kind == Kind::Powers || kind == Kind::Residues || kind == Kind::Frames;
}

bool is_overlap_add(const Formula& formula) {
  return formula.is(Kind::Frames) && formula.args().back() != 0;
}

RootEntries twiddle_entries(Size order, Size row_length) {
  return {order, {Quotient, row_length}, {Remainder, row_length}};
}

Size checked_size(__int128 n) {
  if (n < 1) {
    throw Error(fmt::format("a size must be positive, but this is {}", n));
  }
  if (n > kMaxSize) {
    throw Error(fmt::format("the size {} is above the limit of 2^40", n));
  }
  return static_cast<Size>(n);
}

Size least_exponent(Size k, Size n) {
  const Size rest = multiply_mod(k, 1, n);
  if (n == 1 || (n == 2 && rest == 1)) {
    return k > 0 ? 1 : -1;
  }
  return 2 * rest > n ? rest - n : rest;
}

}  // namespace spl
