// Transforms are broken down to butterflies, and the formula is multiplied out. A pipeline takes
// radix 2², which halves its multipliers. A core that iterates takes Pease's algorithm, whose
// stages differ only in their diagonals. Diagonals and permutations stay as they are written.
#include "rules/streams/strategy.hpp"

#include <vector>

#include "compiler/formula/factors.hpp"
#include "compiler/stream/bits.hpp"
#include "rules/algorithms/derivations.hpp"
#include "rules/strategy/regroup.hpp"
#include "rules/streams/refusal.hpp"
#include "support/stack.hpp"

namespace spl::streams {
namespace {

class StreamFlattener {
 public:
  StreamFlattener(rewrite::Rewriter& rewriter, stream::Reuse reuse)
      : rewriter_(rewriter), iterates_(reuse == stream::Reuse::Iterate) {}

  Formula flatten(const Formula& formula) {
    require_stack();
    if (is_diagonal(formula) || is_permutation(formula)) {
      return formula;
    }
    const auto by = [&](std::string_view rule) { return flatten(rewriter_.apply(rule, formula)); };
    switch (formula.kind()) {
      case Kind::Product:
        return rewriter_.in_children(formula, [&](const Formula& part) { return flatten(part); });
      case Kind::Tensor:
        return flatten_tensor(formula);
      case Kind::Scale:
        return by("scale-output");
      case Kind::Transpose:
        return by("resolve-transpose");
      case Kind::Adjoint:
        return by("resolve-adjoint");
      case Kind::Inverse:
        return by("resolve-inverse");
      case Kind::Conjugate:
        return by("resolve-conjugation");
      case Kind::Simd:
        return by("simd-drop");
      case Kind::Smp:
        return by("smp-drop");
      case Kind::Dist:
        return by("dist-drop");
      case Kind::WorkGroup:
        return by("workgroup-drop");
      case Kind::WorkItem:
        return by("workitem-drop");
      case Kind::MultiDft:
        return by("separate-axes");
      case Kind::Dft:
      case Kind::Wht:
        return formula.rows() <= 2 ? formula : flatten(break_down(formula));
      default:
        return formula;
    }
  }

 private:
  Formula break_down(const Formula& transform) {
    if (std::optional<Formula> own = rewriter_.attempt_user_rule(transform)) {
      require_streamable(*own);
      return std::move(*own);
    }
    if (transform.is(Kind::Wht)) {
      return iterates_ ? rewriter_.apply("stream-shuffle", transform)
                       : rewriter_.apply("wht-split", transform, {{"k", 2}});
    }
    if (iterates_) {
      const std::vector<Size> stages(stream::index_bits(transform.rows()), 2);
      return algorithms::tactic::pease(stages)(rewriter_, transform);
    }
    return transform.rows() == 4 ? rewriter_.apply("cooley-tukey", transform, {{"k", 2}})
                                 : rewriter_.apply("stream-radix-4", transform);
  }

  // Flattens what lies between the identities, and distributes them over its factors.
  Formula flatten_tensor(Formula formula) {
    formula = strategy::in_core(rewriter_, formula, [&](const Formula& core) {
      return flatten(core.is(Kind::Tensor) ? rewriter_.apply("split-tensor", core) : core);
    });
    if (!formula.is(Kind::Tensor)) {
      return formula;
    }
    const auto [before, core, after] = strip_identities(formula);
    formula = strategy::regroup(rewriter_, formula, {before}, {after});
    if (!core.is(Kind::Product)) {
      return formula;
    }
    if (after > 1) {
      formula = strategy::in_operands(rewriter_, formula, before > 1 ? 1 : 0, 2,
                                      [&](const Formula& vectors) {
                                        return rewriter_.distribute("distribute-vectors", vectors);
                                      });
    }
    return before > 1 ? rewriter_.distribute("distribute-blocks", formula) : formula;
  }

  rewrite::Rewriter& rewriter_;
  bool iterates_;
};

}  // namespace

Formula make_streaming(rewrite::Rewriter& rewriter, const Formula& formula, stream::Reuse reuse) {
  require_streamable(formula);
  return algorithms::tactic::merge_identities()(rewriter,
                                                StreamFlattener(rewriter, reuse).flatten(formula));
}

}  // namespace spl::streams
