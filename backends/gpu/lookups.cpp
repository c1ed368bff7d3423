#include "backends/gpu/lookups.hpp"

#include <algorithm>

#include "backends/source/entries.hpp"

namespace spl::source {

std::vector<std::string> integer_literals(const std::vector<Size>& numbers) {
  std::vector<std::string> texts(numbers.size());
  std::ranges::transform(numbers, texts.begin(), [](Size one) { return std::to_string(one); });
  return texts;
}

Lookups::Lookups(const gpu::GpuProgram& program) {
  for (const gpu::Launch& launch : program.launches) {
    for (const gpu::Instruction& instruction : launch.instructions) {
      add(instruction.access.address);
      for (const loops::Index& guard : instruction.guards) {
        add(guard);
      }
    }
  }
}

void Lookups::add(const loops::Index& index) {
  for (const loops::IndexTerm& term : index.terms()) {
    if (!term.opaque) {
      continue;
    }
    const loops::IndexTable& table = term.opaque->table;
    if (table && offsets_.try_emplace(table, entries_.size()).second) {
      tables_.push_back(table);
      entries_.insert(entries_.end(), table->entries.begin(), table->entries.end());
      are_narrow_ = are_narrow_ && table->is_narrow();
    }
    add(term.opaque->argument);
  }
}

Size Lookups::computed_entries() const {
  Size count = 0;
  for (const loops::IndexTable& table : tables_) {
    count += has_index_function(*table) ? std::ssize(table->entries) : 0;
  }
  return count;
}

void Lookups::write_filler(Writer& out, const std::string& type) const {
  std::string statements;
  for (const loops::IndexTable& table : tables_) {
    const std::string name = fmt::format("{}_orders_at{}", out.name(), offset_of(table));
    const bool is_computed = has_index_function(*table);
    if (is_computed) {
      write_index_function(out, name, *table);
    } else {
      out.line("static const {} {}[] = {{", type, name);
      out.list(integer_literals(table->entries));
      out.append("};\n");
    }
    statements += fmt::format(
        "for (long long j = 0; j < {}; ++j) {{\norders[{} + j] = ({}){}{};\n}}\n",
        table->entries.size(), offset_of(table), type, name, is_computed ? "(j)" : "[j]");
  }
  out.line("static void {}_fill_orders({} *orders) {{\n{}}}\n", out.name(), type, statements);
}

}  // namespace spl::source
