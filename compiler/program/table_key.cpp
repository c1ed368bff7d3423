#include "compiler/program/table_key.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <map>
#include <span>

#include "compiler/formula/print.hpp"
#include "support/hash.hpp"

namespace spl::program {
namespace {

// Writes tables out as bytes. Each list comes after its length, so different tables differ.
class TableDescription {
 public:
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

  void add_numbers(std::initializer_list<Size> numbers) {
    add_list({numbers.begin(), numbers.end()});
  }

  void add_table(const WeightTable& table) {
    const loops::Weight& weight = table.weight;
    add_numbers({table.offset, std::ssize(table.loops), std::ssize(table.slots),
                 std::ssize(weight.roots), std::ssize(weight.listed)});
    for (const loops::Var& loop : table.loops) {
      add_numbers({loop.count});
    }
    add_list(table.points);
    for (const auto& [lane, component, part] : table.slots) {
      add_numbers({lane, static_cast<Size>(component), part});
    }
    add_complex(weight.constant);
    for (const auto& [order, a, b] : weight.roots) {
      add_numbers({order});
      add_index(a, table.loops);
      add_index(b, table.loops);
    }
    for (const auto& [list, at] : weight.listed) {
      add_values(*list);
      add_index(at, table.loops);
    }
  }

 private:
  void add_list(std::span<const Size> numbers) {
    const std::size_t count = numbers.size();
    bytes_.append(reinterpret_cast<const char*>(&count), sizeof count);
    bytes_.append(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes());
  }

  void add_text(const std::string& text) {
    add_numbers({std::ssize(text)});
    bytes_ += text;
  }

  // Not as its bytes, since a long double has padding. Three doubles hold the widest mantissa.
  void add_real(long double real) {
    int exponent = 0;
    long double rest = std::frexp(real, &exponent);
    std::array<double, 4> parts = {static_cast<double>(exponent)};
    for (double& part : std::span(parts).subspan(1)) {
      part = static_cast<double>(rest);
      rest -= part;
    }
    bytes_.append(reinterpret_cast<const char*>(parts.data()), sizeof parts);
  }

  void add_complex(const Complex& z) {
    add_real(z.real());
    add_real(z.imag());
  }

  // The tiles of a large matrix have many tables, which all read one list. It is written once.
  void add_values(const loops::ValueList& list) {
    const auto [known, is_new] = numbers_of_lists_.try_emplace(&list, numbers_of_lists_.size());
    add_numbers({known->second});
    if (!is_new) {
      return;
    }
    const Formula* const formula = list.deferred();
    add_numbers({list.size(), formula != nullptr ? 1 : 0});
    if (formula != nullptr) {
      add_text(to_string(*formula));
      return;
    }
    add_numbers({list.is_real() ? 1 : 0});
    for (const Complex& value : list.values()) {
      add_real(value.real());
      if (!list.is_real()) {
        add_real(value.imag());
      }
    }
  }

  // A loop is named by its place among the table's loops.
  void add_index(const loops::Index& index, const std::vector<loops::Var>& loops) {
    add_numbers({index.constant(), std::ssize(index.terms())});
    for (const loops::IndexTerm& term : index.terms()) {
      add_numbers(
          {term.coefficient, term.divisor, term.count, term.var.count, term.opaque ? 1 : 0});
      if (term.opaque) {
        add_numbers({static_cast<Size>(term.opaque->function)});
        add_index(term.opaque->argument, loops);
        if (term.opaque->table) {
          add_list(term.opaque->table->entries);
        }
      } else if (term.var.id < loops::kFirstLoop) {
        add_numbers({term.var.id});
      } else {
        const auto loop = std::ranges::find(loops, term.var.id, &loops::Var::id);
        add_numbers({loops::kFirstLoop + (loop - loops.begin())});
      }
    }
  }

  std::string bytes_;
  std::map<const loops::ValueList*, Size> numbers_of_lists_;
};

}  // namespace

std::string table_key(const LowProgram& program) {
  TableDescription description;
  description.add_numbers({static_cast<Size>(program.machine.precision), program.table_reals});
  for (const WeightTable& table : program.tables) {
    description.add_table(table);
  }
  return digest(description.bytes());
}

}  // namespace spl::program
