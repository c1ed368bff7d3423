#include "runtime/instant/diagonals.hpp"

#include "compiler/formula/diagonals.hpp"
#include "compiler/formula/print.hpp"
#include "runtime/instant/compose.hpp"
#include "runtime/instant/moves.hpp"
#include "runtime/instant/steps.hpp"

namespace spl::instant {
namespace {

NodePointer one_step(const Kit& kit, Vector vector, const Step& step, Text formula) {
  return Steps(kit, vector, vector).call(step).safe_in_place().finish(std::move(formula));
}

Text text_of(const Formula& formula) {
  return [formula] { return to_string(formula); };
}

Size reals_in(const Kit& kit, Vector vector) { return vector.bytes() / kit.real_bytes(); }

const std::byte* root_table(Kit& kit, const Formula& leaf, const RootEntries& roots) {
  const auto write = [&](auto* entries, const auto& root) {
    for (Size j = 0; j < leaf.rows(); ++j) {
      entries[j] = std::conj(root(root_exponent(leaf, roots, j)));
    }
  };
  return kit.table(
      "roots",
      {leaf.rows(), roots.order, leaf.args().back(), static_cast<Size>(roots.first.form),
       roots.first.by, static_cast<Size>(roots.second.form), roots.second.by},
      leaf.rows() * kit.complex_bytes(),
      [&](std::byte* bytes) { kit.with_roots(bytes, roots.order, leaf.rows(), write); });
}

// A real weight of a complex number is listed twice, once for each part.
const std::byte* weight_table(Kit& kit, const Formula& diagonal, Vector vector) {
  const std::optional<ComputedEntries> computed = computed_entries(diagonal);
  const std::vector<Complex> period =
      computed ? computed_values(diagonal, *computed) : std::vector<Complex>();
  const auto write = [&]<class Entry>(Entry* entries) {
    using Real = Entry::value_type;
    Real* next = reinterpret_cast<Real*>(entries);
    for (Size j = 0; j < diagonal.rows(); ++j) {
      const Complex weight =
          computed ? period[j % computed->period] : diagonal.scalars()[j].value();
      *next++ = static_cast<Real>(weight.real());
      if (kit.is_complex(vector)) {
        *next++ = static_cast<Real>(needs_complex(diagonal) ? weight.imag() : weight.real());
      }
    }
  };
  return kit.private_table(vector.bytes(), [&](std::byte* bytes) { kit.as_complex(bytes, write); });
}

}  // namespace

NodePointer twiddle_node(Kit& kit, Size rows, Size columns, Size order, Sign sign) {
  const Size n = rows * columns;
  const auto write = [&](auto* entry, const auto& root) {
    for (Size i = 0; i < rows; ++i) {
      for (Size j = 0; j < columns; ++j) {
        *entry++ = sign == Sign::Forward ? root(i * j) : std::conj(root(i * j));
      }
    }
  };
  const std::byte* const weights = kit.rarely_shared_table(
      "grid", {rows, columns, order, static_cast<Size>(sign)}, n * kit.complex_bytes(),
      [&](std::byte* bytes) { kit.with_roots(bytes, order, n, write); });
  return one_step(kit, kit.complexes(n), {Family::WeighComplex, 0, n, {}, {}, weights},
                  text("Twiddles({}, {}, {}, {})", rows, columns, order, static_cast<int>(sign)));
}

bool is_constant_diagonal(const Formula& formula) {
  return formula.is(Kind::Diagonal) || has_described_entries(formula.kind());
}

NodePointer diagonal_node(Kit& kit, const Formula& diagonal, bool complex) {
  const Vector vector = kit.vector(diagonal.rows(), complex);
  const std::optional<RootEntries> roots = root_entries(diagonal);
  const std::byte* const weights =
      roots ? root_table(kit, diagonal, *roots) : weight_table(kit, diagonal, vector);
  return one_step(kit, vector,
                  needs_complex(diagonal)
                      ? Step{Family::WeighComplex, 0, vector.length, {}, {}, weights}
                      : Step{Family::WeighReal, 0, reals_in(kit, vector), {}, {}, weights},
                  text_of(diagonal));
}

NodePointer parameter_node(const Kit& kit, const Formula& param, int number) {
  const Size n = param.rows();
  const ParamFlags flags = flags_of(param);
  const Family family = flags.inverted
                            ? (flags.complex ? Family::DivideComplex : Family::DivideReal)
                            : (flags.complex ? Family::WeighComplex : Family::WeighReal);
  const NodePointer weigh = one_step(
      kit, kit.vector(n, flags.complex), {.family = family, .count = n, .parameter = number},
      text("Param({}, {}){}", param.name(), n, flags.inverted ? "^-1" : ""));
  return flags.complex && flags.conjugated
             ? chain({conjugation(kit, n), weigh, conjugation(kit, n)})
             : weigh;
}

NodePointer scale_node(Kit& kit, const Scalar& factor, Vector vector) {
  const std::byte* const weight = kit.constant(factor.value());
  return one_step(kit, vector,
                  factor.is_complex()
                      ? Step{Family::ScaleComplex, 0, vector.length, {}, {}, weight}
                      : Step{Family::ScaleReal, 0, reals_in(kit, vector), {}, {}, weight},
                  [factor, vector] { return to_string(scale(factor, identity(vector.length))); });
}

}  // namespace spl::instant
