#include "backends/source/lists.hpp"

#include <algorithm>

#include "backends/source/entries.hpp"
#include "compiler/program/fill.hpp"
#include "support/error.hpp"

namespace spl::source {
namespace {

// Up to about this length, a spectrum takes less text than the DFT that would compute it.
constexpr Size kLongestLiteralSpectrum = 1024;

// Different lists may stand for the same formula.
bool is_same_list(const loops::ValueList& a, const loops::ValueList& b) {
  if (a.deferred() != nullptr && b.deferred() != nullptr) {
    return *a.deferred() == *b.deferred();
  }
  return a.deferred() == b.deferred() && a.values() == b.values();
}

}  // namespace

bool is_computed(const loops::ValueList& list) {
  return list.spectrum() != nullptr && list.size() > kLongestLiteralSpectrum &&
         loops::sample_terms(list.spectrum()->child()).has_value();
}

std::vector<loops::SampleTerm> terms_of(const loops::ValueList& computed) {
  std::optional<std::vector<loops::SampleTerm>> terms;
  if (computed.spectrum() != nullptr) {
    terms = loops::sample_terms(computed.spectrum()->child());
  }
  if (!terms) {
    throw internal_error("generated source cannot compute one of its lists");
  }
  return std::move(*terms);
}

std::size_t Lists::number_of(const loops::ValueList& list) const {
  return std::ranges::find_if(lists_,
                              [&](const auto& known) { return is_same_list(*known, list); }) -
         lists_.begin();
}

std::string Lists::array_of(const loops::ValueList& list) const {
  return fmt::format("{}_list{}", out_.name(), number_of(list));
}

void Lists::define(const loops::Weight& weight) {
  for (const auto& [list, at] : weight.listed) {
    if (number_of(*list) < lists_.size() || has_entry_function(*list)) {
      continue;
    }
    lists_.push_back(list);
    if (!is_computed(*list)) {
      out_.line("static const long double {}[] = {{", array_of(*list));
      out_.list(program::list_entries(*list, out_.precision(), set_up_.transforms()));
      out_.append("};\n");
      continue;
    }
    const Precision precision = program::spectrum_precision(out_.precision(), list->size());
    set_up_.count_static_array(2 * list->size(), precision);
    out_.align_next();
    out_.line("static {} {}[{}];\n", isa::c_type(precision), array_of(*list), 2 * list->size());
    const std::vector<loops::SampleTerm> terms = terms_of(*list);
    for (const loops::SampleTerm& term : terms) {
      define(term.weight);
    }
  }
}

std::vector<const loops::ValueList*> Lists::computed() const {
  std::vector<const loops::ValueList*> found;
  for (const auto& list : lists_) {
    if (is_computed(*list)) {
      found.push_back(list.get());
    }
  }
  return found;
}

void Lists::write_weight(const loops::Weight& weight) {
  out_.line("w[0] = {};", isa::c_literal(weight.constant.real(), Precision::Extended));
  out_.line("w[1] = {};", isa::c_literal(weight.constant.imag(), Precision::Extended));
  for (const auto& [order, a, b] : weight.roots) {
    const std::string first = out_.index(a);
    const std::string second = out_.index(b);
    out_.line("{}(w, {}, {}, {});", set_up_.require_rotate(), order, first, second);
  }
  for (const auto& [list, at] : weight.listed) {
    out_.line("{{\nconst long long at = {};", out_.index(loops::Index::clamped(at, list->size())));
    if (has_entry_function(*list)) {
      out_.line("{}(w, at);\n}}", set_up_.require_entries(*list->deferred()));
      continue;
    }
    out_.line("{0}(w, {1}[2 * at], {1}[2 * at + 1]);\n}}", set_up_.require_multiply(),
              array_of(*list));
  }
}

}  // namespace spl::source
