// Evaluates a formula as the reference evaluator would, but on nodes of a graph instead of numbers.
// Products, tensor products and sums recurse. What only moves and scales data renames elements, and
// any other leaf is multiplied out as a matrix.
//
// Rules break a transform down to prime sizes, so the matrices are small, and their symmetry is
// used. Row 1 of DFT(3) is x0 + w·x1 + w̄·x2, where w = c + i·s. Its real coefficients (1, c, c)
// give x0 + c·(x1 + x2), and its imaginary ones (0, s, -s) give i·s·(x1 - x2). Row 2 asks the graph
// for the same two terms, and so costs only their difference.
#include "compiler/kernel/arithmetic.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>

#include "compiler/formula/entries.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/loops/fold.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl::kernel {
namespace {

Element scaled(const Element& x, long double factor) {
  return {x.real.times(factor), x.imaginary.times(factor)};
}

}  // namespace

Element Arithmetic::add(const Element& a, const Element& b) {
  const Scaled real = dag_.add(a.real, b.real);
  return {real, dag_.add(a.imaginary, b.imaginary)};
}

Element Arithmetic::times_i(const Element& x) {
  return interleaved_ ? Element{dag_.rotate(x.real), {}} : Element{x.imaginary.times(-1), x.real};
}

Element Arithmetic::times(const Element& x, Complex constant) {
  const Element along = scaled(x, constant.real());
  return constant.imag() == 0 ? along : add(along, scaled(times_i(x), constant.imag()));
}

// x·real + (i·x)·imaginary
Element Arithmetic::times(const Element& x, const Factor& factor) {
  const auto& [real, imaginary, signed_pairs] = factor;
  if (imaginary.is_zero()) {
    const Scaled product = dag_.multiply(x.real, real);
    return {product, dag_.multiply(x.imaginary, real)};
  }
  Element across = scaled(times_i(x), imaginary.scale);
  if (interleaved_ && !signed_pairs) {
    return {dag_.multiply_add(x.real, real, dag_.multiply(across.real, imaginary.node)), {}};
  }
  across.real.alternating = across.real.alternating != signed_pairs;
  const Scaled product =
      dag_.multiply_add(across.real, imaginary.node, dag_.multiply(x.real, real));
  return {product,
          dag_.multiply_add(across.imaginary, imaginary.node, dag_.multiply(x.imaginary, real))};
}

// x / z = x·z̄ / |z|²
Element Arithmetic::divided(const Element& x, const Factor& divisor) {
  const int real = divisor.real;
  const Scaled& imaginary = divisor.imaginary;
  Element numerator = x;
  int denominator = real;
  if (!imaginary.is_zero()) {
    numerator = times(x, Factor{real, imaginary.times(-1)});
    denominator = dag_.materialise(
        dag_.multiply_add({imaginary.node}, imaginary.node, dag_.multiply({real}, real)));
  }
  const Scaled quotient = dag_.divide(numerator.real, denominator);
  return {quotient, dag_.divide(numerator.imaginary, denominator)};
}

Element Arithmetic::conjugate(const Element& x) const {
  return interleaved_ ? Element{{x.real.node, -x.real.scale, !x.real.alternating}, {}}
                      : Element{x.real, x.imaginary.times(-1)};
}

// The sum of coefficients[i] · x[i]. Elements whose coefficients differ only in sign are added
// first, and multiplied once. Columns i and n - i are paired before all else, so that the rows of a
// matrix with that symmetry share the sums.
Element Arithmetic::combine(const std::vector<long double>& coefficients,
                            const std::vector<Element>& x) {
  const auto with_sign = [&](std::size_t i) { return scaled(x[i], coefficients[i] < 0 ? -1 : 1); };
  std::map<long double, Element, std::greater<>> by_magnitude;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::size_t mirror = (x.size() - i) % x.size();
    const long double magnitude = std::abs(coefficients[i]);
    const bool paired = mirror != i && std::abs(coefficients[mirror]) == magnitude;
    if (magnitude != 0 && !(paired && mirror < i)) {
      const Element term = paired ? add(with_sign(i), with_sign(mirror)) : with_sign(i);
      by_magnitude[magnitude] = add(by_magnitude[magnitude], term);
    }
  }
  Element total;
  for (const auto& [magnitude, group] : by_magnitude) {
    total = add(total, scaled(group, magnitude));
  }
  return total;
}

std::vector<Element> Arithmetic::apply_matrix(const Formula& formula,
                                              const std::vector<Element>& x) {
  const std::vector<Complex> entries = entries_of(formula);
  std::vector<Element> y;
  for (Size row = 0; row < formula.rows(); ++row) {
    std::vector<long double> real;
    std::vector<long double> imaginary;
    for (const Complex& entry : std::span(entries).subspan(row * formula.cols(), formula.cols())) {
      real.push_back(entry.real());
      imaginary.push_back(entry.imag());
    }
    const Element along = combine(real, x);
    y.push_back(add(along, times_i(combine(imaginary, x))));
  }
  return y;
}

