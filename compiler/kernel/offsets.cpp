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

// Generated source computes those indices, but would have to list a table that is made of them.
bool looks_up_long_gather(const loops::Index& index) {
  return std::ranges::any_of(index.terms(), [](const loops::IndexTerm& term) {
    return term.opaque && term.opaque->table && term.opaque->table->has_long_rule();
  });
}

void tabulate(const std::vector<loops::Index*>& offsets, const std::vector<loops::Var>& loops) {
  std::map<loops::Index, Size> columns;
  for (const loops::Index* const offset : offsets) {
    if (const loops::Index costly = costly_part(*offset); !costly.is_constant()) {
      if (looks_up_long_gather(costly)) {
        return;
      }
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
  for (loops::Index* const offset : offsets) {
    if (const loops::Index costly = costly_part(*offset); !costly.is_constant()) {
      *offset = *offset - costly + loops::Index::lookup(table, row * width + columns[costly]);
    }
  }
}

}  // namespace

// The terms of a sum get a table of their own, since no other access knows which term it is at.
void tabulate_offsets(std::vector<program::Base>& bases, const loops::Pass& pass) {
  std::vector<loops::Index*> of_terms;
  std::vector<loops::Index*> others;
  for (program::Base& base : bases) {
    (pass.terms && base.offset.uses(pass.terms->id) ? of_terms : others).push_back(&base.offset);
  }
  tabulate(of_terms, pass.loops_and_terms());
  tabulate(others, pass.all_loops());
}

}  // namespace spl::kernel
