// The formula tree: an immutable, shared description of a matrix.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "compiler/formula/scalar.hpp"
#include "compiler/formula/source.hpp"

namespace spl {

// No formula exceeds these, so a pass may recurse over one without minding shared subtrees.
inline constexpr Size kMaxSize = Size{1} << 40;    // rows, or columns
inline constexpr Size kMaxDepth = 500;             // operators around any one leaf
inline constexpr Size kMaxWeight = Size{1} << 21;  // nodes and literal entries, written out

// Each comment gives the notation, then what `args` holds.
enum class Kind : std::uint8_t {
  Identity,       // I(n): n
  Reversal,       // J(n): n
  Shift,          // Z(n, k): n, k in 0 … n-1
  Stride,         // L(N, m): N, m
  DigitReversal,  // R(N, r): N, r
  MixedReversal,  // R([r, s, …]) = (I(r) ⊗ R([s, …])) * L(r·s·…, r): the radices
  Permutation,    // Perm([…]): the indices
  Twiddle,        // T(N, m, k), with exp(2πi·k·i·j/N) at i·m + j: N, m, k; T(N, m) has k = -1
  Diagonal,       // Diag([…]); entries in `scalars`
  Matrix,         // Mat([…]): rows, columns; entries by rows in `scalars`
  // computed.hpp makes these two, and a Matrix that also keeps its `expression`.
  ComputedDiagonal,  // Diag(j, n, e): n, 1 if it is complex; e in `expression`, any label in `name`
  Gather,            // Gather(j, m, n, e): m, n, 1 if transposed; e in `expression`
  Pad,               // Pad(N, n): N, n
  Crop,              // Crop(n, N): n, N
  Dft,               // DFT(n, k): n, k; DFT(n) has k = -1 and IDFT(n) has k = 1, at every n
  MultiDft,          // DFT([m, n, …], k): the axes, then k
  Wht,               // WHT(n): n
  Param,             // Param(h, n): n, then the flags that `param` takes; h in `name`
  // From here to Copy, each leaf has a row in the table of leaves.cpp. A new diagonal goes beside
  // Chirp.
  Pack,       // Pack(n), from 2n reals to n complex numbers: n
  Unpack,     // Unpack(n), the way back: n
  Conj,       // Conj(n), the complex conjugate of each of n values: n
  Wrap,       // Wrap(N, n), with y[i] = x[i mod n]: N, n
  Ramp,       // Ramp(n, N, k), with exp(2πi·k·j/N) at j: n, N, k
  Twiddles,   // Twiddles(a, b, N, k), with exp(2πi·k·i·j/N) at i·b + j: a, b, N, k
  Chirp,      // Chirp(n, k), with exp(πi·k·j²/n) at j: n, k
  ZChirp,     // ZChirp(n, w, a), with a^j·w^(j·(j-1)/2) at j: n; w and a in `scalars`
  Alternate,  // Alternate(n), with (-1)^j at j: n
  Powers,     // Powers(p, g), with y[0] = x[0], y[i] = x[g^(i-1) mod p]: p, g, 1 if transposed
  Residues,   // Residues(m, n, a, b), with y[i·n + j] = x[(a·n·i + b·m·j) mod mn]: m, n, a, b,
              // 1 if transposed
  Frames,     // Frames(count, n, hop), with y[i·n + j] = x[i·hop + j]: those, 1 if transposed
  Czt,        // CZT(m, n, w, a), with the entries a^(-c)·w^(r·c): m, n; w and a in `scalars`
  // These stand for their `definition`, which named.cpp gives.
  Rdft,       // RDFT(n) or RDFT([m, n, …]): the axes
  Irdft,      // IRDFT: the same
  Dct,        // DCT1(n) … DCT4(n): n, type
  Dst,        // DST1(n) … DST4(n): n, type
  Mdct,       // MDCT(n), from 2n values to n: n
  Imdct,      // IMDCT(n), its transpose: n
  Fir,        // FIR(h, n), with y[i] = Σ h[k]·x[i + len(h) - 1 - k]: n; h in `scalars`
  Dht,        // DHT(n): n
  Widen,      // Widen(n), from n reals to n complex numbers: n
  RealPart,   // Re(n), from n complex numbers to n reals: n
  Mirror,     // Mirror(n): the first ⌈n/2⌉ of n values, then as many from the end backwards: n
  Unmirror,   // Unmirror(n), the way back, which takes a middle value from the first half: n
  RealEnds,   // RealEnds(n), on n/2 + 1 bins: drops the imaginary parts that IRDFT(n) ignores: n
  RealGrid,   // RealGrid([m, a, n, b, …]), on an m × n × … array: drops the imaginary parts where
              // the indices are multiples of a, b, …: the list
  Hermitian,  // Hermitian(n), from n/2 + 1 bins to all n, with y[n - k] = conj(x[k]): n
  HalfSpectrum,  // HalfSpectrum(n, m), from the bins i·m + j with j ≤ m/2 to those up to n/2: n, m
  Total,         // Total(n), the row of n ones; asks for a loop that adds in registers: n
  Stored,        // Stored(n), the identity; asks that the data lie in memory here, in this order: n
  Copy,          // Copy(n), the identity; asks for a kernel of n points: n
  // Operators
  Spectrum,     // Spectrum(A), the diagonal whose entries are DFT(rows) * A applied to ones
  Product,      // two or more children, none a Product; the last is applied first
  Tensor,       // two or more children, none a Tensor
  DirectSum,    // two or more children, none a DirectSum
  Sum,          // two or more children, none a Sum
  Scale,        // s * A; s in `scalars`
  Transpose,    // A^T
  Adjoint,      // A^H
  Inverse,      // A^-1
  Conjugate,    // A^P: children A and P
  RealForm,     // RealForm(A): the real matrix that does to (re, im) pairs what A does to numbers
  ComplexForm,  // ComplexForm(B): applies the real matrix B to the (re, im) pairs of complex data
  Simd,         // simd(v, A): v
  Smp,          // smp(p, mu, A): p, mu
  Dist,         // dist(p, A): p
  WorkGroup,    // workgroup(c, t, A): c, t
  WorkItem,     // workitem(A)
};

class Expression;

class Formula {
 public:
  [[nodiscard]] Kind kind() const;
  [[nodiscard]] bool is(Kind kind) const { return this->kind() == kind; }
  [[nodiscard]] Size rows() const;
  [[nodiscard]] Size cols() const;
  [[nodiscard]] std::span<const Size> args() const;
  [[nodiscard]] Size arg(std::size_t i) const { return args()[i]; }
  [[nodiscard]] std::span<const Formula> children() const;
  [[nodiscard]] const Formula& child(std::size_t i = 0) const { return children()[i]; }
  [[nodiscard]] std::span<const Scalar> scalars() const;
  [[nodiscard]] const std::string& name() const;       // of a Param
  [[nodiscard]] const Expression* expression() const;  // or null

