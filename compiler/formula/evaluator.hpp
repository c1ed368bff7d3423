// The reference evaluator: applies a formula to data, straight from the meaning of each node. It
// works over any field, in floating point to judge compiled code and in a prime field for `check`.
//
// The data is always read as an array [outer][columns][inner], and a formula acts along the middle
// axis. A tensor product therefore moves nothing. For A(2×2) ⊗ B(3×3) on six values, B sees them as
// [2][3][1], and then A sees the same memory as [1][2][3].
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/czt.hpp"
#include "compiler/formula/diagonals.hpp"
#include "compiler/formula/evaluation_work.hpp"
#include "compiler/formula/fourier.hpp"
#include "compiler/formula/indices.hpp"
#include "compiler/formula/structure.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"
#include "support/stack.hpp"

namespace spl {

inline constexpr Size kMaxEvaluatedSize = Size{1} << 27;

inline Size evaluable_size(__int128 size) {
  if (size > kMaxEvaluatedSize) {
    throw Error("this formula is too large to evaluate: the limit is 2^27 values at once");
  }
  return static_cast<Size>(size);
}

// fourier.hpp lists the operations that a Field must have.
template <typename Field>
class Evaluator {
 public:
  using Number = Pair<typename Field::Part>;
  using Data = std::vector<Number>;

  using Parameters = std::map<std::string, Data>;

  explicit Evaluator(const Field& field, Parameters parameters = {})
      : field_(field), fourier_(field), parameters_(std::move(parameters)) {}

  Data operator()(const Formula& formula, Data x) {
    const Formula plain = resolved(formula);
    spend_on_evaluating(plain);
    apply(plain, x, 1);
    return x;
  }

 private:
  void apply(const Formula& formula, Data& data, Size inner) {
    require_stack();
    stop_if_interrupted();
    evaluable_size(__int128{std::ssize(data) / formula.cols()} * formula.rows());
    const auto children = formula.children();
    switch (formula.kind()) {
      case Kind::Product:
        for (std::size_t i = children.size(); i-- > 0;) {
          apply(children[i], data, inner);
        }
        return;
      case Kind::Tensor:
        return apply_tensor(formula, data, inner);
      case Kind::DirectSum:
        return apply_direct_sum(formula, data, inner);
      case Kind::Sum:
        return apply_sum(formula, data, inner);
      case Kind::Scale:
        apply(children[0], data, inner);
        return multiply(data, constants(formula), std::ssize(data));
      case Kind::Conjugate:
        apply(children[1], data, inner);
        apply(children[0], data, inner);
        return apply(transposed(children[1]), data, inner);
      case Kind::RealForm:
        return apply_real_form(children[0], data, inner);
      case Kind::ComplexForm:
        data = split_parts(data, inner);
        apply(children[0], data, inner);
        data = join_parts(data, inner);
        return;
      case Kind::Spectrum:
        return multiply(data, spectrum_of(children[0]), inner);
      case Kind::Simd:
      case Kind::Smp:
      case Kind::Dist:
      case Kind::WorkGroup:
      case Kind::WorkItem:
        return apply(children[0], data, inner);
      default:
        return apply_leaf(formula, data, inner);
    }
  }

  void apply_leaf(const Formula& leaf, Data& data, Size inner) {
    if (const std::optional<RootEntries> roots = root_entries(leaf)) {
      return multiply(data, roots_of(leaf, *roots), inner);
    }
    if (const std::optional<ComputedEntries> computed = computed_entries(leaf)) {
      return multiply(data, values_of(leaf, *computed), inner);
    }
    const auto args = leaf.args();
    switch (leaf.kind()) {
      case Kind::Identity:
        return;
      case Kind::Param:
        return multiply(data, values_of(leaf), inner);
      case Kind::Pack:
        data = join_parts(data, inner);
        return;
      case Kind::Unpack:
        data = split_parts(data, inner);
        return;
      case Kind::Widen:
      case Kind::RealPart:
        std::ranges::for_each(data, [](Number& z) { z.im = {}; });
        return;
      case Kind::Conj:
        std::ranges::for_each(data, [&](Number& z) { z = field_.conjugate(z); });
        return;
      case Kind::Diagonal:
        return multiply(data, constants(leaf), inner);
      case Kind::Matrix:
        return apply_matrix(leaf, data, inner);
      case Kind::Gather:
        return is_transposed_gather(leaf) ? scatter(data, leaf.rows(), source_indices(leaf), inner)
                                          : gather(data, leaf.cols(), source_indices(leaf), inner);
      case Kind::Pad:
      case Kind::Crop: {
        Data result(data.size() / leaf.cols() * leaf.rows());
        copy_runs(result, {0, leaf.rows() * inner}, data, {0, leaf.cols() * inner},
                  std::min(leaf.rows(), leaf.cols()) * inner);
        return data.swap(result);
      }
      case Kind::Dft:
      case Kind::MultiDft:
        for (Size axis = std::ssize(args) - 2; axis >= 0; inner *= args[axis--]) {
          apply_dft(args[axis], args.back(), data, inner);
        }
        return;
      case Kind::Frames:
        return apply_frames(leaf, data, inner);
      case Kind::Czt:
        return apply_czt(leaf, data, inner);
      case Kind::Wht:
        for (Size span = 1; span < leaf.rows(); span *= 2) {
          fourier_.transform(data, 2, span * inner);
        }
        return;
      default:
        return has_definition(leaf) ? apply(definition(leaf), data, inner)
                                    : gather(data, leaf.cols(), source_indices(leaf), inner);
    }
  }

