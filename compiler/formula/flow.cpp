// The type rules of the language, one node at a time.
//
// Each node sums up in a Flow what input it needs, and what output it gives for real and for
// complex input. A product composes the flows of its factors from the right. In DFT(8) * IRDFT(8),
// the IRDFT needs complex input and gives real data, which is widened for the DFT, so the whole
// takes and gives complex data. RDFT(8) * DFT(8) is an error, since complex data would reach the
// RDFT.
#include "compiler/formula/flow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>
#include <string>

#include "compiler/formula/leaves.hpp"
#include "compiler/formula/print.hpp"
#include "support/error.hpp"

namespace spl {
namespace {

constexpr Flow kComplexMatrix{true, false, {true, true}};

Flow between(bool complex_input, bool complex_output, Linearity linearity) {
  return {complex_input, !complex_input, {complex_output, complex_output}, linearity};
}

Flow flow_of_leaf(const LeafSpec& spec) {
  const Linearity retyping = spec.takes_axes() ? Linearity::RealDft : Linearity::Retyping;
  switch (spec.typing) {
    case LeafSpec::Typing::NeedsComplex:
      return kComplexMatrix;
    case LeafSpec::Typing::Conjugates:
      return {.linearity = Linearity::Conjugating};
    case LeafSpec::Typing::PartsComplex:
      return between(true, true, Linearity::Conjugating);
    case LeafSpec::Typing::RealToComplex:
      return between(false, true, retyping);
    case LeafSpec::Typing::ComplexToReal:
      return between(true, false, retyping);
    default:
      return {};
  }
}

// `flow`, and then `next`.
Flow followed_by(Flow flow, const Flow& next) {
  flow.needs_complex = flow.needs_complex || (!flow.needs_real && next.needs_complex);
  flow.needs_real = flow.needs_real || (flow.gives_complex[1] && next.needs_real);
  for (bool& complex : flow.gives_complex) {
    complex = next.gives_complex[complex ? 1 : 0];
  }
  flow.linearity = std::max(flow.linearity, next.linearity);
  return flow;
}

Flow in_sequence(std::span<const Formula> factors) {
  Flow flow;
  for (const Formula& factor : std::views::reverse(factors)) {
    if (flow.gives_complex[0] && needs_real(factor)) {
      fail_complex_input(factor, "to keep only the real parts of n values, write `Re(n)`");
    }
    flow = followed_by(flow, flow_of(factor));
  }
  return flow;
}

Flow side_by_side(std::span<const Formula> parts) {
  Flow flow{.gives_complex = {false, false}};
  for (const Formula& part : parts) {
    const Flow& own = flow_of(part);
    flow.needs_complex = flow.needs_complex || own.needs_complex;
    flow.needs_real = flow.needs_real || own.needs_real;
    flow.gives_complex = {flow.gives_complex[0] || own.gives_complex[0],
                          flow.gives_complex[1] || own.gives_complex[1]};
    flow.linearity = std::max(flow.linearity, own.linearity);
  }
  return flow;
}

// The innermost part that has a property of the whole, taking parts in the order of the data.
template <typename Has>
const Formula& culprit(const Formula& whole, const Has& has) {
  const Formula* part = &whole;
  for (;;) {
    const auto inner = std::views::reverse(part->children());
    const auto found = std::ranges::find_if(inner, has);
    if (found == inner.end()) {
      return *part;
    }
    part = &*found;
  }
}

std::string name_of(const Formula& part) {
  return part.children().empty() ? fmt::format("`{}`", to_string(part)) : describe(part);
}

[[noreturn]] void fail_linearity(const Formula& a, std::string_view complaint) {
  const Formula& leaf = culprit(
      a, [&](const Formula& part) { return flow_of(part).linearity == flow_of(a).linearity; });
  fail_at(leaf.span(), fmt::format("{} {}", name_of(leaf), complaint));
}

// The factors of a Kronecker product must commute, each along its own axis.
Flow across_axes(std::span<const Formula> factors) {
  const auto active = std::ranges::count_if(factors, [](const Formula& factor) {
    return !is_permutation(factor) || !is_diagonal(factor);
  });
  const auto complex = std::ranges::count_if(factors, needs_complex);
  Flow flow;
  for (const Formula& factor : factors) {
    if (changes_type(factor) && active > 1) {
      fail_linearity(factor,
                     "changes the type of the data, and so stands in a ⊗ only beside I\n"
                     "write A ⊗ B as (A ⊗ I(m)) * (I(n) ⊗ B), in the order that you mean");
    }
    if (flow_of(factor).linearity == Linearity::Conjugating &&
        complex > (needs_complex(factor) ? 1 : 0)) {
      fail_linearity(factor,
                     "is not linear over the complex numbers, and so stands in a ⊗ only beside "
                     "real matrices\n"
                     "write A ⊗ B as (A ⊗ I(m)) * (I(n) ⊗ B), in the order that you mean");
    }
    flow = followed_by(flow, flow_of(factor));
  }
  return flow;
}

Flow backwards(Kind kind, const Formula& a) {
  const Flow& flow = flow_of(a);
  if (flow.linearity == Linearity::RealDft && kind != Kind::Adjoint) {
    fail_linearity(a,
                   "has no `^T` or `^-1`\nIRDFT(n) / n undoes RDFT(n), and `^H` is its adjoint "
                   "over the reals");
  }
  if (!changes_type(a)) {
    return flow;
  }
  return between(gives_complex(a, takes_complex(a)), takes_complex(a), flow.linearity);
}

Flow flow_of_kind(Kind kind, std::span<const Size> args, std::span<const Formula> children) {
  switch (kind) {
    case Kind::Twiddle:
    case Kind::Dft:
    case Kind::MultiDft:
      return kComplexMatrix;
    case Kind::ComputedDiagonal:
    case Kind::Param:
      return args[1] != 0 ? kComplexMatrix : Flow{};
    case Kind::Spectrum:
      if (has_parameters(children[0])) {
        fail_at(culprit(children[0], has_parameters).span(),
                "a Spectrum is computed once, and so cannot hold a Param");
      }
      return kComplexMatrix;
    case Kind::Product:
      return in_sequence(children);
    case Kind::Tensor:
      return across_axes(children);
    case Kind::DirectSum:
    case Kind::Sum:
      return side_by_side(children);
    case Kind::Transpose:
    case Kind::Adjoint:
    case Kind::Inverse:
      return backwards(kind, children[0]);
    case Kind::RealForm:
      if (needs_real(children[0])) {
        fail_complex_input(children[0], "RealForm(A) gives A complex data");
      }
      return {};
    case Kind::ComplexForm:
      if (gives_complex(children[0], false) || needs_complex(children[0])) {
        throw Error(fmt::format("ComplexForm needs a real matrix, but this one {} complex data",
                                needs_complex(children[0]) ? "needs" : "gives"));
      }
      return between(true, true, Linearity::Opaque);
    default:
      break;
  }
  if (const LeafSpec* spec = spec_of(kind, args)) {
    return flow_of_leaf(*spec);
  }
  return children.empty() ? Flow{} : flow_of(children[0]);
}

}  // namespace

Flow derive_flow(Kind kind, std::span<const Size> args, std::span<const Formula> children,
                 std::span<const Scalar> scalars) {
  Flow flow = flow_of_kind(kind, args, children);
  if (std::ranges::any_of(scalars, &Scalar::is_complex)) {
    flow = followed_by(flow, kComplexMatrix);
  }
  flow.has_parameters = kind == Kind::Param || std::ranges::any_of(children, has_parameters);
  return flow;
}

bool needs_complex(const Formula& a) { return flow_of(a).needs_complex; }
bool needs_real(const Formula& a) { return flow_of(a).needs_real; }
bool is_complex_linear(const Formula& a) { return flow_of(a).linearity == Linearity::Linear; }

bool gives_complex(const Formula& a, bool complex_input) {
  return flow_of(a).gives_complex[complex_input ? 1 : 0];
}

bool keeps_types(const Formula& before, const Formula& after, std::optional<bool> complex) {
  const auto fits = [&](bool input) {
    return !(input && needs_real(after)) &&
           (!gives_complex(after, input) || gives_complex(before, input));
  };
  if (needs_real(before) || needs_complex(before)) {
    return fits(takes_complex(before));
  }
  return complex ? fits(*complex) : fits(false) && fits(true);
}

void fail_complex_input(const Formula& a, std::string_view why) {
  const Formula& leaf = culprit(a, needs_real);
  fail_at(leaf.span(),
          fmt::format("complex data flows into {}, which takes real data\n{}", name_of(leaf), why));
}

void require_input_type(const Formula& a, bool complex_data) {
  if (needs_real(a) && needs_complex(a)) {
    fail_complex_input(a, "the parts of a ⊕ or + share their input type, and one needs it complex");
  }
  if (needs_real(a) && complex_data) {
    fail_complex_input(a, "the input is complex because of `data=complex`");
  }
}

}  // namespace spl
