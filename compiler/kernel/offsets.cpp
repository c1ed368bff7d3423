#include "compiler/kernel/offsets.hpp"

#include <algorithm>
#include <map>
#include <ranges>

#include "support/work.hpp"

namespace spl::kernel {
namespace {

constexpr std::size_t kFewestTabulatedBases = 3;
constexpr Size kLongestOffsetTable = Size{1} << 19;

// Any opaque term takes a division or a lookup, except for the plain clamp of a masked access.
bool is_costly(const loops::IndexTerm& term) {
  return term.opaque && (term.opaque->function != loops::Opaque::Function::Clamp ||
                         term.count != term.var.count || !term.opaque->argument.is_plain());
}

loops::Index costly_part(const loops::Index& offset) {
  loops::Index costly;
  for (const loops::IndexTerm& term : offset.terms() | std::views::filter(is_costly)) {
    costly = costly + loops::Index::of(term);
  }
  return costly - costly.lowest();
}

}  // namespace

void tabulate_offsets(std::vector<program::Base>& bases, const std::vector<loops::Var>& loops) {
  std::map<loops::Index, Size> columns;
  for (const program::Base& base : bases) {
    if (const loops::Index costly = costly_part(base.offset); !costly.is_constant()) {
      columns.try_emplace(costly, columns.size());
    }
  }
  std::vector<loops::Var> used;
  loops::Index row;
  Size rows = 1;
  for (const loops::Var& loop : loops) {
    if (std::ranges::any_of(columns, [&](const auto& one) { return one.first.uses(loop.id); })) {
      used.push_back(loop);
      row = row * loop.count + loops::Index(loop);
      rows *= loop.count;
    }
  }
  const Size width = std::ssize(columns);
  if (columns.size() < kFewestTabulatedBases || rows > kLongestOffsetTable / width) {
    return;
  }
  Size work = 0;
  for (const auto& [costly, column] : columns) {
    work += rows * costly.complexity();
  }
  if (!can_spare_work(work)) {
    return;
  }
  spend_work(work);
  std::vector<Size> entries(rows * width);
  std::vector<Size> values(std::ranges::max(used, {}, &loops::Var::id).id + 1);
  for (Size i = 0; i < rows; ++i, loops::next_iteration(used, values)) {
    for (const auto& [costly, column] : columns) {
      entries[i * width + column] = costly.at(values);
    }
  }
  const loops::IndexTable table = loops::make_table(std::move(entries));
  for (program::Base& base : bases) {
    if (const loops::Index costly = costly_part(base.offset); !costly.is_constant()) {
      base.offset =
          base.offset - costly + loops::Index::lookup(table, row * width + columns[costly]);
    }
  }
}

}  // namespace spl::kernel