  void apply_dft(Size n, Size k, Data& data, Size inner) {
    fourier_.transform(data, n, inner);
    if (multiply_mod(k + 1, 1, n) != 0) {
      std::vector<Size> bins(n);
      for (Size i = 0; i < n; ++i) {
        bins[i] = multiply_mod(i, -k, n);
      }
      gather(data, n, bins, inner);
    }
  }

  void apply_matrix(const Formula& leaf, Data& data, Size inner) {
    const Data entries = constants(leaf);
    const Size cols = leaf.cols();
    Data result(data.size() / cols * leaf.rows());
    Number* y = result.data();
    for (Size start = 0; start < std::ssize(data); start += cols * inner) {
      for (Size row = 0; row < leaf.rows(); ++row, y += inner) {
        for (Size col = 0; col < cols; ++col) {
          const Number* x = &data[start + col * inner];
          for (Size q = 0; q < inner; ++q) {
            y[q] = field_.add(y[q], field_.multiply(entries[row * cols + col], x[q]));
          }
        }
      }
    }
    data.swap(result);
  }

  void apply_frames(const Formula& leaf, Data& data, Size inner) const {
    const Size length = leaf.arg(1) * inner;
    const Size hop = leaf.arg(2) * inner;
    const bool adds = leaf.arg(3) != 0;
    const Size lines = std::ssize(data) / (leaf.cols() * inner);
    Data result(lines * leaf.rows() * inner);
    for (Size line = 0; line < lines; ++line) {
      for (Size frame = 0; frame < leaf.arg(0); ++frame) {
        const Number* x = &data[line * leaf.cols() * inner + frame * (adds ? length : hop)];
        Number* y = &result[line * leaf.rows() * inner + frame * (adds ? hop : length)];
        for (Size i = 0; i < length; ++i) {
          y[i] = field_.add(y[i], x[i]);
        }
      }
    }
    data.swap(result);
  }

  // Each row by Horner's rule, which unlike a convolution stays accurate off the unit circle.
  void apply_czt(const Formula& leaf, Data& data, Size inner) const {
    const Size lines = std::ssize(data) / (leaf.cols() * inner);
    Data result(lines * leaf.rows() * inner);
    for (Size row = 0; row < leaf.rows(); ++row) {
      stop_if_interrupted();
      const Number ratio = field_.constant(row_ratio(leaf, row));
      for (Size i = 0; i < lines * inner; ++i) {
        const Number* x = &data[i / inner * leaf.cols() * inner + i % inner];
        Number total{};
        for (Size col = leaf.cols(); col-- > 0;) {
          total = field_.add(field_.multiply(total, ratio), x[col * inner]);
        }
        result[(i / inner * leaf.rows() + row) * inner + i % inner] = total;
      }
    }
    data.swap(result);
  }

  // The factors that lengthen the data go last, so that it is never longer than at either end.
  void apply_tensor(const Formula& formula, Data& data, Size inner) {
    const auto factors = formula.children();
    for (const bool lengthening : {false, true}) {
      Size run = inner;
      for (std::size_t i = factors.size(); i-- > 0;) {
        const Formula& factor = factors[i];
        if ((factor.rows() > factor.cols()) == lengthening) {
          apply(factor, data, run);
        }
        run *= lengthening ? factor.rows() : std::min(factor.rows(), factor.cols());
      }
    }
  }

  void apply_direct_sum(const Formula& formula, Data& data, Size inner) {
    const Size lines = std::ssize(data) / formula.cols();
    Data result(lines * formula.rows());
    Runs source{0, formula.cols() * inner};
    Runs target{0, formula.rows() * inner};
    for (const Formula& block : formula.children()) {
      Data part(lines * block.cols());
      copy_runs(part, {0, block.cols() * inner}, data, source, block.cols() * inner);
      apply(block, part, inner);
      copy_runs(result, target, part, {0, block.rows() * inner}, block.rows() * inner);
      source.first += block.cols() * inner;
      target.first += block.rows() * inner;
    }
    data.swap(result);
  }

  void apply_sum(const Formula& formula, Data& data, Size inner) {
    Data total(data.size() / formula.cols() * formula.rows());
    for (const Formula& term : formula.children()) {
      Data part = data;
      apply(term, part, inner);
      for (std::size_t i = 0; i < total.size(); ++i) {
        total[i] = field_.add(total[i], part[i]);
      }
    }
    data.swap(total);
  }

