#include "compiler/loops/terminal.hpp"

#include "compiler/formula/print.hpp"
#include "compiler/loops/fold.hpp"
#include "support/stack.hpp"
#include "support/verify.hpp"

namespace spl::loops {
namespace {

Error not_terminal(const Formula& part, std::string_view flaw) {
  return internal_error(fmt::format("the formula is not terminal: {} {}", to_string(part), flaw));
}

void verify_kernel_part(const Formula& part) {
  require_stack();
  switch (part.kind()) {
    case Kind::Simd:
    case Kind::Smp:
    case Kind::Dist:
    case Kind::WorkGroup:
    case Kind::WorkItem:
    case Kind::Param:
    case Kind::RealForm:
    case Kind::ComplexForm:
    case Kind::Transpose:
    case Kind::Adjoint:
    case Kind::Inverse:
      throw not_terminal(part, "cannot be part of a kernel");
    case Kind::Spectrum:  // its child only defines its entries
      return;
    default:
      for (const Formula& child : part.children()) {
        verify_kernel_part(child);
      }
  }
}

}  // namespace

void verify_terminal(const Formula& formula, const Machine& machine) {
  require_stack();
  if (folds(formula)) {
    return;
  }
  switch (formula.kind()) {
    case Kind::Simd:
      if (formula.arg(0) > machine.width()) {
        throw not_terminal(formula, "has more lanes than a register");
      }
      return verify_kernel_part(formula.child());
    case Kind::Tensor: {
      const Formula core = strip_identities(formula).core;
      if (core == formula) {
        throw not_terminal(formula, "is a tensor product with no identity to loop over");
      }
      return verify_terminal(core, machine);
    }
    case Kind::Conjugate:
      if (!folds(formula.child(1))) {
        throw not_terminal(formula, "is conjugated by a formula that does not fold");
      }
      return verify_terminal(formula.child(), machine);
    case Kind::Smp:
    case Kind::Product:
    case Kind::DirectSum:
    case Kind::Sum:
      for (const Formula& child : formula.children()) {
        verify_terminal(child, machine);
      }
      return;
    default:
      throw not_terminal(formula, "neither folds nor lies in a simd tag");
  }
}

}  // namespace spl::loops
