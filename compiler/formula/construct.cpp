// The constructors that formula.hpp declares. Each checks its arguments, and works out its shape.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <string_view>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/formula.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/node.hpp"
#include "compiler/formula/structure.hpp"
#include "support/error.hpp"

namespace spl {
namespace {

Size size_product(Size a, Size b) { return checked_size(__int128{a} * b); }

template <typename Item>
Size list_length(const std::vector<Item>& items, std::string_view what) {
  if (items.empty()) {
    throw Error(fmt::format("the list of {} is empty", what));
  }
  return std::ssize(items);
}

Size size_product(const std::vector<Size>& sizes, std::string_view what) {
  require_weight(list_length(sizes, what));
  Size total = 1;
  for (const Size n : sizes) {
    total = size_product(total, checked_size(n));
  }
  return total;
}

// The rules take one axis at a time, which would be slow on a very long list. Only axes of length 1
// can make it so long, and those do nothing, unless one is the last.
void shorten_axes(std::vector<Size>& axes) {
  constexpr std::size_t kMostAxesKept = 64;
  if (axes.size() > kMostAxesKept) {
    axes.erase(std::remove(axes.begin(), axes.end() - 1, 1), axes.end() - 1);
  }
}

Formula square_leaf(Kind kind, Size n, std::vector<Size> args) {
  return make_node(kind, checked_size(n), n, std::move(args));
}

void require_divisor(std::string_view name, Size n, Size m) {
  checked_size(n);
  if (n % checked_size(m) != 0) {
    const bool swapped = m % n == 0;
    throw Error(
        fmt::format("in {0}({1}, {2}), {2} does not divide {1}{3}", name, n, m,
                    swapped ? fmt::format("\nthe size comes first: {}({}, {})", name, m, n) : ""));
  }
}

void require_coprime(Size n, Size k) {
  if (const Size common = std::gcd(n, k % n); common != 1) {
    throw Error(
        fmt::format("a DFT of size {0} needs an exponent coprime to {0}, but {1} shares the "
                    "factor {2} with it",
                    n, k, common));
  }
}

std::vector<Formula> flattened(Kind kind, std::vector<Formula> operands) {
  if (operands.empty()) {
    throw Error("an operator needs at least one operand");
  }
  const auto nested = [&](const Formula& operand) { return operand.is(kind); };
  if (std::none_of(operands.begin(), operands.end(), nested)) {
    return operands;
  }
  // Counted first, since many uses of one long operand would exhaust memory.
  Size count = 0;
  for (const Formula& operand : operands) {
    count += nested(operand) ? std::ssize(operand.children()) : 1;
  }
  require_weight(count);
  std::vector<Formula> flat;
  flat.reserve(count);
  for (Formula& operand : operands) {
    if (nested(operand)) {
      flat.insert(flat.end(), operand.children().begin(), operand.children().end());
    } else {
      flat.push_back(std::move(operand));
    }
  }
  return flat;
}

Formula chain(Kind kind, Size rows, Size cols, std::vector<Formula> operands) {
  if (operands.size() == 1) {
    return std::move(operands.front());
  }
  return make_node(kind, rows, cols, {}, flattened(kind, std::move(operands)));
}

// An operator that keeps the shape of its operand.
Formula around(Kind kind, Formula a, std::vector<Size> args = {},
               std::vector<Scalar> scalars = {}) {
  const Size rows = a.rows();
  const Size cols = a.cols();
  return make_node(kind, rows, cols, std::move(args), {std::move(a)}, std::move(scalars));
}

// A leaf that prints with this operator takes it into its arguments, and so reads back as it was.
Formula flipped(Kind kind, Formula a) {
  if (a.is(Kind::Param) && kind != Kind::Transpose) {
    return kind == Kind::Adjoint ? conjugated(a) : inverted(a);
  }
  if (has_transposed_flag(a.kind()) && kind == Kind::Transpose) {
    return transposed(a);
  }
  if (a.is(Kind::Gather) && kind == Kind::Transpose) {
    return flipped_gather(a);
  }
  const Size rows = a.cols();
  const Size cols = a.rows();
  return make_node(kind, rows, cols, {}, {std::move(a)});
}

}  // namespace

Formula identity(Size n) { return square_leaf(Kind::Identity, n, {n}); }

Formula reversal(Size n) { return square_leaf(Kind::Reversal, n, {n}); }

Formula shift(Size n, Size k) {
  return square_leaf(Kind::Shift, n, {n, multiply_mod(k, 1, checked_size(n))});
}

Formula stride(Size n, Size m) {
  require_divisor("L", n, m);
  return square_leaf(Kind::Stride, n, {n, m});
}

Formula digit_reversal(Size n, Size radix) {
  Size rest = checked_size(n);
  checked_size(radix);
  while (radix > 1 && rest % radix == 0) {
    rest /= radix;
  }
  if (rest != 1) {
    throw Error(
        fmt::format("in R({0}, {1}), {0} is not a power of {1}\n"
                    "for mixed radices, list them: R([4, 2, 3])",
                    n, radix));
  }
  return square_leaf(Kind::DigitReversal, n, {n, radix});
}

Formula mixed_reversal(std::vector<Size> radices) {
  const Size n = size_product(radices, "radices");
  return square_leaf(Kind::MixedReversal, n, std::move(radices));
}

Formula permutation(std::vector<Size> indices) {
  const Size n = list_length(indices, "indices");
  std::vector<bool> seen(indices.size());
  for (const Size index : indices) {
    if (index < 0 || index >= n) {
      throw Error(
          fmt::format("a permutation of {} items has the indices 0 to {}, but this has {}{}", n,
                      n - 1, index, index == n ? "\nindices count from 0" : ""));
    }
    if (seen[index]) {
      throw Error(fmt::format("this is no permutation: the index {} appears twice", index));
    }
    seen[index] = true;
  }
  return square_leaf(Kind::Permutation, n, std::move(indices));
}

Formula twiddle(Size n, Size m, Size k) {
  require_divisor("T", n, m);
  return square_leaf(Kind::Twiddle, n, {n, m, least_exponent(k, n)});
}

Formula diagonal(std::vector<Scalar> entries) {
  const Size n = list_length(entries, "entries");
  return make_node(Kind::Diagonal, n, n, {}, {}, std::move(entries));
}

Formula matrix(Size rows, Size cols, std::vector<Scalar> entries) {
  if (size_product(checked_size(rows), checked_size(cols)) != std::ssize(entries)) {
    throw Error(fmt::format("{} entries do not fill {} rows of {}", entries.size(), rows, cols));
  }
  return make_node(Kind::Matrix, rows, cols, {rows, cols}, {}, std::move(entries));
}

Formula pad(Size padded, Size n) {
  if (checked_size(padded) < checked_size(n)) {
    throw Error(
        fmt::format("cannot pad {0} values to {1}\n"
                    "the padded size comes first: Pad({0}, {1})",
                    n, padded));
  }
  return make_node(Kind::Pad, padded, n, {padded, n});
}

Formula crop(Size kept, Size n) {
  if (checked_size(kept) > checked_size(n)) {
    throw Error(
        fmt::format("cannot keep {0} values of {1}\n"
                    "the number kept comes first: Crop({1}, {0})",
                    kept, n));
  }
  return make_node(Kind::Crop, kept, n, {kept, n});
}

Formula dft(Size n, Size k) {
  require_coprime(checked_size(n), k);
  return square_leaf(Kind::Dft, n, {n, least_exponent(k, n)});
}

Formula multi_dft(std::vector<Size> axes, Size k) {
  const Size n = size_product(axes, "axes");
  shorten_axes(axes);
  if (axes.size() == 1) {
    return dft(n, k);
  }
  Size order = 1;
  for (const Size axis : axes) {
    require_coprime(axis, k);
    order = std::lcm(order, axis);
  }
  axes.push_back(least_exponent(k, order));
  return square_leaf(Kind::MultiDft, n, std::move(axes));
}

Formula wht(Size n) {
  if (!std::has_single_bit(static_cast<std::uint64_t>(checked_size(n)))) {
    throw Error(fmt::format("WHT needs a size that is a power of two, but this is {}", n));
  }
  return square_leaf(Kind::Wht, n, {n});
}

Formula param(std::string name, Size n, ParamFlags flags) {
  return make_node(Kind::Param, checked_size(n), n,
                   {n, flags.complex ? 1 : 0, flags.conjugated ? 1 : 0, flags.inverted ? 1 : 0}, {},
                   {}, std::move(name));
}

ParamFlags flags_of(const Formula& param) {
  return {param.arg(1) != 0, param.arg(2) != 0, param.arg(3) != 0};
}

Formula leaf(Kind kind, std::vector<Size> args, std::vector<Scalar> numbers) {
  if (kind == Kind::Rdft || kind == Kind::Irdft || kind == Kind::RealGrid) {
    require_weight(list_length(args, "axes"));
    shorten_axes(args);
  }
  const LeafSpec* spec = spec_of(kind, args);
  if (spec == nullptr ||
      (!spec->takes_axes() && args.size() != spec->letters.size() + (spec->implied ? 1 : 0))) {
    throw Error("no leaf has this kind and these arguments");
  }
  const auto [rows, cols] = with_numbers(*spec, spec->settle(args), numbers);
  return make_node(kind, rows, cols, std::move(args), {}, std::move(numbers));
}

Formula frames(Size count, Size n, Size hop) { return leaf(Kind::Frames, {count, n, hop, 0}); }

Formula fir(std::vector<Scalar> taps, Size n) { return leaf(Kind::Fir, {n}, std::move(taps)); }

Formula spectrum(Formula a) {
  const Size n = a.rows();
  return make_node(Kind::Spectrum, n, n, {}, {std::move(a)});
}

Formula product(std::vector<Formula> factors) {
  for (std::size_t i = 1; i < factors.size(); ++i) {
    if (factors[i - 1].cols() != factors[i].rows()) {
      throw Error(
          fmt::format("cannot multiply {} by {}", describe(factors[i - 1]), describe(factors[i])));
    }
  }
  const Size rows = factors.empty() ? 0 : factors.front().rows();
  const Size cols = factors.empty() ? 0 : factors.back().cols();
  return chain(Kind::Product, rows, cols, std::move(factors));
}

Formula tensor(std::vector<Formula> factors) {
  Size rows = 1;
  Size cols = 1;
  for (const Formula& factor : factors) {
    rows = size_product(rows, factor.rows());
    cols = size_product(cols, factor.cols());
  }
  return chain(Kind::Tensor, rows, cols, std::move(factors));
}

Formula direct_sum(std::vector<Formula> blocks) {
  Size rows = 0;
  Size cols = 0;
  for (const Formula& block : blocks) {
    rows = checked_size(rows + block.rows());
    cols = checked_size(cols + block.cols());
  }
  return chain(Kind::DirectSum, rows, cols, std::move(blocks));
}

Formula sum(std::vector<Formula> terms) {
  const Size rows = terms.empty() ? 0 : terms.front().rows();
  const Size cols = terms.empty() ? 0 : terms.front().cols();
  for (const Formula& term : terms) {
    if (term.rows() != rows || term.cols() != cols) {
      throw Error(fmt::format("cannot add {} and {}", describe(terms.front()), describe(term)));
    }
  }
  return chain(Kind::Sum, rows, cols, std::move(terms));
}

Formula scale(Scalar factor, Formula a) {
  return around(Kind::Scale, std::move(a), {}, {std::move(factor)});
}

Formula transpose(Formula a) { return flipped(Kind::Transpose, std::move(a)); }

Formula adjoint(Formula a) { return flipped(Kind::Adjoint, std::move(a)); }

Formula inverse(Formula a) {
  Formula result = flipped(Kind::Inverse, std::move(a));
  if (!is_permutation(result)) {
    resolved(result);  // throws where there is no inverse
  }
  return result;
}

Formula conjugate(Formula a, Formula by) {
  if (!is_permutation(by)) {
    throw Error(
        "in A^P, P must be a permutation\n"
        "for any other invertible B, write B^-1 * A * B");
  }
  const Size n = by.rows();
  if (a.rows() != n || a.cols() != n) {
    throw Error(fmt::format("cannot conjugate {} by a permutation of {} items", describe(a), n));
  }
  return make_node(Kind::Conjugate, n, n, {}, {std::move(a), std::move(by)});
}

Formula real_form(Formula a) {
  const Size rows = size_product(2, a.rows());
  const Size cols = size_product(2, a.cols());
  return make_node(Kind::RealForm, rows, cols, {}, {std::move(a)});
}

Formula complex_form(Formula a) {
  if (a.rows() % 2 != 0 || a.cols() % 2 != 0) {
    throw Error(fmt::format("ComplexForm needs even sizes, but this is {}", describe(a)));
  }
  const Size rows = a.rows() / 2;
  const Size cols = a.cols() / 2;
  return make_node(Kind::ComplexForm, rows, cols, {}, {std::move(a)});
}

Formula simd(Size v, Formula a) { return around(Kind::Simd, std::move(a), {checked_size(v)}); }

Formula smp(Size p, Size mu, Formula a) {
  return around(Kind::Smp, std::move(a), {checked_size(p), checked_size(mu)});
}

Formula dist(Size p, Formula a) { return around(Kind::Dist, std::move(a), {checked_size(p)}); }

Formula work_group(Size copies, Size items, Formula a) {
  return around(Kind::WorkGroup, std::move(a), {checked_size(copies), checked_size(items)});
}

Formula work_item(Formula a) { return around(Kind::WorkItem, std::move(a), {}); }

bool is_tag(const Formula& a) {
  return a.is(Kind::Simd) || a.is(Kind::Smp) || a.is(Kind::Dist) || a.is(Kind::WorkGroup) ||
         a.is(Kind::WorkItem);
}

Formula Formula::with_children(std::vector<Formula> children) const {
  switch (kind()) {
    case Kind::Spectrum:
      return spectrum(children.at(0));
    case Kind::Product:
      return product(std::move(children));
    case Kind::Tensor:
      return tensor(std::move(children));
    case Kind::DirectSum:
      return direct_sum(std::move(children));
    case Kind::Sum:
      return sum(std::move(children));
    case Kind::Scale:
      return scale(scalars().front(), children.at(0));
    case Kind::Transpose:
      return transpose(children.at(0));
    case Kind::Adjoint:
      return adjoint(children.at(0));
    case Kind::Inverse:
      return inverse(children.at(0));
    case Kind::Conjugate:
      return conjugate(children.at(0), children.at(1));
    case Kind::RealForm:
      return real_form(children.at(0));
    case Kind::ComplexForm:
      return complex_form(children.at(0));
    case Kind::Simd:
      return simd(arg(0), children.at(0));
    case Kind::Smp:
      return smp(arg(0), arg(1), children.at(0));
    case Kind::Dist:
      return dist(arg(0), children.at(0));
    case Kind::WorkGroup:
      return work_group(arg(0), arg(1), children.at(0));
    case Kind::WorkItem:
      return work_item(children.at(0));
    default:
      return *this;
  }
}

std::string describe(const Formula& a) {
  // Eight…, eleven and eighteen begin with a vowel.
  Size spoken_first = a.rows();
  while (spoken_first >= 1000) {
    spoken_first /= 1000;
  }
  const bool vowel =
      std::to_string(spoken_first).front() == '8' || spoken_first == 11 || spoken_first == 18;
  return fmt::format("{} {}×{} matrix", vowel ? "an" : "a", a.rows(), a.cols());
}

}  // namespace spl