  // Like any real matrix, it acts on the real and the imaginary parts of the data separately.
  void apply_real_form(const Formula& operand, Data& data, Size inner) {
    const auto is_real = [](const Number& z) { return z.im == typename Field::Part{}; };
    const bool real = std::all_of(data.begin(), data.end(), is_real);
    if (!real) {
      data = split_parts(data, 1);
      inner *= 2;
    }
    data = join_parts(data, inner);
    apply(operand, data, inner);
    data = split_parts(data, inner);
    if (!real) {
      data = join_parts(data, 1);
    }
  }

  // From complex [any][inner] to real [any][2][inner].
  static Data split_parts(const Data& data, Size inner) {
    Data parts(2 * data.size());
    for (Size i = 0; i < std::ssize(data); ++i) {
      parts[2 * i - i % inner].re = data[i].re;
      parts[2 * i - i % inner + inner].re = data[i].im;
    }
    return parts;
  }

  static Data join_parts(const Data& parts, Size inner) {
    Data data(parts.size() / 2);
    for (Size i = 0; i < std::ssize(data); ++i) {
      data[i] = {parts[2 * i - i % inner].re, parts[2 * i - i % inner + inner].re};
    }
    return data;
  }

  struct Runs {
    Size first;
    Size stride;
  };

  static void copy_runs(Data& target, Runs to, const Data& source, Runs from, Size length) {
    for (; from.first < std::ssize(source); from.first += from.stride, to.first += to.stride) {
      std::copy_n(&source[from.first], length, &target[to.first]);
    }
  }

  static void gather(Data& data, Size cols, const std::vector<Size>& indices, Size inner) {
    Data result(data.size() / cols * indices.size());
    Number* y = result.data();
    for (Size start = 0; start < std::ssize(data); start += cols * inner) {
      for (const Size index : indices) {
        const Number* x = &data[start + index * inner];
        for (Size q = 0; q < inner; ++q) {
          *y++ = x[q];
        }
      }
    }
    data.swap(result);
  }

  void scatter(Data& data, Size rows, const std::vector<Size>& indices, Size inner) const {
    Data result(data.size() / indices.size() * rows);
    const Number* x = data.data();
    for (Size start = 0; start < std::ssize(result); start += rows * inner) {
      for (const Size index : indices) {
        Number* y = &result[start + index * inner];
        for (Size q = 0; q < inner; ++q) {
          y[q] = field_.add(y[q], *x++);
        }
      }
    }
    data.swap(result);
  }

  void multiply(Data& data, const Data& diagonal, Size inner) const {
    for (Number* x = data.data(); x != data.data() + data.size();) {
      for (const Number& entry : diagonal) {
        for (Size q = 0; q < inner; ++q, ++x) {
          *x = field_.multiply(entry, *x);
        }
      }
    }
  }

  Data constants(const Formula& formula) const {
    Data entries;
    for (const Scalar& scalar : formula.scalars()) {
      entries.push_back(field_.constant(scalar));
    }
    return entries;
  }

  Data values_of(const Formula& leaf, const ComputedEntries& computed) const {
    Data entries(leaf.rows());
    for (Size j = 0; j < leaf.rows(); ++j) {
      entries[j] =
          j < computed.period ? field_.constant(computed.at(j)) : entries[j - computed.period];
    }
    return entries;
  }

  Data roots_of(const Formula& leaf, const RootEntries& roots) {
    const Size n = leaf.rows();
    const Size order = roots.order;
    // A few roots of a high order are not worth a table.
    const auto* table = n < order / n ? nullptr : &fourier_.roots(order);
    Data entries(n);
    for (Size i = 0; i < n; ++i) {
      const Size exponent = root_exponent(leaf, roots, i);
      const Size k = exponent == 0 ? 0 : order - exponent;
      entries[i] = table != nullptr ? (*table)[k] : field_.root(order, k);
    }
    return entries;
  }

  Data spectrum_of(const Formula& filter) {
    Data entries(evaluable_size(filter.cols()), field_.root(1, 0));
    apply(filter, entries, 1);
    fourier_.transform(entries, filter.rows(), 1);
    return entries;
  }

  [[nodiscard]] Data values_of(const Formula& param) const {
    const auto found = parameters_.find(param.name());
    if (found == parameters_.end() || std::ssize(found->second) != param.rows()) {
      throw Error("the Param `" + param.name() + "` needs its " + std::to_string(param.rows()) +
                  " values");
    }
    const ParamFlags flags = flags_of(param);
    Data entries = found->second;
    for (Number& entry : entries) {
      entry = flags.conjugated ? field_.conjugate(entry) : entry;
      entry = flags.inverted ? field_.reciprocal(entry) : entry;
    }
    return entries;
  }

  const Field& field_;
  Fourier<Field> fourier_;
  Parameters parameters_;
};

}  // namespace spl