// Each factor acts along the middle axis of the data, read as [outer][its columns][inner].
std::vector<Element> Arithmetic::apply_tensor(const Formula& formula, std::vector<Element> x) {
  Size inner = 1;
  for (const Formula& factor : formula.children() | std::views::reverse) {
    const Size outer = static_cast<Size>(x.size()) / (factor.cols() * inner);
    std::vector<Element> y(outer * factor.rows() * inner);
    for (Size block = 0; block < outer; ++block) {
      for (Size column = 0; column < inner; ++column) {
        std::vector<Element> fibre;
        for (Size i = 0; i < factor.cols(); ++i) {
          fibre.push_back(x[(block * factor.cols() + i) * inner + column]);
        }
        fibre = apply(factor, std::move(fibre));
        for (Size i = 0; i < factor.rows(); ++i) {
          y[(block * factor.rows() + i) * inner + column] = fibre[i];
        }
      }
    }
    x = std::move(y);
    inner *= factor.rows();
  }
  return x;
}

// With a constant for the position, each route gives one element and constant weights. Each
// product waits until it is needed, or all would go through the registers in a sweep of their own.
std::vector<Element> Arithmetic::apply_folded(const Formula& formula,
                                              const std::vector<Element>& x) {
  std::vector<Element> y(formula.rows());
  dag_.set_timing(Timing::Late);
  for (const loops::Route& way :
       loops::follow(formula, loops::position(formula.rows()), loops::Towards::Input)) {
    for (Size i = 0; i < formula.rows(); ++i) {
      loops::Route route = way;
      route.substitute(loops::kPosition, i);
      if (!loops::simplify(route.guards)) {
        continue;
      }
      Element value = x[route.index.constant()];
      for (const loops::Effect& effect : route.effects) {
        if (const auto* const weight = std::get_if<loops::Weight>(&effect)) {
          value = times(value, weight->at({}));
        } else if (std::holds_alternative<loops::Conjugation>(effect)) {
          value = conjugate(value);
        } else {
          throw internal_error("a kernel holds `" + to_string(formula) + "`, which is no constant");
        }
      }
      y[i] = add(y[i], value);
    }
  }
  dag_.set_timing(Timing::InOrder);
  return y;
}

std::vector<Element> Arithmetic::apply(const Formula& formula, std::vector<Element> x) {
  require_stack();
  std::vector<Element> y;
  switch (formula.kind()) {
    case Kind::Identity:
    case Kind::Stored:
    case Kind::Copy:
      return x;
    case Kind::Pack:
      for (std::size_t i = 0; i < x.size(); i += 2) {
        y.push_back({x[i].real, x[i + 1].real});
      }
      return y;
    case Kind::Unpack:
      for (const Element& element : x) {
        y.insert(y.end(), {{element.real, {}}, {element.imaginary, {}}});
      }
      return y;
    case Kind::Widen:
    case Kind::RealPart:
    case Kind::RealGrid:
      return apply(definition(formula), std::move(x));
    case Kind::RealEnds:
      x.front().imaginary = {};
      x.back().imaginary = formula.arg(0) % 2 == 0 ? Scaled{} : x.back().imaginary;
      return x;
    case Kind::Tensor:
      return apply_tensor(formula, std::move(x));
    case Kind::Pad:
    case Kind::Crop:
      x.resize(formula.rows());
      return x;
    case Kind::Product:
      for (const Formula& factor : formula.children() | std::views::reverse) {
        x = apply(factor, std::move(x));
      }
      return x;
    case Kind::Conjugate:
      return apply(product({transposed(formula.child(1)), formula.child(), formula.child(1)}), x);
    case Kind::Scale:
      for (const Element& element : apply(formula.child(), std::move(x))) {
        y.push_back(times(element, formula.scalars()[0].value()));
      }
      return y;
    case Kind::DirectSum: {
      auto next = x.begin();
      for (const Formula& block : formula.children()) {
        std::ranges::copy(apply(block, {next, next + block.cols()}), std::back_inserter(y));
        next += block.cols();
      }
      return y;
    }
    case Kind::Sum:
      y.resize(formula.rows());
      for (const Formula& term : formula.children()) {
        std::ranges::transform(y, apply(term, x), y.begin(),
                               [this](const Element& a, const Element& b) { return add(a, b); });
      }
      return y;
    default:
      return loops::has_routes(formula) ? apply_folded(formula, x) : apply_matrix(formula, x);
  }
}

}  // namespace spl::kernel
