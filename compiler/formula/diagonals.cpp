#include "compiler/formula/diagonals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/print.hpp"
#include "support/error.hpp"

namespace spl {

// T has no row in the table, since its last argument is optional. T(N, m, k) has the entries of
// Twiddles(N/m, m, N, k).
std::optional<RootEntries> root_entries(const Formula& leaf) {
  if (leaf.is(Kind::Twiddle)) {
    return twiddle_entries(leaf.arg(0), leaf.arg(1));
  }
  const LeafSpec* const spec = spec_of(leaf);
  if (spec == nullptr || spec->roots == nullptr) {
    return std::nullopt;
  }
  return spec->roots(leaf);
}

// A complex entry in a leaf that is typed as real would lose its imaginary part in compiled code.
std::optional<ComputedEntries> computed_entries(const Formula& leaf) {
  if (leaf.is(Kind::ComputedDiagonal)) {
    return ComputedEntries{leaf.rows(), entry_function(leaf)};
  }
  const LeafSpec* const spec = spec_of(leaf);
  if (spec == nullptr || spec->computed == nullptr) {
    return std::nullopt;
  }
  ComputedEntries entries = spec->computed(leaf);
  if (!needs_complex(leaf)) {
    entries.at = [name = spec->name, unchecked = std::move(entries.at)](Size j) {
      Scalar entry = unchecked(j);
      if (entry.is_complex()) {
        throw internal_error(fmt::format("{} is typed as real, but entry {} is complex", name, j));
      }
      return entry;
    };
  }
  return entries;
}

bool has_root_entries(Kind kind) {
  return kind == Kind::Twiddle || std::ranges::any_of(leaf_specs(), [kind](const LeafSpec& spec) {
           return spec.kind == kind && spec.roots != nullptr;
         });
}

bool has_described_entries(Kind kind) {
  return kind == Kind::Twiddle || kind == Kind::ComputedDiagonal ||
         std::ranges::any_of(leaf_specs(), [kind](const LeafSpec& spec) {
           return spec.kind == kind && spec.describes_entries();
         });
}

Scalar diagonal_entry(const Formula& leaf, Size j) {
  if (const std::optional<RootEntries> roots = root_entries(leaf)) {
    return Scalar::root(roots->order, -root_exponent(leaf, *roots, j));
  }
  if (const std::optional<ComputedEntries> computed = computed_entries(leaf)) {
    return computed->at(j % computed->period);
  }
  throw internal_error(fmt::format("nothing describes the entries of `{}`", to_string(leaf)));
}

std::vector<Complex> computed_values(const Formula& leaf, const ComputedEntries& entries) {
  if (leaf.is(Kind::ComputedDiagonal)) {
    return diagonal_values(leaf);
  }
  std::vector<Complex> values(entries.period);
  for (Size j = 0; j < entries.period; ++j) {
    values[j] = entries.at(j).value();
  }
  return values;
}

Size root_order(const Formula& leaf) {
  const std::optional<RootEntries> roots = root_entries(leaf);
  return roots ? roots->order : 0;
}

Size root_exponent(const Formula& leaf, const RootEntries& entries, Size j) {
  const Size product = multiply_mod(entries.first.of(j), entries.second.of(j), entries.order);
  return multiply_mod(leaf.args().back(), product, entries.order);
}

}  // namespace spl
