// A formula's node, which caches what is asked of it most. construct.cpp has the constructors.
#include "compiler/formula/formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <mutex>
#include <optional>
#include <utility>

#include "compiler/formula/expression.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/formula/node.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"
#include "support/work.hpp"

namespace spl {

struct Formula::Node {
  // Built on first use, by whichever thread comes first.
  struct LazyDefinition {
    std::mutex mutex;
    std::optional<Formula> formula;
  };

  Kind kind = Kind::Identity;
  Size rows = 0;
  Size cols = 0;
  std::vector<Size> args;
  std::vector<Formula> children;
  std::vector<Scalar> scalars;
  std::string name;
  Span span;
  std::optional<Expression> expression = std::nullopt;

  // These follow from the rest.
  std::size_t hash = 0;
  Size depth = 1;
  Size weight = 1;
  bool permutation = false;
  bool diagonal = false;
  bool resolved = true;
  Flow flow{};
  std::unique_ptr<LazyDefinition> definition = nullptr;
};

struct NodeAccess {
  using Node = Formula::Node;

  static const Node& of(const Formula& formula) { return *formula.node_; }
  static Formula wrap(Node node) {
    Formula formula;
    formula.node_ = std::make_shared<Node>(std::move(node));
    return formula;
  }
};

namespace {

using Node = NodeAccess::Node;

constexpr Size kWorkOfANode = 50;

std::size_t mix(std::size_t hash, std::size_t value) {
  return (std::rotl(hash, 23) ^ value) * 0x9E3779B97F4A7C15U;
}

// Expects the flags to say what the children have in common, and corrects them for the kind.
void settle_flags(Node& node) {
  switch (node.kind) {
    case Kind::Identity:
    case Kind::Product:
    case Kind::Tensor:
    case Kind::DirectSum:
    case Kind::Simd:
    case Kind::Smp:
    case Kind::Dist:
    case Kind::WorkGroup:
    case Kind::WorkItem:
      break;
    case Kind::Reversal:
    case Kind::Shift:
    case Kind::Stride:
    case Kind::DigitReversal:
    case Kind::MixedReversal:
    case Kind::Permutation:
      node.diagonal = false;
      break;
    case Kind::Twiddle:
    case Kind::Param:
    case Kind::Diagonal:
    case Kind::ComputedDiagonal:
    case Kind::Scale:
    case Kind::Sum:
      node.permutation = false;
      break;
    case Kind::Spectrum:
      node.permutation = false;
      node.diagonal = true;
      break;
    case Kind::Dft:
    case Kind::MultiDft:
    case Kind::ComplexForm:
    case Kind::Matrix:
    case Kind::Gather:
    case Kind::Pad:
    case Kind::Crop:
    case Kind::Wht:
      node.permutation = false;
      node.diagonal = false;
      break;
    case Kind::Transpose:
    case Kind::Adjoint:
    case Kind::Inverse:
      node.resolved = false;
      break;
    case Kind::Conjugate:
      node.diagonal = is_diagonal(node.children.front());
      break;
    case Kind::RealForm:
      node.diagonal =
          node.diagonal && !needs_complex(node.children.front()) && !node.flow.has_parameters;
      break;
    default: {
      using enum LeafSpec::Structure;
      const LeafSpec* const spec = spec_of(node.kind, node.args);
      if (spec == nullptr) {
        throw internal_error("a kind of formula does not say whether it is diagonal");
      }
      node.permutation = spec->structure == Permutation || spec->structure == Identity;
      node.diagonal = spec->describes_entries() || spec->structure == Identity;
    }
  }
}

}  // namespace

void require_weight(Size weight) {
  if (weight > kMaxWeight) {
    throw Error(fmt::format(
        "written out, this formula has more than the limit of {} nodes and entries", kMaxWeight));
  }
}

Formula make_node(Kind kind, Size rows, Size cols, std::vector<Size> args,
                  std::vector<Formula> children, std::vector<Scalar> scalars, std::string name,
                  const Expression* expression) {
  Node node{
      kind, rows, cols, std::move(args), std::move(children), std::move(scalars), std::move(name),
      {}};
  node.hash = mix(1, static_cast<std::size_t>(kind));
  if (kind == Kind::Param) {
    node.hash = mix(node.hash, std::hash<std::string>()(node.name));
  }
  node.weight += std::ssize(node.scalars) + (kind == Kind::Permutation ? rows : 0);
  if (expression != nullptr) {
    node.expression = *expression;
    node.hash = mix(node.hash, expression->hash());
    node.weight += expression->weight();
  }
  node.permutation = true;
  node.diagonal = true;
  for (const Size arg : node.args) {
    node.hash = mix(node.hash, static_cast<std::size_t>(arg));
  }
  for (const Scalar& scalar : node.scalars) {
    node.hash = mix(node.hash, scalar.hash());
  }
  for (const Formula& formula : node.children) {
    const Node& child = NodeAccess::of(formula);
    node.hash = mix(node.hash, child.hash);
    node.depth = std::max(node.depth, child.depth + 1);
    node.weight += child.weight;
    node.permutation = node.permutation && child.permutation;
    node.diagonal = node.diagonal && child.diagonal;
    node.resolved = node.resolved && child.resolved;
  }
  // A^P stands for P^-1 * A * P, and whatever applies it goes through P twice.
  node.weight += kind == Kind::Conjugate ? node.children[1].weight() : 0;
  count_work(kWorkOfANode + 4 * std::ssize(node.children) + 8 * std::ssize(node.args));
  node.flow = derive_flow(kind, node.args, node.children, node.scalars);
  settle_flags(node);
  if (kind >= Kind::Rdft && kind <= Kind::Copy) {
    node.definition = std::make_unique<Node::LazyDefinition>();
  }
  require_weight(node.weight);
  if (node.depth > kMaxDepth) {
    throw Error(fmt::format("this formula nests deeper than the limit of {} operators", kMaxDepth));
  }
  require_stack(node.depth);
  return NodeAccess::wrap(std::move(node));
}

Kind Formula::kind() const { return node_->kind; }
Size Formula::rows() const { return node_->rows; }
Size Formula::cols() const { return node_->cols; }
std::span<const Size> Formula::args() const { return node_->args; }
std::span<const Formula> Formula::children() const { return node_->children; }
std::span<const Scalar> Formula::scalars() const { return node_->scalars; }
const std::string& Formula::name() const { return node_->name; }
const Expression* Formula::expression() const {
  return node_->expression ? &*node_->expression : nullptr;
}
Size Formula::depth() const { return node_->depth; }
Size Formula::weight() const { return node_->weight; }
const Span& Formula::span() const { return node_->span; }
std::size_t Formula::hash() const { return node_->hash; }

Formula Formula::at(Span span) && {
  // A node that others hold keeps the place where it was first written.
  if (node_.use_count() == 1 && !node_->span.source) {
    node_->span = std::move(span);
  }
  return std::move(*this);
}

bool operator==(const Formula& a, const Formula& b) {
  if (a.node_ == b.node_ || !a.node_ || !b.node_) {
    return a.node_ == b.node_;
  }
  const Node& left = *a.node_;
  const Node& right = *b.node_;
  return left.hash == right.hash && left.kind == right.kind && left.args == right.args &&
         left.name == right.name && left.scalars == right.scalars &&
         left.expression == right.expression && left.children == right.children;
}

const Formula& definition(const Formula& formula) {
  Node::LazyDefinition& lazy = *NodeAccess::of(formula).definition;
  const std::scoped_lock lock(lazy.mutex);
  if (!lazy.formula) {
    lazy.formula = build_definition(formula);
  }
  return *lazy.formula;
}

bool is_permutation(const Formula& a) { return NodeAccess::of(a).permutation; }
bool is_diagonal(const Formula& a) { return NodeAccess::of(a).diagonal; }
bool is_resolved(const Formula& a) { return NodeAccess::of(a).resolved; }
const Flow& flow_of(const Formula& a) { return NodeAccess::of(a).flow; }

Size count_leaves(const Formula& a) {
  return a.children().empty() ? 1 : count_leaves(a.children());
}

Size count_leaves(std::span<const Formula> formulas) {
  Size count = 0;
  for (const Formula& formula : formulas) {
    count += count_leaves(formula);
  }
  return count;
}

}  // namespace spl