  [[nodiscard]] Size depth() const;   // 1 for a leaf
  [[nodiscard]] Size weight() const;  // nodes and literal entries, counting each use

  // Where it was written; without a source for what rules or C++ have made.
  [[nodiscard]] const Span& span() const;
  [[nodiscard]] Formula at(Span span) &&;

  // The same operator over other children, flattened and checked like a new one.
  [[nodiscard]] Formula with_children(std::vector<Formula> children) const;

  // Structural: source positions do not count.
  [[nodiscard]] std::size_t hash() const;
  friend bool operator==(const Formula& a, const Formula& b);

 private:
  struct Node;
  friend struct NodeAccess;

  std::shared_ptr<Node> node_;
};

// These check their arguments and throw Error. They flatten nested operators of one kind, return a
// lone operand as it is, and simplify nothing else.
Formula identity(Size n);
Formula reversal(Size n);
Formula shift(Size n, Size k);
Formula stride(Size n, Size m);
Formula digit_reversal(Size n, Size radix);
Formula mixed_reversal(std::vector<Size> radices);
Formula permutation(std::vector<Size> indices);
Formula twiddle(Size n, Size m, Size k = -1);
Formula diagonal(std::vector<Scalar> entries);
Formula matrix(Size rows, Size cols, std::vector<Scalar> entries);
Formula pad(Size padded, Size n);
Formula crop(Size kept, Size n);
Formula dft(Size n, Size k = -1);
Formula multi_dft(std::vector<Size> axes, Size k = -1);
Formula wht(Size n);
struct ParamFlags {
  bool complex = false;  // set by `settle_types`; it does not print
  bool conjugated = false;
  bool inverted = false;
};
Formula param(std::string name, Size n, ParamFlags flags = {});
ParamFlags flags_of(const Formula& param);
// Any leaf from Kind::Pack to Kind::Copy, with the arguments and numbers that its comment lists.
Formula leaf(Kind kind, std::vector<Size> args, std::vector<Scalar> numbers = {});
Formula frames(Size count, Size n, Size hop);
Formula fir(std::vector<Scalar> taps, Size n);
// The same matrix in other terms, of a size that does not grow with n. Only for the leaves from
// Kind::Rdft to Kind::Copy.
bool has_definition(const Formula& formula);
const Formula& definition(const Formula& formula);
Formula spectrum(Formula a);
Formula product(std::vector<Formula> factors);
Formula tensor(std::vector<Formula> factors);
Formula direct_sum(std::vector<Formula> blocks);
Formula sum(std::vector<Formula> terms);
Formula scale(Scalar factor, Formula a);
Formula transpose(Formula a);
Formula adjoint(Formula a);
Formula inverse(Formula a);
Formula conjugate(Formula a, Formula by);
Formula real_form(Formula a);
Formula complex_form(Formula a);
Formula simd(Size v, Formula a);
Formula smp(Size p, Size mu, Formula a);
Formula dist(Size p, Formula a);
Formula work_group(Size copies, Size items, Formula a);
Formula work_item(Formula a);

// Whether it is one of those five, which say where to compute their operand.
bool is_tag(const Formula& a);

// Judged from structure, in constant time. I(n) is both.
bool is_permutation(const Formula& a);
bool is_diagonal(const Formula& a);

// Whether no Transpose, Adjoint or Inverse is in it.
bool is_resolved(const Formula& a);

// Whether its input reaches something that needs complex data, or real data, before all else that
// settles a type. All four take constant time.
bool needs_complex(const Formula& a);
bool needs_real(const Formula& a);
// The type of its output. Real data is widened wherever it meets a need for complex data.
bool gives_complex(const Formula& a, bool complex_input);
// Whether it is a matrix over the complex numbers: nothing in it parts or conjugates them.
bool is_complex_linear(const Formula& a);

// Each use counts.
Size count_leaves(const Formula& a);
Size count_leaves(std::span<const Formula> formulas);

// For messages: "an 8×8 matrix".
std::string describe(const Formula& a);

}  // namespace spl
