// Distributes ⊗ and ⊕ over products, until each column holds operations side by side.
//
// I(2) ⊗ (DFT(2) * Diag([1, 2])) becomes two columns on four wires. The first holds two diagonals,
// one above the other, and the second two butterflies. An identity on the left of ⊗ stacks copies
// in this way. One on the right widens each wire into lanes.
#include "compiler/show/dataflow.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/structure.hpp"
#include "support/error.hpp"

namespace spl::show {
namespace {

void require_wires(Size count) {
  if (count > kMaxWires) {
    throw Error(fmt::format(
        "a dataflow of {} wires is too large to draw; the limit is {}, and 16 or 32 read best",
        count, kMaxWires));
  }
}

Column whole(const Formula& a) { return {a.cols(), a.rows(), {Piece{a}}}; }

bool is_not_identity(const Formula& a) { return !a.is(Kind::Identity); }

// `next` is applied after `flow`.
void append(Dataflow& flow, const Dataflow& next) {
  for (Block block : next.blocks) {
    block.first_column += flow.columns.size();
    block.end_column += flow.columns.size();
    flow.blocks.push_back(block);
  }
  flow.columns.insert(flow.columns.end(), next.columns.begin(), next.columns.end());
  if (flow.columns.size() > kMaxColumns) {
    throw Error(
        fmt::format("this formula has too many stages to draw; the limit is {}", kMaxColumns));
  }
}

bool computes(const Dataflow& flow) {
  return std::ranges::any_of(flow.columns, [](const Column& column) {
    return std::ranges::any_of(column.pieces, is_not_identity, &Piece::matrix);
  });
}

// The direct sum. Shorter parts run on as plain wires.
Dataflow stacked(const std::vector<Dataflow>& parts) {
  if (parts.size() == 1) {
    return parts[0];
  }
  Dataflow flow;
  for (const Dataflow& part : parts) {
    flow.columns.resize(std::max(flow.columns.size(), part.columns.size()));
  }
  bool all_square = true;
  for (const Dataflow& part : parts) {
    const Size first_wire = flow.columns[0].inputs;
    for (std::size_t i = 0; i < flow.columns.size(); ++i) {
      Column& column = flow.columns[i];
      const Column added =
          i < part.columns.size() ? part.columns[i] : whole(identity(part.columns.back().outputs));
      for (Piece piece : added.pieces) {
        piece.input += column.inputs;
        piece.output += column.outputs;
        column.pieces.push_back(piece);
      }
      column.inputs += added.inputs;
      column.outputs += added.outputs;
      require_wires(std::max(column.inputs, column.outputs));
      all_square = all_square && added.inputs == added.outputs;
    }
    if (computes(part)) {
      flow.blocks.push_back({0, flow.columns.size(), first_wire, flow.columns[0].inputs});
    }
  }
  if (!all_square) {
    flow.blocks.clear();
  }
  return flow;
}

// flow ⊗ I(lanes)
Dataflow widened(Dataflow flow, Size lanes, Size vector_length) {
  for (Column& column : flow.columns) {
    column.inputs *= lanes;
    column.outputs *= lanes;
    require_wires(std::max(column.inputs, column.outputs));
    for (Piece& piece : column.pieces) {
      piece.input *= lanes;
      piece.output *= lanes;
      piece.lanes *= lanes;
      piece.vector_length = lanes > 1 ? vector_length : piece.vector_length;
    }
  }
  for (Block& block : flow.blocks) {
    block.first_wire *= lanes;
    block.end_wire *= lanes;
  }
  return flow;
}

// The real form of a diagonal mixes each pair of wires, and no more.
Column pairwise(const Formula& complex_diagonal) {
  Column column;
  for (const Complex& entry :
       evaluate(complex_diagonal, std::vector<Complex>(complex_diagonal.cols(), 1))) {
    column.pieces.push_back(
        {real_form(diagonal({Scalar::floating(entry)})), column.inputs, column.outputs});
    column.inputs += 2;
    column.outputs += 2;
  }
  return column;
}

Dataflow dataflow_of(const Formula& a);

// One factor at a time, from the right, with identities in place of the others.
Dataflow tensor_flow(const Formula& a) {
  const auto factors = a.children();
  Dataflow flow;
  Size before = a.cols();
  Size after = 1;
  Size vector_length = 1;
  for (std::size_t i = factors.size(); i-- > 0;) {
    const Formula& factor = factors[i];
    before /= factor.cols();
    if (is_not_identity(factor)) {
      append(flow,
             stacked(std::vector(before, widened(dataflow_of(factor), after, vector_length))));
    }
    after *= factor.rows();
    vector_length = vector_length > 1 ? vector_length : after;
  }
  return flow;
}

// The input fans out to the terms, which run side by side, and their results are added.
Dataflow sum_flow(const Formula& a) {
  const Size terms = std::ssize(a.children());
  Dataflow flow = dataflow_of(leaf(Kind::Wrap, {terms * a.cols(), a.cols()}));
  append(flow, dataflow_of(direct_sum({a.children().begin(), a.children().end()})));
  const Piece adders{.matrix = matrix(1, terms, std::vector(terms, Scalar::integer(1))),
                     .lanes = a.rows()};
  append(flow, {{{terms * a.rows(), a.rows(), {adders}}}, {}});
  return flow;
}

Dataflow dataflow_of(const Formula& a) {
  require_wires(std::max(a.rows(), a.cols()));
  // Beside a Param, the constant parts of a diagonal are worth drawing by themselves.
  if (is_diagonal(a) && (!has_parameters(a) || a.is(Kind::Param) || a.is(Kind::Scale))) {
    return {{whole(is_permutation(a) ? identity(a.rows()) : a)}, {}};
  }
  Dataflow flow;
  switch (a.kind()) {
    case Kind::Product:
      for (std::size_t i = a.children().size(); i-- > 0;) {
        append(flow, dataflow_of(a.child(i)));
      }
      return flow;
    case Kind::Tensor:
      if (is_permutation(a) && std::ranges::count_if(a.children(), is_not_identity) > 1) {
        return {{whole(a)}, {}};
      }
      return tensor_flow(a);
    case Kind::DirectSum: {
      std::vector<Dataflow> parts;
      std::ranges::transform(a.children(), std::back_inserter(parts), dataflow_of);
      return stacked(parts);
    }
    case Kind::Sum:
      return sum_flow(a);
    case Kind::Scale:
      return dataflow_of(product({scale(a.scalars()[0], identity(a.rows())), a.child()}));
    case Kind::Conjugate:
      for (const Formula& factor : {a.child(1), a.child(0), transposed(a.child(1))}) {
        append(flow, dataflow_of(factor));
      }
      return flow;
    case Kind::Transpose:
    case Kind::Adjoint:
    case Kind::Inverse:
      return dataflow_of(resolved(a));
    case Kind::RealForm:
      return {{is_diagonal(a.child()) && !has_parameters(a) ? pairwise(a.child()) : whole(a)}, {}};
    case Kind::Simd:
    case Kind::Smp:
    case Kind::Dist:
    case Kind::WorkGroup:
    case Kind::WorkItem:
      return dataflow_of(a.child());
    default:
      return {{whole(a)}, {}};
  }
}

}  // namespace

Dataflow lay_out(const Formula& formula) { return dataflow_of(formula); }

}  // namespace spl::show
