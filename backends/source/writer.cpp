#include "backends/source/writer.hpp"

#include <algorithm>
#include <cmath>

#include "backends/source/entries.hpp"
#include "support/error.hpp"

namespace spl::source {

IntegerType narrowest_entry(const loops::IndexList& list) {
  if (list.bound <= 1 << 16) {
    return list.bound <= 1 << 8 ? IntegerType{"unsigned char", 1}
                                : IntegerType{"unsigned short", 2};
  }
  return list.is_narrow() ? IntegerType{"long", 4} : IntegerType{"long long", 8};
}

void require_finite(long double value) {
  if (!std::isfinite(value)) {
    throw Error(
        "a constant of this formula overflows the precision, and freestanding source cannot spell "
        "infinity");
  }
}

void Writer::append(std::string_view lines) {
  for (std::size_t start = 0; start <= lines.size();) {
    const std::size_t end = std::min(lines.find('\n', start), lines.size());
    std::string_view one = lines.substr(start, end - start);
    one.remove_prefix(std::min(one.find_first_not_of(' '), one.size()));
    depth_ -= one.starts_with('}') ? 1 : 0;
    text_.append(one.empty() || one.starts_with('#') ? 0 : 2 * depth_, ' ').append(one) += '\n';
    depth_ += one.ends_with('{') ? 1 : 0;
    start = end + 1;
  }
}

void Writer::list(const std::vector<std::string>& items) {
  constexpr std::size_t kColumns = 96;
  std::string row;
  for (const std::string& item : items) {
    if (row.size() + item.size() + 2 > kColumns) {
      append(row);
      row.clear();
    }
    row += " " + item + ",";
  }
  append(row);
}

void Writer::list(const std::vector<Complex>& numbers) {
  std::vector<std::string> items;
  for (const Complex& number : numbers) {
    items.push_back(isa::c_literal(number.real(), Precision::Extended));
    items.push_back(isa::c_literal(number.imag(), Precision::Extended));
  }
  list(items);
}

void Writer::open_loop(const loops::Var& loop) {
  line("for ({0} {1} = 0; {1} < {2}; ++{1}) {{", index_type(), loops::variable_name(loop.id),
       loop.count);
}

void Writer::gnu_only(std::string_view line) {
  if (!is_freestanding()) {
    append(fmt::format("#ifdef __GNUC__\n{}\n#endif", line));
  }
}

void Writer::align_next() {
  gnu_only(fmt::format("__attribute__((aligned({})))", kCacheLineBytes));
}

void Writer::never_inline_next() { gnu_only("__attribute__((noinline))"); }

// Such a function has 64-bit arithmetic, for which a small machine needs a library.
bool Writer::is_called(const loops::IndexList& list) const {
  return !is_freestanding() && has_index_function(list);
}

std::string Writer::index(const loops::Index& index) {
  return loops::to_string(
      index,
      [this](const loops::IndexTable& table) {
        auto known = std::ranges::find(index_tables_, table);
        if (known == index_tables_.end()) {
          known = index_tables_.insert(known, table);
        }
        return fmt::format("({}){}_order{}{}", index_type(), name_, known - index_tables_.begin(),
                           is_called(*table) ? "(" : "");
      },
      name_ + "_clamp");
}

std::string Writer::index_definitions() const {
  Writer out(name_, precision_);
  if (text_.find(name_ + "_clamp(") != std::string::npos) {
    out.line("static inline {1} {0}_clamp({1} value, {1} highest) {{", name_, index_type());
    out.append("return value < 0 ? 0 : value > highest ? highest : value;\n}\n");
  }
  for (std::size_t i = 0; i < index_tables_.size(); ++i) {
    if (is_called(*index_tables_[i])) {
      write_index_function(out, fmt::format("{}_order{}", name_, i), *index_tables_[i]);
      continue;
    }
    std::vector<std::string> entries;
    for (const Size entry : index_tables_[i]->entries) {
      entries.push_back(std::to_string(entry));
    }
    const char* const type = is_freestanding() ? narrowest_entry(*index_tables_[i]).name
                             : index_tables_[i]->is_narrow() ? "int"
                                                             : "long long";
    out.line("static const {} {}_order{}[] = {{", type, name_, i);
    out.list(entries);
    out.append("};\n");
  }
  return out.text();
}

}  // namespace spl::source
